"""From scores to events: alarm, estimated onset, end, and the order in which channels joined."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..events import Event
from ..recording import Signal
from .params import THRESHOLD, OnsetParams

LABEL = "seizure"
#: Powers of the threshold: the score at which an event pauses, and a channel's rise that counts.
_RELEASE, _JOIN = 0.6, 0.7


@dataclass
class Seizure:
    """One event, in seconds. `joined` holds when each channel's rise began."""

    onset: float
    alarm: float
    end: float
    peak: float
    joined: dict[str, float] = field(default_factory=dict)

    @property
    def confidence(self) -> float:
        """From the peak score: one half at the default threshold. It is not a probability."""
        return self.peak**2 / (self.peak**2 + THRESHOLD**2)

    @property
    def order(self) -> list[tuple[str, float]]:
        """Channels as they joined in, with the seconds since the onset. It is not localisation."""
        ranked = sorted(self.joined.items(), key=lambda item: item[1])
        return [(name, time - self.onset) for name, time in ranked]

    def event(self) -> Event:
        """As an `Event`, with the time of the alarm in `details`."""
        channels = tuple(name for name, _ in self.order)
        details = {"alarm": self.alarm, "peak_score": self.peak}
        return Event(self.onset, self.end - self.onset, LABEL, channels, self.confidence, details)


class Alarms:
    """Follows the score step by step. The last of `seizures` may still be growing."""

    def __init__(self, ch_names: Sequence[str], params: OnsetParams) -> None:
        self._names, self._params = ch_names, params
        self.seizures: list[Seizure] = []
        self._active = -np.inf

    def update(self, time: float, score: float, rise: Signal, since: Signal) -> None:
        """Take the parts of one `Reading`; those under `release(params)` may be left out."""
        params = self._params
        unbroken = time - self._active < 1.5 * params.step
        if not score >= (release(params) if unbroken else params.threshold):
            return
        counts = rise >= min(params.threshold**_JOIN, np.nanmax(rise))
        if not unbroken and time - self._active > params.merge:
            onset = max([float(since[counts].min()), *(last.end for last in self.seizures[-1:])])
            self.seizures.append(Seizure(onset, time, time, score))
        elif np.nanmax(rise) < params.threshold**_JOIN:
            counts[:] = False
        seizure = self.seizures[-1]
        seizure.end = max(time - params.sustain / 4, seizure.alarm)
        seizure.peak = max(seizure.peak, score)
        for row in sorted(np.flatnonzero(counts).tolist(), key=lambda row: -rise[row]):
            seizure.joined.setdefault(self._names[row], max(float(since[row]), seizure.onset))
        self._active = time


def release(params: OnsetParams) -> float:
    """The score under which an event pauses; it ends unless the threshold is soon met again."""
    return float(params.threshold**_RELEASE)
