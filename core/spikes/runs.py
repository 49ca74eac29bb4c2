"""Runs of discharges: periodic discharges and bursts of spike-and-wave (ACNS terminology, 2021)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..events import Event
from .foci import commonest, where
from .regions import GENERALISED, LEFT, RIGHT

PERIODIC, SPIKE_AND_WAVE = "periodic", "spike-and-wave"
#: Discharges that make a pattern, by the ACNS, and that readers count as a burst.
_FEWEST, _FEWEST_IN_BURST = 6, 3
#: Hz from which each slow wave reaches the next spike, so that no background lies between them.
_BURST_FROM = 2.2
#: Seconds: the longest interval within a run, and the shortest, under which two are one cycle.
_LONGEST_INTERVAL, _SHORTEST_INTERVAL = 4.0, 0.15
#: A pause of more than this many usual intervals ends a run; one missed discharge does not.
_PAUSE = 2.6
#: The ACNS lets an interval differ from the next by under a half, in most pairs. Independent
#: discharges often pass that. Here, this share must lie within a half of their median, and within
#: so many seconds of it.
_REGULAR_SHARE, _MOST_JITTER = 0.7, 0.45
#: Seconds on either side that give a focus's rate, and the most that chance may account for a run.
_AROUND, _CHANCE = 60.0, 1e-5
#: An electrographic seizure: above this many Hz, for this many seconds or more.
_SEIZURE_ABOVE, _SEIZURE_SECONDS = 2.5, 10.0


@dataclass(frozen=True)
class Run:
    """Discharges at a nearly regular interval.

    It lasts from the first peak, at `start` seconds, to one interval after the last. `frequency` is
    in Hz, and `kind` "periodic" or "spike-and-wave". `members` are positions in the list of spikes.
    """

    start: float
    duration: float
    frequency: float
    kind: str
    side: str
    focus: str
    channel: str
    members: tuple[int, ...]

    @property
    def count(self) -> int:
        """How many discharges it has."""
        return len(self.members)

    @property
    def meets_seizure_criterion(self) -> bool:
        """Whether it is as fast and as long as the ACNS's electrographic seizure."""
        return self.frequency > _SEIZURE_ABOVE and self.duration >= _SEIZURE_SECONDS

    @property
    def name(self) -> str:
        """As a reader would call it: "generalised spike-and-wave"."""
        kind = "periodic discharges" if self.kind == PERIODIC else self.kind
        return f"{self.focus} {kind}".strip()

    @property
    def description(self) -> str:
        """The name with the frequency."""
        return f"{self.name} at {self.frequency:.1f} Hz"


def runs_among(spikes: Sequence[Event]) -> list[Run]:
    """The runs in a list of spikes, by time. Foci that fire independently have their own."""
    times = np.array([spike.onset for spike in spikes])
    runs = [
        run
        for chain in _chains(spikes)
        for part in _regular_parts(times, np.array(chain))
        if (run := _run(spikes, part.tolist()))
    ]
    foci = np.array([where(spike).focus for spike in spikes])
    by_focus = {focus: times[foci == focus] for focus in {run.focus for run in runs}}
    runs = [run for run in runs if not _by_chance(run, times, by_focus[run.focus])]
    return sorted(runs, key=lambda run: run.start)


def with_runs(events: Sequence[Event]) -> list[Event]:
    """The events, each with the number of its run, from 1, or None; only a "spike" has one."""
    rows = [row for row, event in enumerate(events) if event.label == "spike"]
    runs = runs_among([events[row] for row in rows])
    numbers = {rows[member]: n for n, run in enumerate(runs, 1) for member in run.members}
    return [replace(e, details={**e.details, "run": numbers.get(n)}) for n, e in enumerate(events)]


