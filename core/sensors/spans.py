"""Sets of samples, as (start, stop) pairs."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Span = tuple[int, int]
#: Samples or seconds.
Time = TypeVar("Time", int, float)


def runs(flags: NDArray[np.bool_], shortest: int = 1) -> list[Span]:
    """The runs of true values that are at least `shortest` long."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [(start, stop) for start, stop in edges[np.diff(edges)[:, 0] >= shortest].tolist()]


def merged(spans: Iterable[tuple[Time, Time]], within: float = 0) -> list[tuple[Time, Time]]:
    """The union, in order. Spans that lie no more than `within` apart are joined."""
    found: list[tuple[Time, Time]] = []
    for start, stop in sorted(span for span in spans if span[1] > span[0]):
        if found and start <= found[-1][1] + within:
            found[-1] = (found[-1][0], max(found[-1][1], stop))
        else:
            found.append((start, stop))
    return found


def without(spans: Sequence[Span], holes: Iterable[Span]) -> list[Span]:
    """What is left of ordered spans once the holes are cut out. Spans that touch stay apart."""
    left, pending = [], merged(holes)[::-1]
    for start, stop in spans:
        while pending and pending[-1][0] < stop:
            first, last = pending[-1]
            if first > start:
                left.append((start, first))
            start = max(start, last)
            if last > stop:
                break
            pending.pop()
        if start < stop:
            left.append((start, stop))
    return left


def shared_by(sets: Iterable[Sequence[Span]], fewest: int) -> list[Span]:
    """The samples that lie in at least `fewest` of these sets of disjoint spans."""
    edges = np.array([span for spans in sets for span in spans], np.int64).reshape(-1, 2)
    times, steps = edges.T.ravel(), np.repeat([1, -1], len(edges))
    order = np.argsort(times, kind="stable")
    times, depth = times[order], np.cumsum(steps[order])
    return merged((int(times[first]), int(times[last])) for first, last in runs(depth >= fewest))


def total(spans: Iterable[Span]) -> int:
    """The number of samples in disjoint spans."""
    return sum(stop - start for start, stop in spans)
