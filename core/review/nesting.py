"""Which findings lie within which: discharges in runs, and both in seizures."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

#: Seconds that a discharge's peak may lie outside an edge that was placed by eye.
_EDGE = 0.1
#: Seconds from which a run of discharges can be an electrographic seizure (ACNS, 2021).
_SHORTEST_SEIZURE = 10.0
_OPPOSITE = {"left": "right", "right": "left"}


class Span(NamedTuple):
    """A stretch in seconds, and its side of the head if it has one."""

    start: float
    stop: float
    side: str = ""

    def holds(self, other: "Span") -> bool:
        """Whether another lies wholly within this one's time."""
        return self.start - _EDGE <= other.start and other.stop <= self.stop + _EDGE

    def middle_half(self) -> "Span":
        """Without its first and last quarter: what holds this holds most of the span."""
        quarter = (self.stop - self.start) / 4
        return Span(self.start + quarter, self.stop - quarter, self.side)


def is_burst(run: Span, alarm: Span) -> bool:
    """Whether an alarm is too brief for a seizure, and a run within it fills most of it."""
    length = alarm.stop - alarm.start
    return length < _SHORTEST_SEIZURE and 2 * (run.stop - run.start) >= length


def containing(parts: Sequence[Span], wholes: Sequence[Span]) -> list[int]:
    """For each part, the last whole that holds it; -1 if none does.

    A whole on one side of the head holds nothing of the other side.
    """
    starts, found = np.array([part.start for part in parts]), [-1] * len(parts)
    order = np.argsort(starts)
    starts = starts[order]
    for index, whole in enumerate(wholes):
        first, last = np.searchsorted(starts, [whole.start - 2 * _EDGE, whole.stop + 2 * _EDGE])
        for row in order[first:last].tolist():
            if whole.holds(parts[row]) and parts[row].side != _OPPOSITE.get(whole.side):
                found[row] = index
    return found
