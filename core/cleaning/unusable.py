"""How cleaning follows a recording's unusable stretches, while it writes the whole of it.

What is unusable on all channels becomes a segment of its own: it is detrended and re-referenced,
so that it lies level with the rest, but nothing is searched for in it, and nothing learnt there
reaches the rest. What is unusable on some channels is treated as missing on those.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..events import Event, is_bad_mark
from ..recording import Recording
from ..sensors.spans import Span, without
from ..sensors.unusable import stretches, usable
from ..signal.chunks import Chunk
from .reasons import Reason

#: Seconds. A briefer mark, as on a blink, does not cut the recording: the fits are robust to it,
#: and would have too little to learn from between many such marks.
_BRIEF_MARK = 2.0


class Unusable:
    """The unusable stretches of a recording's good brain channels.

    `segments` cover all that was recorded. `searched` is the brain channels as a fit should see
    them, or None if nothing is usable.
    """

    def __init__(self, recording: Recording) -> None:
        self.events = stretches(recording)
        brain = recording.pick(recording.brain_picks())
        cutting = [e for e in self.events if e.channels or not _is_brief_mark(e)]
        holes = [_span(e, brain.sfreq) for e in cutting if not e.channels]
        good = without(brain.segments, holes)
        self._bad = without(brain.segments, good)
        self.segments = tuple(sorted([*good, *self._bad]))
        self.searched = usable(replace(brain, unusable=tuple(cutting))) if good else None
        rows = {name: row for row, name in enumerate(brain.ch_names)}
        self._partial = [
            (rows[name], *_span(event, brain.sfreq), _reason(event))
            for event in self.events
            for name in event.channels
        ]
        self._n_channels = len(rows)

    def covers(self, block: Chunk) -> bool:
        """Whether a block of one of `segments` is unusable on all channels."""
        return any(start <= block.start < stop for start, stop in self._bad)

    def reasons(self, block: Chunk) -> NDArray[np.uint8]:
        """For a block with its margins, a `Reason` where one channel is unusable, and else 0."""
        found = np.zeros((self._n_channels, block.last - block.first), np.uint8)
        for row, start, stop, reason in self._partial:
            if start < block.last and stop > block.first:
                found[row, max(start - block.first, 0) : stop - block.first] = reason
        return found


def _is_brief_mark(event: Event) -> bool:
    return is_bad_mark(event) and event.duration < _BRIEF_MARK


def _reason(event: Event) -> Reason:
    return Reason.CLIPPED if "clipped" in event.label else Reason.UNUSABLE


def _span(event: Event, sfreq: float) -> Span:
    return round(event.onset * sfreq), round((event.onset + event.duration) * sfreq)
