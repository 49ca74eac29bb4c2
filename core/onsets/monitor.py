"""The whole detector, live or over a recording: stream, score and alarms."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..events import Event
from ..progress import Progress, silent
from ..recording import Recording
from ..sensors.channels import Channel
from ..signal.budget import how_many
from .alarms import Alarms
from .params import OnsetParams
from .score import GUARD, WARM_UP, Reading, Scorer
from .stream import OnsetStream


class OnsetMonitor:
    """Take blocks of samples as they arrive, and raise alarms from the past alone.

    Parameters
    ----------
    sfreq : float
        The sampling rate in Hz, at least 50.
    channels : sequence of Channel or str
        One for each row of the blocks. Give it brain channels only.
    params : OnsetParams, optional
        The threshold and the other settings.

    Notes
    -----
    The alarms are those of `detect_onsets`, whatever the size of the blocks, and it misses what
    that function misses.

    References
    ----------
    Balestriero and Aazhang, "Robust Unsupervised Transient Detection With Invariant Representation
    based on the Scattering Network", section IV-B.

    Examples
    --------
    >>> import numpy as np
    >>> monitor = OnsetMonitor(100, ["C3-P3", "C4-P4"])
    >>> block = 20e-6 * np.random.default_rng(0).standard_normal((2, 400))
    >>> [reading.window.time for reading in monitor.push(block)]
    [2.0, 4.0]
    >>> monitor.events
    []
    """

    def __init__(
        self, sfreq: float, channels: Sequence[Channel | str], params: OnsetParams | None = None
    ) -> None:
        self.params = params or OnsetParams()
        self.channels = [c if isinstance(c, Channel) else Channel(c) for c in channels]
        self.stream = OnsetStream(sfreq, self.params)
        self._scorer = Scorer(self.channels, self.stream, self.params)
        self._alarms = Alarms([channel.name for channel in self.channels], self.params)

    @property
    def events(self) -> list[Event]:
        """The seizures so far; the last may still be growing."""
        return [seizure.event() for seizure in self._alarms.seizures]

    def push(self, block: ArrayLike) -> list[Reading]:
        """Take the next (n_channels, n_times) samples, and score each step that they complete."""
        samples = np.atleast_2d(np.asarray(block))
        if len(samples) != len(self.channels):
            raise InputError(
                f"Expected a block shaped ({len(self.channels)}, n_times), not {samples.shape}."
            )
        readings = [self._scorer.read(window) for window in self.stream.push(samples)]
        for reading in readings:
            self._alarms.update(reading.window.time, reading.score, reading.rise, reading.since)
        return readings

    def restart(self, time: float) -> None:
        """Go on after a gap, with the same baseline: the next sample lies at `time` seconds."""
        self.stream.restart(time)
        self._scorer.restart()


def brain_channels(recording: Recording) -> Recording:
    """The channels that are searched for onsets."""
    if not (picks := recording.brain_picks()):
        raise InputError("There is no good EEG, intracranial or MEG channel to search for onsets.")
    return recording.pick(picks)


def replay(
    recording: Recording, monitor: OnsetMonitor, progress: Progress = silent
) -> Iterator[Reading]:
    """Feed a recording to a monitor. One that could never be scored is refused, not passed."""
    size = min(how_many(len(recording.channels), copies=4), round(60 * recording.sfreq))
    starts, done, scored = {start for start, _ in recording.segments}, 0, False
    for chunk in recording.chunks(size):
        if chunk.start in starts:
            monitor.restart(chunk.start / recording.sfreq)
        progress(done / recording.n_stored, "Following the eigenvalues")
        for reading in monitor.push(recording.read(chunk.start, chunk.stop)):
            scored |= not np.isnan(reading.score)
            yield reading
        done += chunk.stop - chunk.start
    if not scored:
        raise InputError(_why_unscored(recording, monitor.params))


def _why_unscored(recording: Recording, params: OnsetParams) -> str:
    span = params.step * np.ceil(params.sustain / params.step)
    steps = np.ceil(WARM_UP / params.step) + np.ceil(GUARD / params.step)
    needed, stored = max(steps * params.step, span), recording.n_stored / recording.sfreq
    longest = max(stop - start for start, stop in recording.segments) / recording.sfreq
    if stored < needed:
        return f"Onsets need {needed:g} s to learn a baseline; the recording has {stored:.3g} s."
    if longest < span:
        return f"Onsets need {span:g} s without a break; the longest stretch has {longest:.3g} s."
    return f"No channel has the {needed:g} s of signal that a baseline needs: flat or missing."
