"""The public face of spike detection."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..events import from_annotations
from ..io.mne_bridge import annotations_for, as_recording
from ..progress import Progress, silent
from ..sensors.unusable import coverage
from .findings import Findings, findings_among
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
        `ch_names` are the channels involved, that of the field's pole first. `extras` hold `score`
        (0 to 1), `amplitude` (in the channel's SI unit), `width` (s), `place`, `side`, `focus`,
        `run` and the other measurements.

    Notes
    -----
    It misses peaks within 0.1 s of a gap or of an unusable stretch, and many faint discharges that
    do not recur. Benign variants and the spikes of eye muscles may be called. The result is a
    list for a person to review; `summarise_spikes` gathers it into foci and runs.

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


def summarise_spikes(
    spikes: mne.Annotations,
    data: mne.io.BaseRaw | Recording | ArrayLike,
    *,
    sfreq: float | None = None,
) -> Findings:
    """Gather detected spikes into foci and runs, as a reader would report them.

    Parameters
    ----------
    spikes : mne.Annotations
        What `detect_spikes` returned, or a part of it. Annotations of other names are ignored.
    data : mne.io.Raw, Recording or array of shape (n_channels, n_times)
        The recording that was searched. Rates are taken over its usable time.
    sfreq : float, optional
        The sampling rate of an array, in Hz.

    Returns
    -------
    Findings
        `foci`, the most active first, each with `name`, `side`, `place`, `count`, `per_minute`
        and `prevalence`; `runs`, each with `start` and `duration` (s), `frequency` (Hz), `kind`,
        `side` and `description`; and `spike_wave_index`, the share of seconds that hold a
        discharge. `average(recording, focus)` gives a focus's mean waveform on all its channels.

    Notes
    -----
    A run's kind goes by its frequency alone: spike-and-wave from 2.2 Hz, else periodic. Frequent
    independent discharges sometimes form a short run by chance.

    References
    ----------
    The American Clinical Neurophysiology Society's critical-care EEG terminology, 2021.

    Examples
    --------
    >>> from spikelens.core import detect_spikes, simulate_recording, summarise_spikes
    >>> recording = simulate_recording(duration=60, include=["spikes"]).recording
    >>> findings = summarise_spikes(detect_spikes(recording), recording)
    >>> sorted(focus.name for focus in findings.foci[:2])
    ['left temporal', 'right frontal']
    """
    recording = as_recording(data, sfreq)
    dated = spikes.orig_time is not None
    events = from_annotations(spikes, getattr(data, "first_time", 0.0) if dated else 0.0)
    found = [event for event in events if event.label == "spike"]
    return findings_among(found, coverage(recording).searched)
