"""Glitches whose edges are soft or lost in noise: flat-topped, or very large and slow.

The signals are those of `glitches.py`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..recording import Signal
from .robust import Indices, around, median, moving_sums, runs, spread

FLAT_TOP = 0.045  # s: no spike holds its peak this long
SLOW = 0.6  # s: no slow wave stays above half its height this long
LONGEST = 2.0  # s: of a glitch of any shape
_LOBE_VALUES = 1 << 18


class _Lobe(NamedTuple):
    """A deflection within samples `first` to `last` of a row, from which `start` and `stop` count.

    `height` is in units of `level`. `beside`, the mean over `side` samples outside both ends, and
    `edges`, the rise and the fall together, are in units of the height.
    """

    row: int
    first: int
    last: int
    level: float
    start: int
    stop: int
    side: int
    height: float
    beside: float
    edges: float
    is_slow: bool


def sustained(
    own: Signal, scores: Signal, sfreq: float, threshold: float
) -> Iterator[tuple[int, int, int]]:
    """The row, start and stop of each such glitch."""
    width = max(round(FLAT_TOP * sfreq), 4)
    if own.shape[1] < 4 * width:
        return
    sizes = np.abs(moving_sums(own[:, 1:], width))
    reach = round(LONGEST * sfreq)
    rows, starts, stops = runs(sizes > threshold * width)
    bounds = zip(rows.tolist(), starts.tolist(), stops.tolist(), strict=True)
    peaks = np.array(
        [start + sizes[row, start:stop].argmax() + 1 for row, start, stop in bounds], int
    )
    tops = around(own, rows, peaks, np.arange(width))
    levels = tops.mean(axis=1)
    seen = around(scores, rows, peaks, np.arange(width)).mean(axis=1) / levels
    likely = (seen > 0.3) & (tops.std(axis=1) < 0.35 * np.abs(levels))
    rows, peaks, levels = rows[likely], peaks[likely], levels[likely]
    if not rows.size:
        return
    predictable = spread(own) < 0.7  # only then is it telling that no other channel shares a swing
    slow = np.where((np.abs(levels) > 3 * threshold) & predictable[rows], SLOW * sfreq, np.inf)
    count = max(_LOBE_VALUES // (2 * reach), 1)
    for some in (slice(first, first + count) for first in range(0, len(rows), count)):
        lobes = _lobes(own, rows[some], peaks[some], levels[some], slow[some], width, reach)
        for lobe in lobes:
            span = slice(lobe.first, lobe.last)
            signals = own[lobe.row, span] / lobe.level, scores[lobe.row, span] / lobe.level
            if _is_own_glitch(*signals, lobe, width):
                start, stop = _with_skirts(signals[0], lobe)
                yield lobe.row, lobe.first + start, lobe.first + stop


def _lobes(
    own: Signal,
    rows: Indices,
    peaks: Indices,
    levels: Signal,
    slow: Signal,
    least: int,
    reach: int,
) -> Iterator[_Lobe]:
    """The lobes around these peaks that last `least` samples and are square, or else slow."""
    each, n_times = np.arange(len(rows)), own.shape[1]
    size = min(2 * reach, n_times)
    origins = np.clip(peaks - reach, 0, n_times - size)
    firsts, lasts = np.maximum(peaks - reach, 0), np.minimum(peaks + reach, n_times)
    sums = np.zeros((len(rows), size + 1))
    sums[:, 1:] = sliding_window_view(own, size, axis=1)[rows, origins] / levels[:, None] - 0.45
    sums = sums.cumsum().reshape(sums.shape)  # only differences within a row are used
    places = np.arange(size + 1)
    low, middle, high = ((t - origins)[:, None] for t in (firsts, peaks + least // 2, lasts))
    starts = np.where((places >= low) & (places < middle), sums, np.inf).argmin(axis=1)
    stops = np.where((places >= middle) & (places <= high), sums, -np.inf).argmax(axis=1)
    lengths = stops - starts
    sides = np.maximum(lengths // 4, 2)

    def mean(first: Indices, last: Indices) -> Signal:
        total = sums[each, last.clip(0, size)] - sums[each, first.clip(0, size)]
        return np.asarray(total / (last - first) + 0.45)

    heights = np.maximum(mean(starts, stops), 1e-9)
    before, after = mean(starts - sides, starts) / heights, mean(stops, stops + sides) / heights
    rise = mean(starts, starts + sides) / heights - np.maximum(before, 0)
    fall = mean(stops - sides, stops) / heights - np.maximum(after, 0)
    # A box rises by all of its height on each side, and a smooth wave by about half.
    square = (np.minimum(rise, fall) > 0.6) & (rise + fall > 1.45)
    square &= np.minimum(before, after) > -0.35
    whole = (lengths >= least) & (starts - sides >= low[:, 0]) & (stops + sides <= high[:, 0])
    starts, stops = starts - low[:, 0], stops - low[:, 0]
    shapes = heights, (before + after) / 2, rise + fall, lengths >= slow
    columns = (rows, firsts, lasts, levels, starts, stops, sides, *shapes)
    kept = whole & (square | (lengths >= slow))
    return map(_Lobe, *(column[kept].tolist() for column in columns))


def _is_own_glitch(own: Signal, scores: Signal, lobe: _Lobe, least: int) -> bool:
    """Whether a lobe is this channel's alone, and slow or a plateau that follows no spike."""
    start, stop, side, height = lobe.start, lobe.stop, lobe.side, lobe.height
    outside = scores[start - side : start].mean() + scores[stop : stop + side].mean()
    seen = scores[start:stop].mean() - outside / 2
    if not 0.6 < seen / (height * (1 - lobe.beside)) < 1.5:
        return False
    if lobe.is_slow:
        return True
    earlier = scores[max(start - side - 5 * least, 0) : start - side + 1]
    follows_spike = lobe.edges < 1.8 and np.ptp(earlier) > 0.8 * height
    return not follows_spike and _is_plateau(own / height, start, stop, side)


def _is_plateau(own: Signal, start: int, stop: int, side: int) -> bool:
    """Whether a lobe of height 1 stands clear. Noise may roughen its top; two spikes dent it."""
    top = own[start + side // 2 : stop - side // 2]
    surroundings = np.abs(own[max(start - 12 * side, 0) : stop + 12 * side])
    return bool(top.std() < min(max(0.18, np.diff(top).std()), 0.3) and median(surroundings) < 0.2)


def _with_skirts(own: Signal, lobe: _Lobe) -> tuple[int, int]:
    """Widen a lobe to where it sinks into the background."""
    start, stop, side = lobe.start, lobe.stop, lobe.side
    skirt = max(0.1 * lobe.height, 1.5 * float(spread(own)))
    first, last = start, stop
    while first > max(start - 2 * side, 0) and own[first - 1] > skirt:
        first -= 1
    while last < min(stop + 2 * side, len(own)) and own[last] > skirt:
        last += 1
    margin = 1 + side // 6
    return max(first - margin, 0), last + margin