def _chains(spikes: Sequence[Event]) -> list[list[int]]:
    """Successive discharges that may be of one source: the same focus, or a shared main channel."""
    wheres = [where(spike) for spike in spikes]

    def akin(first: int, second: int) -> bool:
        sides = {wheres[first].side, wheres[second].side}
        shared = spikes[first].channel in spikes[second].channels
        shared |= spikes[second].channel in spikes[first].channels
        shared |= GENERALISED in sides and not {*spikes[first].channels}.isdisjoint(
            spikes[second].channels
        )
        return wheres[first].focus == wheres[second].focus or (shared and sides != {LEFT, RIGHT})

    chains: list[list[int]] = []
    live: list[list[int]] = []
    for number in sorted(range(len(spikes)), key=lambda n: spikes[n].onset):
        now = spikes[number].onset
        live = [chain for chain in live if now - spikes[chain[-1]].onset <= _LONGEST_INTERVAL]
        fitting = [chain for chain in live if any(akin(last, number) for last in chain[-3:])]
        if not fitting:
            chains.append([number])
            live.append(chains[-1])
        elif now - spikes[(chain := max(fitting, key=len))[-1]].onset >= _SHORTEST_INTERVAL:
            chain.append(number)
    return chains


def _regular_parts(times: np.ndarray, chain: np.ndarray) -> Iterator[np.ndarray]:
    """Cut a chain at its pauses, and what is still irregular at its longest intervals."""
    waiting = [chain]
    while waiting:
        part = waiting.pop()
        if len(part) < _FEWEST_IN_BURST:
            continue
        intervals = np.diff(times[part])
        usual = float(np.median(intervals))
        cuts = intervals > _PAUSE * usual
        if not cuts.any() and _regularity(intervals, usual) >= _REGULAR_SHARE:
            yield part
            continue
        cuts = cuts if cuts.any() else intervals >= np.quantile(intervals, 0.95)
        waiting += np.split(part, np.flatnonzero(cuts) + 1)


def _regularity(intervals: np.ndarray, usual: float) -> float:
    """The share of intervals near the usual one, but for those that span a missed discharge."""
    missed = np.abs(intervals - 2 * usual) < usual / 5
    return float(_near(intervals, usual).sum() / max(len(intervals) - missed.sum(), 1))


def _by_chance(run: Run, times: np.ndarray, focus: np.ndarray) -> bool:
    """Whether a few periodic discharges are no more regular than the `focus`'s many are by chance.

    Independent discharges have exponential intervals. This is how often so many of them would fall
    in the range of the run's regular ones, at the focus's rate in the minutes around.
    """
    intervals = np.diff(times[list(run.members)])
    around = focus[np.abs(focus - run.start - run.duration / 2) < run.duration / 2 + _AROUND]
    if run.kind != PERIODIC or len(around) < 2 * run.count:
        return False
    from scipy.special import bdtrc

    near = intervals[_near(intervals, float(np.median(intervals)))]
    beyond = np.exp(-np.array([near.min(), near.max()]) * len(around) / np.ptp(around))
    return bool(bdtrc(len(near) - 1, len(intervals), beyond[0] - beyond[1]) > _CHANCE)


def _near(intervals: np.ndarray, usual: float) -> np.ndarray:
    return np.asarray(np.abs(intervals - usual) < min(usual / 2, _MOST_JITTER))


def _run(spikes: Sequence[Event], members: list[int]) -> Run | None:
    times = [spikes[member].onset for member in members]
    interval = float(np.median(np.diff(times)))
    kind = SPIKE_AND_WAVE if 1 / interval >= _BURST_FROM else PERIODIC
    if len(members) < (_FEWEST_IN_BURST if kind == SPIKE_AND_WAVE else _FEWEST):
        return None
    wheres = [where(spikes[member]) for member in members]
    focus = commonest([own.focus for own in wheres])
    return Run(
        times[0],
        round(times[-1] - times[0] + interval, 4),
        round(1 / interval, 2),
        kind,
        commonest([own.side for own in wheres if own.focus == focus]),
        focus,
        commonest([spikes[member].channel for member in members]),
        tuple(members),
    )
