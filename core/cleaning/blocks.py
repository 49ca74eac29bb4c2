"""Walk through a recording in blocks, on several threads, in bounded memory."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np

from ..progress import Progress
from ..recording import Recording, Signal
from ..signal.budget import how_many
from ..signal.chunks import Chunk, even_chunks
from ..threads import thread_stream

T = TypeVar("T")
R = TypeVar("R")

#: Spreads and covariances are learnt afresh in blocks of about this many seconds.
BLOCK_SECONDS = 60.0
#: Samples. Fewer would give a poor covariance, however many channels there are.
_SHORTEST_BLOCK = 4096
#: A block and its margins, in blocks.
_WITH_MARGINS = 4 / 3
_MOST_THREADS = 4


def blocks(recording: Recording, pad: int) -> list[Chunk]:
    """Blocks of equal length in each segment, so that none is too short to learn from."""
    most = how_many(len(recording.channels), copies=_WITH_MARGINS)
    size = min(round(BLOCK_SECONDS * recording.sfreq), most)
    return list(even_chunks(recording.segments, max(size, pad, _SHORTEST_BLOCK), pad))


def in_order(
    work: Callable[[T], R], items: Sequence[T], progress: Progress, message: str
) -> Iterator[R]:
    """Yield `work(item)` for each item, working only a few items ahead."""
    for index, result in enumerate(thread_stream(work, items, most=_MOST_THREADS)):
        progress(index / len(items), message)
        yield result


def read_double(
    recording: Recording, start: int, stop: int, picks: Sequence[int] | None = None
) -> Signal:
    """A window in double precision: a drift can be ten thousand times the signal."""
    return recording.read(start, stop, picks).astype(np.float64, copy=False)


def excerpts(recording: Recording, length: int, most: int) -> list[tuple[int, int]]:
    """Up to `most` stretches of `length` samples, spread evenly; shorter where segments are."""
    length = min(length, max(last - first for first, last in recording.segments))
    spans = [(first, (last - first) // length) for first, last in recording.segments]
    ends = np.cumsum([count for _, count in spans])
    found = []
    for index in np.unique(np.linspace(0, ends[-1] - 1, most).round().astype(int)):
        segment = int(np.searchsorted(ends, index, "right"))
        first, count = spans[segment]
        start = first + int(index - ends[segment] + count) * length
        found.append((start, start + length))
    return found
