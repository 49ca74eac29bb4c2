"""The detector for live data."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..events import Event
from ..scattering.bank import Floats
from ..sensors.channels import Channel
from ..sensors.labels import named
from .alarms import Score
from .params import OnsetParams
from .search import Search
from .stream import Window


@dataclass(frozen=True, eq=False)
class Reading:
    """The alarm score at the end of a `window`; 1 is about the background, and NaN means none.

    For each channel, `rise` is its own part on the same scale, and `since` the time in seconds at
    which that began.
    """

    window: Window
    score: float
    rise: Floats
    since: Floats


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
    that function misses. Push volts, by which a lead-in or a calibration is told. Only that
    function knows a recording's bad marks: here, push NaN in their place, or skip them and call
    `restart`. The first 20 s of EEG do not count as searched.

    References
    ----------
    Balestriero and Aazhang, "Robust Unsupervised Transient Detection With Invariant Representation
    based on the Scattering Network", section IV-B.

    Examples
    --------
    >>> import numpy as np
    >>> from spikelens.core import OnsetMonitor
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
        read = named(c.name if isinstance(c, Channel) else c for c in channels)
        self.channels = [
            c if isinstance(c, Channel) else r for c, r in zip(channels, read, strict=True)
        ]
        self._search = Search(sfreq, self.channels, self.params, windows=True)
        self.stream = self._search.stream
        self._latest: Score | None = None

    @property
    def events(self) -> list[Event]:
        """The seizures so far; the last may still be growing. They change every second."""
        return [seizure.event() for seizure in self._search.alarms.seizures]

    def push(self, block: ArrayLike) -> list[Reading]:
        """Take the next (n_channels, n_times) samples, and read each step that they complete."""
        samples = np.atleast_2d(np.asarray(block))
        if len(samples) != len(self.channels):
            raise InputError(
                f"Expected a block shaped ({len(self.channels)}, n_times), not {samples.shape}."
            )
        scores, windows = self._search.push(samples)
        nothing, readings = np.full(len(samples), np.nan), []
        for window in windows:
            while scores and scores[0].time <= window.time + 1e-6:
                self._latest = scores.pop(0)
            score = self._latest or Score(window.time, math.nan, nothing, nothing)
            readings.append(Reading(window, score.value, score.rise, score.since))
        self._latest = scores[-1] if scores else self._latest
        return readings

    def restart(self, time: float) -> None:
        """Go on after a gap, with the same baseline: the next sample lies at `time` seconds."""
        self._search.restart(time)
        self._latest = None
