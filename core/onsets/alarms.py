"""From scores to events: alarm, estimated onset, end, and the order in which channels joined."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..events import Event
from ..recording import Signal
from .model import Model
from .params import THRESHOLD, OnsetParams

LABEL = "seizure"


@dataclass(frozen=True)
class Opening:
    """The recording's first seconds, scored again once there was a quieter background.

    `score` is the highest that lasted, around place `best` of `times` and `scores`, and `rise` is
    each channel's there.
    """

    score: float
    times: list[float]
    scores: list[float]
    best: int
    rise: list[float]


@dataclass(frozen=True, eq=False)
class Score:
    """The alarm score that is known at `time` seconds; NaN means none.

    For each channel, `rise` is its own part, on the same scale, and `since` the time at which that
    began. `bands` is what each λ1 added to the log-odds of the most ictal channel.
    """

    time: float
    value: float
    rise: Signal
    since: Signal
    bands: Signal | None = None
    opening: Opening | None = None


@dataclass
class Seizure:
    """One event, in seconds. `joined` holds when each channel's rise began."""

    onset: float
    alarm: float
    end: float
    peak: float
    confidence: float
    joined: dict[str, float] = field(default_factory=dict)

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


@dataclass(frozen=True)
class Scale:
    """How to read a kind of score, which comes every `step` seconds.

    `pause` and `join` are powers of the threshold: the score under which an event pauses, and the
    part with which a channel joins it. `confidence` is that of an event's peak score. A
    channel's joining is dated back by at most `reach` seconds: an older rise may be an arousal's.
    An event under `brief` seconds waits half as long for a return: absences come in clusters.
    """

    step: float
    pause: float
    join: float
    confidence: Callable[[float], float]
    reach: float = np.inf
    brief: float = 0.0

    @classmethod
    def learnt(cls, model: Model) -> "Scale":
        """The learnt score is steep around its threshold, so far less keeps an event going."""
        return cls(1.0, 0.15, 0.35, model.confidence, reach=5.0, brief=20.0)

    @classmethod
    def of_ratios(cls, step: float) -> "Scale":
        """A multiple of a baseline. Its confidence only ranks: a half at the default threshold."""
        return cls(step, 0.6, 0.7, lambda peak: peak**2 / (peak**2 + THRESHOLD**2))


class Alarms:
    """Follows the scores. The last of `seizures` may still be growing.

    Under `release` an event pauses, and it ends unless the threshold is soon met again.
    """

    def __init__(self, ch_names: Sequence[str], params: OnsetParams, scale: Scale) -> None:
        self._names, self._params = ch_names, params
        self._step, self._confidence = scale.step, scale.confidence
        self._reach, self._brief = scale.reach, scale.brief
        self.release, self._join = params.threshold**scale.pause, params.threshold**scale.join
        self.seizures: list[Seizure] = []
        self._active = -np.inf

    def update(self, score: Score) -> None:
        """Take the next score. One under `release` without an opening may be left out."""
        if score.opening:
            self._look_back(score.time, score.opening)
        params, time, rise = self._params, score.time, score.rise
        unbroken = time - self._active < 1.5 * self._step and _carried(rise, self.release)
        if not score.value >= (self.release if unbroken else params.threshold):
            return
        counts = self._counted(rise)
        if not unbroken and time - self._active > self._patience():
            earliest = [0.0, *(last.end for last in self.seizures[-1:])]
            onset = max(float(score.since[counts].min()), *earliest)
            self.seizures.append(Seizure(onset, time, time, score.value, 0.0))
        elif np.nanmax(rise) < self._join:
            counts[:] = False
        seizure = self.seizures[-1]
        seizure.end = max(time - params.sustain / 4, seizure.alarm)
        seizure.peak = max(seizure.peak, score.value)
        seizure.confidence = self._confidence(seizure.peak)
        for row in sorted(np.flatnonzero(counts).tolist(), key=lambda row: -rise[row]):
            began = max(float(score.since[row]), seizure.onset, time - self._reach)
            seizure.joined.setdefault(self._names[row], began)
        self._active = time

    def _patience(self) -> float:
        """The longest pause after which the last event may go on."""
        brief = any(last.end - last.onset < self._brief for last in self.seizures[-1:])
        return self._params.merge / (2 if brief else 1)

    def _counted(self, rise: Signal) -> np.ndarray:
        return np.asarray(rise >= min(self._join, np.nanmax(rise)))

    def _look_back(self, time: float, opening: Opening) -> None:
        """A seizure that the recording began in, or with. Its alarm comes after its end."""
        if opening.score < self._params.threshold:
            return
        if self.seizures:
            self._date_back(self.seizures[0], opening)
            return
        low = np.flatnonzero(np.array(opening.scores) < self.release)
        first = low[low < opening.best].max(initial=-1) + 1
        last = low[low > opening.best].min(initial=len(opening.scores)) - 1
        rise, onset = np.array(opening.rise), opening.times[first] - self._step
        rows = sorted(np.flatnonzero(self._counted(rise)).tolist(), key=lambda row: -rise[row])
        peak = max(opening.scores[first : last + 1])
        joined = {self._names[row]: onset for row in rows}
        end = opening.times[last]
        self.seizures.append(Seizure(onset, time, end, peak, self._confidence(peak), joined))

    def _date_back(self, seizure: Seizure, opening: Opening) -> None:
        """Move an onset to the start of the ictal seconds that lead up to it without a break."""
        for time, score in zip(opening.times[::-1], opening.scores[::-1], strict=True):
            if abs(time - seizure.onset) <= self._step and score >= self._params.threshold:
                seizure.onset = min(seizure.onset, time - self._step)


def _carried(rise: Signal, release: float) -> bool:
    """Whether a channel's own part comes near the release. Mere difference keeps no event going."""
    return bool((rise >= release**0.75).any())
