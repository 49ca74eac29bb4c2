"""The public function of artefact removal."""

from typing import Any

from ..io.mne_bridge import as_recording, same_kind
from ..progress import Progress, silent
from .params import DecomposeParams
from .stage import remove_artefacts


def decompose(
    data: Any,
    params: DecomposeParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> tuple[Any, dict[str, Any]]:
    """Remove artefacts by tensor decomposition (Manocha 2019) or ICA; blinks, by default.

    `data` is a `Raw`, a `Recording`, or an (n_channels, n_times) array in SI units with `sfreq`;
    it is not changed. Returns the cleaned data, of the same kind, and a report that lists each
    component with its label, the reason for it, and whether it was removed.
    """
    cleaned, report = remove_artefacts(
        as_recording(data, sfreq), params or DecomposeParams(), progress
    )
    return same_kind(cleaned, data), report
