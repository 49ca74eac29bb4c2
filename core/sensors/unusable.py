"""What is not brain signal: the one notion of unusable stretches that every method follows.

A stretch is an `Event` whose label says why: a mark whose text starts with "bad", or a fault that
`faults` found in the signal. One that names channels spoils only those.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..events import Event, is_bad_mark
from ..recording import Recording, Signal, Source
from .faults import find_faults
from .spans import Span, merged, total, without

#: The prefix under which a fault is written as a mark, so that MNE leaves it out too.
MARK_PREFIX = "BAD_"
#: Seconds from which a time is given in minutes, and in hours.
_MINUTES_FROM, _HOURS_FROM = 600, 10_800

_found: WeakKeyDictionary[Recording, tuple[Event, ...]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Coverage:
    """Seconds that a method searches, and seconds that it skips, by reason.

    `partly` is the searched time in which some channels are left out, by reason.
    """

    searched: float
    skipped: dict[str, float] = field(default_factory=dict)
    partly: dict[str, float] = field(default_factory=dict)

    def sentence(self, verb: str = "Searched") -> str:
        """For a summary: "Searched 25 s; skipped 15 s (BAD_movement)."."""
        parts = [f"{verb} {_time(self.searched)}"]
        parts.append(f"skipped {_reasons(self.skipped)}" if self.skipped else "nothing skipped")
        if self.partly:
            parts.append(f"some channels left out for {_reasons(self.partly)}")
        return "; ".join(parts) + "."


def stretches(recording: Recording) -> list[Event]:
    """The unusable stretches, in order of time. Gaps are not among them.

    Unless `recording.unusable` settles them, the first call reads the recording once.
    """
    events = recording.unusable
    if events is None:
        if recording not in _found:
            _found[recording] = find_faults(recording)
        events = marks_and(_found[recording], recording.annotations)
    brain = {recording.channels[pick].name for pick in recording.brain_picks()}
    kept = []
    for event in events:
        names = tuple(name for name in event.channels if name in brain)
        if names or not event.channels:
            kept.append(replace(event, channels=() if set(names) == brain else names))
    return kept


def marks_and(faults: Iterable[Event], annotations: Iterable[Event]) -> tuple[Event, ...]:
    """The bad marks among the annotations, and the faults that no mark repeats."""
    marks = [event for event in annotations if is_bad_mark(event)]
    marked = {(round(e.onset, 1), round(e.duration, 1), e.channels) for e in marks}
    new = [e for e in faults if (round(e.onset, 1), round(e.duration, 1), e.channels) not in marked]
    return tuple(sorted([*marks, *new], key=lambda event: event.onset))


def usable(recording: Recording) -> Recording:
    """The recording as a baseline, fit, search or rate should see it.

    Times and channels are the same. What is unusable on all channels is cut out of `segments`, as
    a gap is, and what is unusable on some reads as missing (NaN) on those.
    """
    found = stretches(recording)
    holes = [_samples(recording, event) for event in found if not event.channels]
    segments = without(recording.segments, holes)
    if not segments:
        raise InputError(
            f"Nothing is left to analyse: skipped {_reasons(coverage(recording).skipped)}. "
            "Lift a stretch in the dashboard, or take them all in with --include-bad."
        )
    spoilt: dict[int, list[Span]] = {}
    rows = {name: row for row, name in enumerate(recording.ch_names)}
    for event in found:
        for name in event.channels:
            spoilt.setdefault(rows[name], []).append(_samples(recording, event))
    source = _masked(recording.source, spoilt) if spoilt else recording.source
    return replace(recording, source=source, segments=tuple(segments), unusable=tuple(found))


def coverage(recording: Recording) -> Coverage:
    """How much of a recording is searched, and how much is skipped and why.

    It is the same for `usable(recording)`. Time with two reasons counts under the first.
    """
    whole: dict[str, list[Span]] = {}
    some: dict[str, list[Span]] = {}
    for event in stretches(recording):
        spans = (some if event.channels else whole).setdefault(event.label, [])
        spans.append(_samples(recording, event))
    whole["gaps"] = without([(0, recording.n_times)], recording.segments)

    def take(left: list[Span], reasons: dict[str, list[Span]]) -> dict[str, float]:
        seconds = {}
        for reason, spans in reasons.items():
            before, left[:] = total(left), without(left, spans)
            if before > total(left):
                seconds[reason] = (before - total(left)) / recording.sfreq
        return seconds

    left = [(0, recording.n_times)]
    skipped = take(left, whole)
    return Coverage(total(left) / recording.sfreq, skipped, take(left, some))


def with_marks(recording: Recording) -> tuple[Event, ...]:
    """The annotations, and each fault as a `BAD_` mark, for a signal that is derived from it.

    Filtering hides that a stretch was flat or clipped; the marks carry that on.
    """
    faults = (event for event in stretches(recording) if not is_bad_mark(event))
    added = (replace(event, label=MARK_PREFIX + event.label) for event in faults)
    return tuple(sorted([*recording.annotations, *added], key=lambda event: event.onset))


def _samples(recording: Recording, event: Event) -> Span:
    start, stop = (round(t * recording.sfreq) for t in (event.onset, event.onset + event.duration))
    return max(start, 0), min(stop, recording.n_times)


def _masked(source: Source, spoilt: dict[int, list[Span]]) -> Source:
    edges: dict[int, NDArray[np.int64]] = {
        row: np.array(merged(spans), np.int64).reshape(-1, 2) for row, spans in spoilt.items()
    }

    def read(start: int, stop: int, picks: Sequence[int]) -> Signal:
        data = source(start, stop, picks)
        for signal, pick in zip(data, picks, strict=True):
            if (spans := edges.get(pick)) is not None:
                for first, last in spans[(spans[:, 0] < stop) & (spans[:, 1] > start)].tolist():
                    signal[max(first - start, 0) : last - start] = np.nan
        return data

    return read


def _reasons(seconds: dict[str, float], most: int = 4) -> str:
    """Such as "18 s (BAD_movement 15 s, clipped 3 s)"."""
    ranked = sorted(seconds, key=lambda reason: -seconds[reason])
    named = [f"{r} {_time(seconds[r])}" for r in ranked[:most]] if len(ranked) > 1 else ranked
    more = f" and {len(ranked) - most} more" if len(ranked) > most else ""
    return f"{_time(sum(seconds.values()))} ({', '.join(named)}{more})"


def _time(seconds: float) -> str:
    if seconds >= _HOURS_FROM:
        return f"{round(seconds / 3600, 1):g} h"
    if seconds >= _MINUTES_FROM:
        return f"{round(seconds / 60, 1):g} min"
    return f"{round(seconds, 1) or round(seconds, 3):g} s"
