"""Shapes that a brain does not make.

A focal spike is as hard to predict from other channels as a glitch is, so size alone cannot tell
them apart. But a discharge is pointed and takes time to rise, whereas an electrode or an amplifier
jumps, or holds a level. All signals here are (n_channels, n_times), in each channel's robust SD.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..recording import Signal
from .lobes import FLAT_TOP, LONGEST, sustained
from .robust import around, median, row_batches, spread, where

INSTANT = 0.004  # s: no discharge rises this quickly


class Glitch(NamedTuple):
    """Samples `start` to `stop` of one row."""

    row: int
    start: int
    stop: int
    pop: bool = False


class _Edge(NamedTuple):
    """A jump between samples `before` and `after`. `blur` is the slope beside it over its own."""

    before: int
    after: int
    size: float
    blur: float
    clarity: float


def find_glitches(own: Signal, scores: Signal, sfreq: float, threshold: float) -> Iterator[Glitch]:
    """Glitches of every shape in `own`: what other channels leave unexplained of `scores`."""
    for rows in row_batches(own):
        for glitch in _abrupt(own[rows], scores[rows], sfreq, threshold):
            yield glitch._replace(row=rows.start + glitch.row)
        for row, start, stop in sustained(own[rows], scores[rows], sfreq, threshold):
            yield Glitch(rows.start + row, start, stop)


def _abrupt(own: Signal, scores: Signal, sfreq: float, threshold: float) -> Iterator[Glitch]:
    """Glitches that begin with a jump: offsets that end with one too, blips, and pops."""
    longest = round(LONGEST * sfreq)
    for row, edges in _edges(own, scores, max(round(INSTANT * sfreq), 1), threshold).items():
        closing = set()
        for index, edge in enumerate(edges):
            if index in closing:
                continue
            for later in range(index + 1, min(index + 8, len(edges))):
                end = edges[later]
                if end.before - edge.after < longest // 2 and _is_offset(
                    own[row], edge, end, sfreq
                ):
                    closing.add(later)
                    soft = 2 * (edge.after - edge.before) * (edge.blur + end.blur > 0.4)
                    yield Glitch(row, max(edge.before + 1 - soft, 0), end.after + soft)
                    break
            else:
                length = _pop_length(own[row, edge.before : edge.after + longest], edge, sfreq)
                if length and abs(edge.size) > 1.3 * threshold:
                    yield Glitch(row, edge.before + 1, edge.before + length, pop=True)


def _edges(own: Signal, scores: Signal, lag: int, threshold: float) -> dict[int, list[_Edge]]:
    """Each row's jumps that are large, and not merely the steepest part of a wave."""
    if own.shape[1] <= lag:
        return {}
    jumps = own[:, lag:] - own[:, :-lag]
    usual = spread(jumps) + 1e-6
    nearby = lag * np.arange(-24, 25)
    rows, times = where(np.abs(jumps) > np.maximum(3.5 * usual, threshold)[:, None])
    near = np.abs(around(jumps, rows, times, np.arange(1 - lag, lag)))
    peak = near.argmax(axis=1) == lag - 1
    rows, times = rows[peak], times[peak]
    sizes = jumps[rows, times]
    beside = around(jumps, rows, times, np.array([-lag, lag])) / sizes[:, None]
    blur = np.where(beside < -0.7, 0, np.abs(beside)).max(axis=1, initial=0)  # or a blip's return
    seen = (scores[rows, times + lag] - scores[rows, times]) / sizes  # not another channel's echo
    unrest = 1.48 * median(np.abs(around(jumps, rows, times, nearby)))  # muscle, or a seizure
    clarity = np.abs(sizes) / np.maximum(usual[rows], unrest)
    found: dict[int, list[_Edge]] = {}
    for i in np.flatnonzero((blur < 0.5) & (clarity > 3.5) & (seen > 0.6) & (seen < 1.6)):
        row, time, size = int(rows[i]), int(times[i]), float(sizes[i])
        edge = _Edge(time, time + lag, size, float(blur[i]), float(clarity[i]))
        found.setdefault(row, []).append(edge)
    return found


def _is_offset(signal: Signal, first: _Edge, second: _Edge, sfreq: float) -> bool:
    """Whether the second jump undoes the first, and the signal stays displaced between them."""
    if not 0.5 < -second.size / first.size < 2:
        return False
    height = (first.size - second.size) / 2
    inside = signal[min(first.after, second.before) : second.before + 1]
    shares = (
        inside - np.linspace(signal[first.before], signal[second.after], len(inside))
    ) / height
    width = second.before - first.before
    blur = min(0.15, sfreq / 1600)  # at a low rate, a spike too is only a few samples
    steep = min(first.clarity, second.clarity) > 8 and max(first.blur, second.blur) < blur
    if width >= FLAT_TOP * sfreq:
        displaced = inside.mean() / height  # which the calm between two deflections is not
        if steep and 0.75 < -second.size / first.size < 1.33:
            return bool(displaced > 0.3)
        return bool(displaced > 0.5 and np.mean(shares > 0.4) > 0.9 and 0.7 < shares.mean() < 1.4)
    # As brief as a spike: it must be far steeper, and rise out of calm, unlike a ripple or muscle.
    reach = max(first.after - first.before, 2) * 3
    before = signal[max(first.before - reach, 0) : first.before + 1]
    unrest = max(np.ptp(before), np.ptp(signal[second.after : second.after + reach]))
    return bool(steep and unrest < 0.25 * abs(height) and shares.min() > 0.7)


def _pop_length(signal: Signal, edge: _Edge, sfreq: float) -> int:
    """How long a signal that starts just before a lone jump takes to return, or 0 if no pop."""
    if edge.blur > 0.2 or edge.clarity < 8 or abs(signal[0]) > 0.5 * abs(edge.size):
        return 0
    rise = edge.after - edge.before
    shares = signal[rise:] / edge.size
    back = np.flatnonzero(shares < min(0.1, 1 / abs(edge.size)))
    held = shares[: max(round(FLAT_TOP * sfreq), 3)]
    return rise + int(back[0]) if back.size and held.min() > 0.35 else 0
