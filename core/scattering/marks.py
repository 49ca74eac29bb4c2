"""Detections against marks: hits, misses and false calls, at every threshold at once."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..events import Event
from .bank import Floats

#: Seconds that may lie between a call and its mark: marks are set by eye, near the peak.
TOLERANCE = 0.15

#: What `Marks.judge` gives a call that found no mark: wrong, or not to be counted.
FALSE, UNCOUNTED = -1, -2

#: A mark that lasts longer than this many seconds is of a run, not of one spike.
_LONGEST_SPIKE = 1.0

_SPIKE = re.compile(r"spike|sharp|\bied\b|\bspk|discharge", re.IGNORECASE)
_NOT_A_MARK = re.compile(r"^bad|\bno\b|_(rejected|unsure|unreviewed)$", re.IGNORECASE)
_UNCOUNTED = re.compile(r"^ignore$|seiz|^sz|(?<![a-z-])ictal", re.IGNORECASE)


@dataclass(frozen=True)
class Tally:
    """Marks that were found and missed, and calls that were wrong."""

    hits: int
    misses: int
    false: int

    @property
    def f1(self) -> float:
        """The harmonic mean of sensitivity and precision; 0 without a hit."""
        return 2 * self.hits / max(2 * self.hits + self.misses + self.false, 1)

    def __str__(self) -> str:
        counts = (
            (self.hits, "hit", "s"),
            (self.misses, "miss", "es"),
            (self.false, "false call", "s"),
        )
        words = ", ".join(f"{n:,} {name}{plural * (n != 1)}" for n, name, plural in counts)
        return f"F1 {self.f1:.2f} ({words})"


@dataclass(frozen=True)
class Marks:
    """The `spikes` of a recording in order of time, and stretches in which calls do not count.

    Where only some moments were judged, `rejected` holds those that are no spikes, and a call is
    false only there.
    """

    spikes: Sequence[Event]
    uncounted: Sequence[Event] = ()
    rejected: Sequence[Event] | None = None

    @property
    def times(self) -> Floats:
        """The spikes' onsets in seconds."""
        return np.array([mark.onset for mark in self.spikes])

    def within(self, spans: Iterable[tuple[float, float]]) -> "Marks":
        """Without the spikes that lie outside these stretches, in seconds: nobody looked there."""
        starts, stops = np.array(list(spans)).T
        kept = [m for m in self.spikes if ((starts <= m.onset) & (m.onset < stops)).any()]
        return replace(self, spikes=kept)

    def judge(self, times: Floats, scores: Floats) -> NDArray[np.intp]:
        """Each call's mark, or `FALSE` or `UNCOUNTED`.

        The higher score chooses first, so the verdicts hold at every threshold.
        """
        counted = ~_near(times, self.uncounted)
        if self.rejected is not None:
            counted &= _near(times, self.rejected)
        verdicts, onsets = np.where(counted, FALSE, UNCOUNTED), self.times
        ends = onsets + [mark.duration for mark in self.spikes]
        free, near = np.ones(len(onsets), bool), np.flatnonzero(_near(times, self.spikes))
        for call in near[np.argsort(-scores[near], kind="stable")]:
            away = np.where(free, np.maximum(onsets - times[call], times[call] - ends), np.inf)
            if away.min() <= TOLERANCE:
                verdicts[call] = away.argmin()
                free[verdicts[call]] = False
        return verdicts


def marks_among(events: Iterable[Event], labels: Sequence[str] | None = None) -> Marks:
    """The events with one of the `labels`, or by default those whose label says spike.

    Seizures, marked runs and "ignore" marks become stretches in which calls do not count.
    """
    spikes: list[Event] = []
    uncounted: list[Event] = []
    for event in sorted(events, key=lambda event: event.onset):
        says_spike = _SPIKE.search(event.label) and not _NOT_A_MARK.search(event.label)
        if says_spike if labels is None else event.label in labels:
            (spikes if event.duration <= _LONGEST_SPIKE else uncounted).append(event)
        elif _UNCOUNTED.search(event.label):
            uncounted.append(event)
    return Marks(spikes, uncounted)


def tally(verdicts: NDArray[np.intp], n_marks: int) -> Tally:
    """Count the verdicts of the calls that reach a threshold."""
    hits = int((verdicts >= 0).sum())
    return Tally(hits, n_marks - hits, int((verdicts == FALSE).sum()))


def _near(times: Floats, events: Sequence[Event]) -> NDArray[np.bool_]:
    """Which times lie within the tolerance of an event."""
    starts = np.sort([event.onset - TOLERANCE for event in events])
    stops = np.sort([event.onset + event.duration + TOLERANCE for event in events])
    return np.asarray(np.searchsorted(starts, times, "right") > np.searchsorted(stops, times))
