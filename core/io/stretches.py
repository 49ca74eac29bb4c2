"""Where stored samples lie on the true time axis, given pauses and annotated joins."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ..events import Event

#: MNE's annotation for a stretch that was never recorded.
GAP_LABEL = "BAD_ACQ_SKIP"
#: Annotations by which EEGLAB and MNE say that the samples on either side do not belong together.
JOIN_LABELS = ("boundary", "EDGE boundary")


class Stretch(NamedTuple):
    """Samples `start` to `stop` of the true axis, which the file holds from `stored` on."""

    start: int
    stop: int
    stored: int


def lay_out(n_stored: int, breaks: Mapping[int, float | None], sfreq: float) -> list[Stretch]:
    """The stretches between `breaks`, which are as in `Draft`."""
    edges = [0, *sorted(index for index in breaks if 0 < index < n_stored)]
    stretches, end = [], 0
    for stored, following in zip(edges, [*edges[1:], n_stored], strict=True):
        onset = breaks.get(stored) if stored else None
        start = end if onset is None else max(round(onset * sfreq), end)
        end = start + following - stored
        stretches.append(Stretch(start, end, stored))
    return stretches


def cut(stretches: Sequence[Stretch], events: Iterable[Event], sfreq: float) -> Iterator[Stretch]:
    """Take out what is annotated as never recorded, and split at annotated joins."""

    def sample(time: float) -> int:
        return math.floor(time * sfreq + 0.75)  # MNE puts these edges half a sample early

    holes = [
        (sample(e.onset), sample(e.onset + (e.duration if e.label == GAP_LABEL else 0)))
        for e in sorted(events, key=lambda event: event.onset)
        if e.label in (GAP_LABEL, *JOIN_LABELS)
    ][::-1]
    reached = 0
    for start, stop, stored in stretches:
        while holes and holes[-1][0] < stop:
            first, last = holes.pop()
            if first > (begin := max(start, reached)):
                yield Stretch(begin, first, stored + begin - start)
            reached = max(reached, last)
        if stop > (begin := max(start, reached)):
            yield Stretch(begin, stop, stored + begin - start)
