"""The public face of spike detection."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..events import to_annotations
from ..io.mne_bridge import as_recording
from ..progress import Progress, silent
from .params import DetectParams

if TYPE_CHECKING:
    import mne


def detect_spikes(
    data: Any,
    params: DetectParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> mne.Annotations:
    """Find inter-ictal spikes in a `Raw`, a `Recording` or an (n_channels, n_times) array.

    Each discharge gives one annotation, "spike", at its peak, in seconds from the first sample.
    `ch_names` are the channels involved, the peak channel first; `extras` hold `score`,
    `amplitude`, `width` and the other measurements.
    """
    from .detector import find_spikes

    events = find_spikes(as_recording(data, sfreq), params, progress)
    return to_annotations(event for event in events if event.label == "spike")
