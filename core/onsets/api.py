"""Find seizure onsets in a whole recording."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Any

from ..events import Event, to_annotations
from ..io.mne_bridge import as_recording
from ..progress import Progress, silent
from ..recording import Recording
from .monitor import OnsetMonitor, brain_channels, replay
from .params import OnsetParams

if TYPE_CHECKING:
    import mne


def detect_onsets(
    data: Any,
    params: OnsetParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> mne.Annotations:
    """Seizures in a `Raw`, a `Recording`, or an (n_channels, n_times) array with `sfreq`.

    Each annotation is a "seizure" from its estimated onset, in seconds from the first sample.
    Its `ch_names` are in the order that they joined in, which is not localisation. Its `extras`
    hold `alarm`, the time at which a live monitor would have known, and `score`, the confidence.

    It misses seizures in the first 20 s, those briefer than `params.sustain`, and those that
    stay above 25 Hz or do not grow. It does not predict.
    """
    return to_annotations(find_seizures(as_recording(data, sfreq), params, progress))


def find_seizures(
    recording: Recording, params: OnsetParams | None = None, progress: Progress = silent
) -> list[Event]:
    """The same as `detect_onsets`, as events."""
    brain = brain_channels(recording)
    monitor = OnsetMonitor(brain.sfreq, brain.channels, params)
    deque(replay(brain, monitor, progress), maxlen=0)
    return monitor.events
