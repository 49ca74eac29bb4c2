"""Chunks with margins: a long signal is worked on piece by piece, and the borders leave no trace.

A method reads a chunk with its margins, lets its filters settle in them, and keeps the inner
part. Neither a chunk nor a margin crosses a gap. Everything here is counted in samples.
"""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

#: The (start, stop) stretches that were recorded without a break.
Segments = Iterable[tuple[int, int]]


class Chunk(NamedTuple):
    """Samples `start` to `stop`, inside the padded stretch `first` to `last` of one segment."""

    start: int
    stop: int
    first: int
    last: int

    @classmethod
    def within(cls, segment: tuple[int, int], start: int, stop: int, margin: int) -> "Chunk":
        """Samples `start` to `stop`, with as much of each margin as `segment` holds."""
        return cls(start, stop, max(start - margin, segment[0]), min(stop + margin, segment[1]))

    @property
    def inner(self) -> slice:
        """Where the chunk's own samples lie in the padded stretch."""
        return self.place(self.first)

    def place(self, origin: int) -> slice:
        """Where the chunk's own samples lie in an array that begins at sample `origin`."""
        return slice(self.start - origin, self.stop - origin)


def chunks(segments: Segments, size: int, margin: int = 0) -> Iterator[Chunk]:
    """Cover each segment in chunks of `size`; its last one may be shorter."""
    for segment in segments:
        yield from window_chunks([segment], *segment, margin, size)


def even_chunks(segments: Segments, size: int, margin: int = 0) -> Iterator[Chunk]:
    """Cover each segment in equal chunks of about `size`, so that none is too short to fit to."""
    for first, last in segments:
        edges = np.linspace(first, last, max(round((last - first) / size), 1) + 1).round()
        for start, stop in pairwise(map(int, edges)):
            yield Chunk.within((first, last), start, stop, margin)


def window_chunks(
    segments: Segments, start: int, stop: int, margin: int = 0, size: int | None = None
) -> Iterator[Chunk]:
    """Cover what was recorded from `start` to `stop`: one chunk a segment, or chunks of `size`.

    The margins reach outside the window, so a filtered window equals that part of the filtered
    whole: `result[:, chunk.place(start)] = work(read(chunk.first, chunk.last))[:, chunk.inner]`.
    """
    for segment in segments:
        low, high = max(start, segment[0]), min(stop, segment[1])
        step = size or max(high - low, 1)
        for begin in range(low, high, step):
            yield Chunk.within(segment, begin, min(begin + step, high), margin)
