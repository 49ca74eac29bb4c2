"""From a reader's `Draft` to a `Recording`: SI units, a true time axis, and the limits."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..events import Event
from ..recording import Recording, Signal, Source
from ..signal.budget import how_many
from . import limits
from .calibration import calibrate
from .draft import Draft, listed
from .params import ReadParams
from .stretches import GAP_LABEL, Stretch, cut

#: Seconds by which clocks change for summer time, and how closely a gap must match to be suspect.
_CLOCK_CHANGE, _CLOCK_SLACK = 3600.0, 1.0


def assemble(draft: Draft, params: ReadParams) -> Recording:
    """Settle everything that is the same for all formats."""
    limits.check_shape(len(draft.labels), draft.n_stored, draft.sfreq)
    if params.sfreq and not math.isclose(params.sfreq, draft.sfreq, rel_tol=1e-6):
        draft.warnings.append(
            f"The file states its sampling rate, {draft.sfreq:g} Hz, so the {params.sfreq:g} Hz "
            "that you gave is not used."
        )
    _name_uniquely(draft)
    stretches = draft.stretches()
    n_times = stretches[-1].stop
    limits.check_shape(len(draft.labels), n_times, draft.sfreq)
    events = _within(draft, draft.true_events(), n_times)
    stretches = list(cut(stretches, events, draft.sfreq)) or stretches
    _note_clock_changes(draft, stretches)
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
        first_samp=draft.first_samp,
        passband=draft.passband,
        rereferenced=draft.rereferenced,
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


def _note_clock_changes(draft: Draft, stretches: list[Stretch]) -> None:
    for before, after in pairwise(stretches):
        if abs((after.start - before.stop) / draft.sfreq - _CLOCK_CHANGE) <= _CLOCK_SLACK:
            draft.warnings.append(
                f"Time skips one hour at {before.stop / draft.sfreq:,.6g} s, which is shown as a "
                "gap. If the clock changed to summer time, nothing is missing there, and later "
                "times are an hour late."
            )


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
