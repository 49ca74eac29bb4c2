"""Find steps: changes of level that are abrupt, large and lasting."""

import numpy as np

from ..recording import Signal
from .params import StepParams
from .robust import Flags, Indices, around, median, spread, where

#: A step completes most of its rise within this many seconds; an eye movement does not.
RISE = 0.02


def find_steps(
    data: Signal, sfreq: float, params: StepParams | None = None
) -> list[tuple[int, int]]:
    """The channel and first sample of each step in finite (n_channels, n_times) data."""
    params = params or StepParams()
    rise = max(round(RISE * sfreq), 2)
    guard = max(round(params.guard * sfreq), 8 * rise)
    if data.shape[1] < 8 * rise:
        return []
    jumps = local_jumps(data, rise)
    if params.search == "recursive":
        rows, times = _best_splits(data, jumps, rise, params.depth)
    else:
        rows, times = _strongest_jumps(jumps, 0.8 * params.threshold, max(guard // 7, 2 * rise))
    inside = (times >= guard // 5) & (times <= data.shape[1] - guard // 5)
    rows, times = rows[inside], times[inside]
    sizes = jumps[rows, times]
    holds = _holds(data, rows, times, sizes, guard // 5)
    rows, times, sizes = rows[holds], times[holds], sizes[holds]

    offsets = np.linspace(-guard, guard - 1, 128).round().astype(int)
    sides = around(data, rows, times, offsets)
    found = is_step(sides, sizes, params.threshold)
    for index in range(len(rows)):
        near = np.flatnonzero((rows == rows[index]) & (np.abs(times - times[index]) < guard))
        near = near[near != index]
        lags = times[near] - times[index]
        undone = (sizes[near] * sizes[index] < 0) & (np.abs(lags) < guard // 2)
        if not found[index] and near.size and not undone.any():  # one stair of a staircase
            alone = sides[index] - sizes[near] @ (offsets >= lags[:, None])
            found[index] = is_step(alone[None], sizes[[index]], params.threshold)[0]
    return [
        (int(row), _onset(data[row], int(time), rise))
        for row, time in zip(rows[found], times[found], strict=True)
    ]


def best_split(signal: Signal) -> int:
    """The t for which the variances of `signal[:t]` and `signal[t:]` sum least, in O(n)."""
    sums = np.cumsum(signal - signal.mean())[:-1]
    before = np.arange(1.0, len(signal))
    return int(np.argmax(np.abs(sums) / np.sqrt(before * (len(signal) - before)))) + 1


def local_jumps(data: Signal, rise: int) -> Signal:
    """The mean of the `rise` samples from each time on, less that of those before it."""
    sums = np.zeros((len(data), data.shape[1] + 1))
    np.cumsum(data[:, rise:] - data[:, :-rise], axis=1, out=sums[:, rise + 1 :])
    jumps = np.zeros(data.shape)
    inner = jumps[:, rise : 1 - rise]
    np.subtract(sums[:, 2 * rise :], sums[:, rise:-rise], out=inner)
    inner /= rise
    return jumps


def is_step(sides: Signal, jumps: Signal, threshold: float) -> Flags:
    """Whether each row, centred on a local jump, holds two levels that far apart.

    A drift has a best split too, but no jump to match it; a glitch or a pop has the jump, but
    does not keep its level.
    """
    quarters = sides.reshape(len(sides), 4, sides.shape[1] // 4)
    levels = median(quarters)
    slopes = np.stack([levels[:, 1] - levels[:, 0], levels[:, 3] - levels[:, 2], 0 * jumps], axis=1)
    drift = median(slopes)  # what both sides agree on, or none
    sign = np.sign(jumps)
    near = sign * (levels[:, 2] - levels[:, 1] - drift)
    far = sign * (levels[:, 3] - levels[:, 0] - 3 * drift)
    ramp = drift[:, None, None] * np.linspace(-0.5, 0.5, quarters.shape[2])
    noise = spread((quarters - levels[..., None] - ramp).reshape(sides.shape))
    abrupt = (np.abs(jumps) > 0.55 * near) & (np.abs(jumps) < 3 * near)
    lasting = (far > 0.65 * near) & (far < 1.5 * near)
    return abrupt & lasting & (np.minimum(near, far) > threshold * noise)


def _strongest_jumps(jumps: Signal, threshold: float, reach: int) -> tuple[Indices, Indices]:
    """Jumps that stand out, and are the largest within `reach` samples."""
    sizes = np.abs(jumps)
    rows, times = where(sizes > threshold * spread(jumps)[:, None])
    for width in (1, reach):
        peak = around(sizes, rows, times, np.arange(-width, width + 1)).argmax(axis=1) == width
        rows, times = rows[peak], times[peak]
    return rows, times


def _best_splits(data: Signal, jumps: Signal, rise: int, depth: int) -> tuple[Indices, Indices]:
    """The published search: split where the variance falls most, then split both sides."""
    found = set()
    for row, signal in enumerate(data):
        stretches = [(0, len(signal))]
        for _ in range(depth):
            halves = []
            for start, stop in (s for s in stretches if s[1] - s[0] > 8 * rise):
                split = start + best_split(signal[start:stop])
                first = max(split - 2 * rise, 0)
                peak = np.abs(jumps[row, first : split + 2 * rise]).argmax()
                found.add((row, first + int(peak)))
                halves += [(start, split - 4 * rise), (split + 4 * rise, stop)]
            stretches = halves
    rows, times = np.array(sorted(found), int).reshape(-1, 2).T
    return rows, times


def _holds(data: Signal, rows: Indices, times: Indices, jumps: Signal, length: int) -> Flags:
    """A quick first test: is much of the jump still there over `length` samples?"""
    offsets = np.linspace(0, length, 25).astype(int)
    after, before = around(data, rows, times, offsets), around(data, rows, times, -1 - offsets)
    return (median(after) - median(before)) * np.sign(jumps) > 0.3 * np.abs(jumps)


def _onset(signal: Signal, time: int, rise: int) -> int:
    """Where the signal passes from one level to the other, whatever it overshoots."""
    first = max(time - 2 * rise, 0)
    levels = np.median(signal[first:time]), np.median(signal[time : time + 8 * rise])
    return first + best_split(np.clip(signal[first : time + 2 * rise], min(levels), max(levels)))
