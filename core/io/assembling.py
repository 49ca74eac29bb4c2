"""From a reader's `Draft` to a `Recording`: SI units, a true time axis, and the limits."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..events import Event
from ..recording import Recording, Signal, Source
from ..signal.budget import how_many
from . import limits
from .calibration import calibrate
from .draft import Draft, listed
from .mne_bridge import GAP_LABEL
from .params import ReadParams

#: Annotations by which EEGLAB and MNE say that the samples on either side do not belong together.
JOIN_LABELS = ("boundary", "EDGE boundary")


class Stretch(NamedTuple):
    """Samples `start` to `stop` of the true axis, which the file holds from `stored` on."""

    start: int
    stop: int
    stored: int


def assemble(draft: Draft, params: ReadParams) -> Recording:
    """Settle everything that is the same for all formats."""
    limits.check_shape(len(draft.labels), draft.n_stored, draft.sfreq)
    if params.sfreq and not math.isclose(params.sfreq, draft.sfreq, rel_tol=1e-6):
        draft.warnings.append(
            f"The file states its sampling rate, {draft.sfreq:g} Hz, so the {params.sfreq:g} Hz "
            "that you gave is not used."
        )
    _name_uniquely(draft)
    stretches = _stretches(draft)
    n_times = stretches[-1].stop
    limits.check_shape(len(draft.labels), n_times, draft.sfreq)
    events = _within(draft, [*draft.events, *_on_true_axis(draft, stretches)], n_times)
    stretches = list(_cut(stretches, events, draft.sfreq)) or stretches
    channels, factors = calibrate(draft, _probe(draft, stretches), params.unit)
    return Recording(
        channels,
        draft.sfreq,
        stretches[-1].stop,
        _true_source(draft.source, stretches, factors),
        tuple((stretch.start, stretch.stop) for stretch in stretches),
        tuple(event for event in events if event.label != GAP_LABEL),
        draft.start_time,
        tuple(dict.fromkeys(draft.warnings)),
        draft.info,
    )


def _name_uniquely(draft: Draft) -> None:
    for number, label in enumerate(draft.labels, 1):
        label.name = "".join(c if c.isprintable() else " " for c in label.name).strip()
        label.name = label.name or str(number)
    counts = Counter(label.name for label in draft.labels)
    taken = set(counts)
    for label in draft.labels:
        if counts[label.name] > 1:
            names = (f"{label.name}-{number}" for number in range(len(taken) + 1))
            label.name = next(name for name in names if name not in taken)
            taken.add(label.name)
    if repeated := [name for name, count in counts.items() if count > 1]:
        draft.warnings.append(f"Channels that share a name were numbered: {listed(repeated)}.")


def _stretches(draft: Draft) -> list[Stretch]:
    edges = [0, *sorted(index for index in draft.breaks if 0 < index < draft.n_stored)]
    stretches, end = [], 0
    for stored, following in zip(edges, [*edges[1:], draft.n_stored], strict=True):
        onset = draft.breaks.get(stored) if stored else None
        start = end if onset is None else max(round(onset * draft.sfreq), end)
        end = start + following - stored
        stretches.append(Stretch(start, end, stored))
    return stretches


def _on_true_axis(draft: Draft, stretches: list[Stretch]) -> Iterator[Event]:
    firsts = [stretch.stored for stretch in stretches]
    for mark in draft.marks:
        home = stretches[max(bisect_right(firsts, mark.onset * draft.sfreq + 1e-3) - 1, 0)]
        yield replace(mark, onset=mark.onset + (home.start - home.stored) / draft.sfreq)


def _within(draft: Draft, events: list[Event], n_times: int) -> list[Event]:
    """The events that touch the recording, in order."""
    slack, end = 1.5 / draft.sfreq, n_times / draft.sfreq
    kept = [
        replace(e, onset=0.0, duration=max(e.onset + e.duration, 0.0)) if e.onset < 0 else e
        for e in events
        if -slack <= e.onset + e.duration < math.inf and e.onset <= end + slack
    ]
    if n_lost := len(events) - len(kept):
        draft.warnings.append(f"Annotations outside the recording were left out: {n_lost:,}.")
    return sorted(kept, key=lambda event: event.onset)


def _cut(stretches: list[Stretch], events: list[Event], sfreq: float) -> Iterator[Stretch]:
    """Take out what is annotated as never recorded, and split at annotated joins."""

    def sample(time: float) -> int:
        return math.floor(time * sfreq + 0.75)  # MNE puts these edges half a sample early

    holes = [
        (sample(e.onset), sample(e.onset + (e.duration if e.label == GAP_LABEL else 0)))
        for e in events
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


def _probe(draft: Draft, stretches: list[Stretch]) -> list[Signal]:
    """Three short windows of the file's numbers. The last shows that the file reads to its end."""
    size, everything = int(min(max(draft.sfreq, 64), 1024)), range(len(draft.labels))
    windows = []
    for share in (0.2, 0.5, 1.0):
        start, stop, stored = stretches[round(share * (len(stretches) - 1))]
        last = stored + max(round(share * (stop - start)), min(size, stop - start))
        windows.append(draft.source(max(last - size, stored), last, everything))
    return windows


def _true_source(stored: Source, stretches: list[Stretch], factors: NDArray[np.float64]) -> Source:
    stops = [stretch.stop for stretch in stretches]
    step = how_many(len(factors), copies=2)

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        data, scale = np.zeros((len(picks), stop - start)), factors[list(picks), None]
        for index in range(bisect_right(stops, start), len(stretches)):
            stretch = stretches[index]
            if stretch.start >= stop:
                break
            shift, end = stretch.stored - stretch.start, min(stop, stretch.stop)
            for first in range(max(start, stretch.start), end, step):
                last = min(first + step, end)
                with np.errstate(invalid="ignore", over="ignore"):
                    numbers = stored(first + shift, last + shift, picks)
                    np.multiply(numbers, scale, out=data[:, first - start : last - start])
        return data

    return source
