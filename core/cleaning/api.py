"""The public face of cleaning."""

from typing import Any

from ..io.mne_bridge import as_recording, same_kind
from ..progress import Progress, silent
from .params import CleanParams
from .pipeline import Cleaned, clean_recording


def clean(
    data: Any,
    params: CleanParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> Cleaned:
    """Clean a `Raw`, a `Recording` or an (n_channels, n_times) array, which is left unchanged.

    Returns `signal`, of the same kind as `data` and held in memory; `mask`, whose `read()` gives
    the flagged samples as an array; and `report`, which says what each stage changed.
    """
    result = clean_recording(as_recording(data, sfreq), params, progress=progress)
    return result._replace(signal=same_kind(result.signal, data))
