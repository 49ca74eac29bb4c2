"""Find seizure onsets in a whole recording."""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from ..events import Event
from ..io.mne_bridge import annotations_for, as_recording
from ..progress import Progress, silent
from ..recording import Recording
from .params import OnsetParams
from .search import Search, searched

if TYPE_CHECKING:
    import mne


def detect_onsets(
    data: mne.io.BaseRaw | Recording | ArrayLike,
    params: OnsetParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> mne.Annotations:
    """Find the seizures in a recording, from past samples only.

    Parameters
    ----------
    data : Raw, Recording, or array of shape (n_channels, n_times)
        The signal in SI units. Only good EEG, intracranial and MEG channels are searched.
    params : OnsetParams, optional
        The threshold and the other settings.
    sfreq : float, optional
        The sampling rate in Hz, at least 50. An array needs it.
    progress : callable, optional
        Called with the share that is done and a few words.

    Returns
    -------
    mne.Annotations
        A "seizure" from each estimated onset, in seconds from the first sample. Its `ch_names`
        are in the order in which they joined, which is not localisation. Its `extras` hold
        `alarm`, the time at which a live monitor would have known, and `score`, the confidence.

    Notes
    -----
    The score is learnt from scattering coefficients, and compares each channel with its own past.
    Unusable stretches are left out, and the first 20 s do not count as searched. It misses
    seizures that hardly change the signal, those under about 3 s, and one that fills the whole
    recording. It does not predict.

    References
    ----------
    Balestriero and Aazhang, "Robust Unsupervised Transient Detection With Invariant Representation
    based on the Scattering Network", section IV-B.

    Examples
    --------
    >>> import numpy as np
    >>> from spikelens.core import detect_onsets
    >>> noise = 20e-6 * np.random.default_rng(0).standard_normal((2, 3000))
    >>> len(detect_onsets(noise, sfreq=100))
    0
    """
    return annotations_for(find_seizures(as_recording(data, sfreq), params, progress), data)


def find_seizures(
    recording: Recording, params: OnsetParams | None = None, progress: Progress = silent
) -> list[Event]:
    """The same as `detect_onsets`, as events."""
    brain = searched(recording)
    search = Search(brain.sfreq, brain.channels, params or OnsetParams())
    deque(search.through(brain, progress), maxlen=0)
    return [seizure.event() for seizure in search.alarms.seizures]
