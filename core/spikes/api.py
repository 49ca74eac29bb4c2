"""The public face of spike detection."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..io.mne_bridge import annotations_for, as_recording
from ..progress import Progress, silent
from .params import DetectParams

if TYPE_CHECKING:
    import mne
    from numpy.typing import ArrayLike

    from ..recording import Recording


def detect_spikes(
    data: mne.io.BaseRaw | Recording | ArrayLike,
    params: DetectParams | None = None,
    *,
    sfreq: float | None = None,
    progress: Progress = silent,
) -> mne.Annotations:
    """Find inter-ictal spikes in scalp EEG, intracranial EEG or MEG.

    Parameters
    ----------
    data : mne.io.Raw, Recording or array of shape (n_channels, n_times)
        At least 1 s at 80 Hz or more, in volts or tesla. It needs no cleaning. On the scalp,
        electrode names let the detector use the field, so prefer a `Raw` to an array.
    params : DetectParams, optional
        The threshold, the kind of sensors and the method.
    sfreq : float, optional
        The sampling rate of an array, in Hz.
    progress : callable, optional
        Called with the share that is done, from 0 to 1, and a message.

    Returns
    -------
    mne.Annotations
        One annotation, "spike", for each discharge, at its peak, in seconds from the first sample.
        `ch_names` are the channels involved, the peak channel first. `extras` hold `score`
        (0 to 1), `amplitude` (in the channel's SI unit), `width` (s) and the other measurements.

    Notes
    -----
    It misses peaks within 0.1 s of a gap, and long runs of spike-and-wave, which become the
    background. Benign variants and unusual eye movements may be called spikes. The result is a
    list for a person to review.

    References
    ----------
    Balestriero and Aazhang, "Robust unsupervised transient detection with invariant
    representation based on the scattering network", for Lx, which proposes the candidates.

    Examples
    --------
    >>> from spikelens.core import detect_spikes, simulate_recording
    >>> made = simulate_recording("depth", duration=30, include=["spikes"])
    >>> spikes = detect_spikes(made.recording)
    >>> bool(abs(spikes.onset - made.events("spike")[0].onset).min() < 0.05)
    True
    """
    from .detector import find_spikes

    events = find_spikes(as_recording(data, sfreq), params, progress)
    return annotations_for((event for event in events if event.label == "spike"), data)
