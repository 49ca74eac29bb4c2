"""The time before the electrodes are on, and after they have come off."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..recording import Recording
from ..signal.budget import batches
from .excerpts import Levels, levels, spread_over
from .groups import rows_by_group
from .spans import Span, without

#: Seconds: a segment too short to have a lead-in, and a lead-in too short to be one.
_SHORTEST_SEGMENT, _SHORTEST_LEAD_IN = 15, 2
#: Hz. Below this the bands that tell noise from a brain were not recorded.
_LOWEST_RATE = 64
_EXCERPTS = 24
#: The end of a quiet lead-in is found to one of this many parts of a second.
_PARTS = 8
#: Shorted inputs give less than this share of the recording's usual size.
QUIET = 0.33
#: Volts from 1.5 to 35 Hz. Even a suppressed brain gives more than the first. Amplifier noise stays
#: below the second, and if it is white, below the third.
SILENT, NOISE, WHITE_NOISE = 0.7e-6, 1.5e-6, 4e-6
#: Open inputs pick up hum this many times their other signal, and the recording's usual hum.
_HUM_OVER_SIGNAL, _HUM_OVER_USUAL = 4.0, 10.0
#: Handled leads swing by this many times the usual size, and by this many volts.
SWING_OVER_USUAL, SWING = 20.0, 1e-3
#: If more of the rest than this share is as quiet, it is a suppressed brain between bursts.
_SUPPRESSED_SHARE = 0.1


class _Usual(NamedTuple):
    """A recording's size when active, its median size, and its hum when that is low."""

    active: float
    median: float
    hum: float


def electrodes_off(brain: Recording, known: Sequence[Span]) -> list[tuple[Span, str]]:
    """The lead-in and lead-out of each segment, beyond the `known` faults at its ends.

    Only ends are judged so: in the middle, suppression looks much the same and is a finding.
    """
    electric = [row for row, channel in enumerate(brain.channels) if channel.unit == "V"]
    rows = max(rows_by_group(brain.channels, electric).values(), key=len, default=[])
    second = round(brain.sfreq)
    long = [s for s in brain.segments if s[1] - s[0] >= _SHORTEST_SEGMENT * second]
    live = without(long, known)
    if not rows or second < _LOWEST_RATE or not any(b - a >= second for a, b in live):
        return []
    brain = brain.pick(rows)
    left = [spans for segment in long if (spans := without([segment], known))]
    edges = [edge for spans in left for edge in (spans[0][0], spans[-1][1] - second)]
    outermost = _measure(
        brain, [(a, a + second) for a in edges if 0 <= a <= brain.n_times - second]
    )
    if not any(_state(level, _Usual(np.inf, 0, 0)) for level in outermost):
        return []  # nothing that could be, whatever is usual
    excerpts = spread_over(live, second, _EXCERPTS)
    sampled = _measure(brain, excerpts)
    sizes, hums, _ = np.array(sampled).T
    usual = _Usual(np.quantile(sizes, 0.95), np.median(sizes), np.quantile(hums, 0.15))
    found = []
    for segment in long:
        for span, reason in _ends(brain, without([segment], known), usual):
            pairs = zip(excerpts, sampled, strict=True)
            rest = [_state(level, usual) for (a, b), level in pairs if b <= span[0] or a >= span[1]]
            if rest and rest.count("quiet") <= _SUPPRESSED_SHARE * len(rest):
                found.append((span, reason))
    return found


def _ends(brain: Recording, live: Sequence[Span], usual: _Usual) -> Iterator[tuple[Span, str]]:
    if not live:
        return
    second, first, last = round(brain.sfreq), live[0][0], live[-1][1]
    starts = range(first, last - second + 1, second)
    if length := _off_for(brain, starts, usual, at_start=True):
        yield (first, min(first + length, last)), "lead-in"
    starts = range(last - second, first + length - 1, -second)
    if length := _off_for(brain, starts, usual, at_start=False):
        yield (max(last - length, first), last), "lead-out"


def _off_for(brain: Recording, starts: range, usual: _Usual, *, at_start: bool) -> int:
    """Samples, from one end inwards, that are not brain signal."""
    second, count, state = abs(starts.step), 0, ""
    for start in starts:
        level = _measure(brain, [(start, start + second)])[0]
        now = _state(level, usual)
        # A recording may well end in a seizure, or in the suppression that follows one.
        doubtful = now == "swing" or (now == "quiet" and level.size > SILENT)
        if not now or (doubtful and not at_start):
            break
        count, state = count + 1, now
    if count < _SHORTEST_LEAD_IN:
        return 0
    if state != "quiet" or not at_start or count == len(starts):
        return (count + 1) * second  # with the mixed second
    return count * second + _still_quiet(brain, starts[count], second) + second // 4


def _still_quiet(brain: Recording, start: int, second: int) -> int:
    """The samples of the second from `start` that pass before the signal sets in."""
    size = second // _PARTS
    data = np.nan_to_num(brain.read(start - _PARTS * size, start + _PARTS * size))
    spans = np.median(np.ptp(data.reshape(len(data), -1, size), axis=2), axis=0)
    return size * int(np.argmax(spans[_PARTS:] > 2 * np.median(spans[:_PARTS])))


def _measure(brain: Recording, spans: Sequence[Span]) -> list[Levels]:
    """For each span, the median over the channels."""
    found = []
    for batch in batches(len(spans), len(brain.channels) * round(brain.sfreq), copies=8):
        data = np.stack([brain.read(*span) for span in spans[batch]])
        found += [Levels(*row) for row in np.median(levels(data, brain.sfreq), axis=2).T]
    return found


def _state(level: Levels, usual: _Usual) -> str:
    if float(level.hum) > max(_HUM_OVER_SIGNAL * float(level.size), _HUM_OVER_USUAL * usual.hum):
        return "hum"
    if level.size > max(SWING, SWING_OVER_USUAL * usual.median):
        return "swing"
    limit = min(QUIET * usual.active, WHITE_NOISE if level.white else NOISE)
    return "quiet" if level.size < limit else ""
