"""Find steps: changes of level that are abrupt, large and lasting."""

import numpy as np

from ..recording import Signal
from .params import StepParams
from .robust import (
    Flags,
    Indices,
    around,
    baseline,
    median,
    moving_sums,
    row_batches,
    spread,
    where,
)

#: A step completes most of its rise within this many seconds; an eye movement does not.
RISE = 0.02
#: SD. A step this high is accepted even where a rhythm or the eyes could have made it.
_UNMISTAKABLE = 12.0
#: Rises. Each level of a step lasts at least this long, however short the guard.
_SHORTEST_LEVEL = 8
#: Of the threshold. A filter blunts the local jump, so smaller ones are tried too.
_TRIED_FROM = 0.8
#: Of a step's height. A jump that a filter has smeared still makes this much within four rises.
_MOST_OF_STEP = 0.75
#: Of a step's height. An abrupt step makes this much within one rise.
_AT_ONCE = 0.45
#: Of the local jump. With less left a fifth of the guard later, it was a spike or a blip.
_LEAST_HELD = 0.3
#: Times the usual slope nearby, which a jump must exceed.
_STEEPER = 3
#: Times the largest jumps before and after. Below that, a jump is one beat of a rhythm.
_ABOVE_RHYTHM = 1.5
#: SD. Another channel shares a jump if it moves this clearly, and half as clearly as the first.
_SHARED_FROM = 4
#: Of a step. A neighbouring change of level that takes back this much makes the pair a glitch.
_UNDONE = 0.33
#: Of a step. In a staircase, the levels before and after one stair lie at least this far apart.
_STAIR_GAP = 0.4
#: Of the largest change of level within a guard. A smaller one is that one's flank.
_NOT_A_FLANK = 0.7
#: The change of level far from a step, over that near it: outside this range it did not last.
_LASTING = (0.65, 1.5)
#: A one-sample step is made to within this share, and the samples beside it move under that one.
_INSTANT_ERROR, _INSTANT_BESIDE = 0.35, 0.25
#: Of the channel's SD. A chance lull beside a jump does not lower the noise below this.
_LEAST_NOISE = 0.8
#: The local jump's least share of the height is this many SD, kept within the range that follows:
#: the lower a step, the more of it must come at once.
_JUMP_SD, _JUMP_SHARE = 2.8, (0.25, 0.5)


def find_steps(
    data: Signal, sfreq: float, params: StepParams | None = None
) -> list[tuple[int, int]]:
    """The channel and first sample of each step in finite (n_channels, n_times) data."""
    params = params or StepParams()
    rise = max(round(RISE * sfreq), 3)
    guard = max(round(params.guard * sfreq), _SHORTEST_LEVEL * rise)
    if data.shape[1] < _SHORTEST_LEVEL * rise:
        return []
    jumps = local_jumps(data, rise)
    usual = spread(jumps)
    if params.search == "recursive":
        rows, times = _best_splits(data, jumps, rise, params.depth)
    else:
        limits = _TRIED_FROM * params.threshold * usual
        rows, times = _strongest_jumps(jumps, limits, max(guard // 7, 2 * rise))
    held = _held(data, rows, times, guard // 5)
    keep = _is_abrupt(data, jumps, rows, times, held, rise, guard)
    keep &= np.minimum(times, data.shape[1] - times) >= guard // 5
    rows, times, held = rows[keep], times[keep], held[keep]
    if not rows.size:
        return []
    heights = _heights(data, rows, times, jumps[rows, times], held, guard, sfreq)
    high = heights > params.threshold
    rows, times, held, heights = rows[high], times[high], held[high], heights[high]
    if not rows.size:
        return []
    # A rhythm jumps as much before and after, and an eye movement does on other channels.
    # Where either could be the cause, only an unmistakable step is accepted.
    sizes = np.maximum(np.abs(jumps[rows, times]), _MOST_OF_STEP * np.abs(held))
    alone = sizes > _ABOVE_RHYTHM * _nearby_jumps(jumps, rows, times, guard)
    shared = _is_shared(data, jumps, usual, rows, times, guard // 2)
    alone &= ~shared | _is_instant(data, rows, times, held, rise)
    accepted = alone | (heights > _UNMISTAKABLE)
    places = zip(rows[accepted].tolist(), times[accepted].tolist(), strict=True)
    return sorted({(row, _onset(data[row], time, rise)) for row, time in places})


def _is_abrupt(
    data: Signal, jumps: Signal, rows: Indices, times: Indices, held: Signal, rise: int, guard: int
) -> Flags:
    """Whether each jump stands out from the slopes around it, and makes a change that is held."""
    sizes = np.abs(jumps[rows, times])
    slopes = median(np.abs(around(jumps, rows, times, np.linspace(-guard, guard, 64).astype(int))))
    held = held * np.sign(jumps[rows, times])
    # A filter may smear a step over four rises; an ordinary fall takes longer still.
    risen = np.abs(np.diff(around(data, rows, times, np.array([-2 * rise - 1, 2 * rise]))))[:, 0]
    final = np.abs(_held(data, rows, times, guard // 2))
    quick = (sizes > _AT_ONCE * final) | (risen > _MOST_OF_STEP * final)
    return (sizes > _STEEPER * slopes) & (held > _LEAST_HELD * sizes) & quick


def _heights(
    data: Signal,
    rows: Indices,
    times: Indices,
    jumps: Signal,
    held: Signal,
    guard: int,
    sfreq: float,
) -> Signal:
    """The heights of jumps, sorted by row and time, as steps alone or in a staircase."""
    offsets = np.linspace(-guard, guard - 1, 128).round().astype(int)
    sides = around(data, rows, times, offsets)
    tried, places = np.unique(rows, return_inverse=True)
    signals = data[tried]
    usual = spread(signals - baseline(signals, sfreq))[places]
    heights = step_heights(sides, jumps, usual)
    along = rows * (data.shape[1] + guard) + times
    firsts, lasts = np.searchsorted(along, [along - guard + 1, along + guard])
    for i in np.flatnonzero(lasts - firsts > 1):
        near = np.r_[firsts[i] : i, i + 1 : lasts[i]]
        heights[i] *= abs(held[i]) > _NOT_A_FLANK * np.abs(held[near]).max()
        lags = times[near] - times[i]
        undone = held[near] / held[i] < -_UNDONE
        bare = sides[i] - held[near] @ (offsets >= lags[:, None])
        before, after = median(bare.reshape(2, 8, -1)) / held[i]
        if after.min() - before.max() > _STAIR_GAP and not undone.any():
            heights[i] = max(heights[i], step_heights(bare[None], jumps[[i]], usual[[i]])[0])
    return heights


def _is_shared(
    data: Signal, jumps: Signal, usual: Signal, rows: Indices, times: Indices, length: int
) -> Flags:
    """Whether another channel makes each jump too, and keeps its new level for `length` samples."""
    in_sd = np.abs(jumps[:, times]) / np.where(usual > 0, usual, np.inf)[:, None]
    others, which = where(in_sd > np.maximum(0.5 * in_sd[rows, np.arange(len(rows))], _SHARED_FROM))
    kept = _held(data, others, times[which], length) / jumps[others, times[which]] > 0.5
    return np.bincount(which[kept & (others != rows[which])], minlength=len(rows)) > 0


def _is_instant(data: Signal, rows: Indices, times: Indices, held: Signal, rise: int) -> Flags:
    """Whether each change of level is made between two samples, as when an amplifier restarts."""
    moves = np.diff(around(data, rows, times, np.arange(-rise, rise + 1))) / held[:, None]
    largest = moves.argmax(axis=1)[:, None]
    near = np.take_along_axis(np.pad(moves, ((0, 0), (1, 1))), largest + np.arange(3), axis=1)
    whole = np.abs(near[:, 1] - 1) < _INSTANT_ERROR
    return whole & (np.abs(near[:, ::2]).max(axis=1) < _INSTANT_BESIDE * near[:, 1])


def _nearby_jumps(jumps: Signal, rows: Indices, times: Indices, guard: int) -> Signal:
    """For each time, the lesser of the largest jump shortly before it and that shortly after."""
    lags = np.arange(guard // 5, 2 * guard)
    sides = [around(jumps, rows, times, side * lags) for side in (-1, 1)]
    return np.abs(sides).max(axis=2).min(axis=0)


def best_split(signal: Signal) -> int:
    """The t for which the variances of `signal[:t]` and `signal[t:]` sum least, in O(n)."""
    sums = np.cumsum(signal - signal.mean())[:-1]
    before = np.arange(1.0, len(signal))
    return int(np.argmax(np.abs(sums) / np.sqrt(before * (len(signal) - before)))) + 1


def local_jumps(data: Signal, rise: int) -> Signal:
    """The mean of the `rise` samples from each time on, less that of those before it."""
    jumps = np.zeros(data.shape)
    for rows in row_batches(data):
        sums = moving_sums(data[rows, rise:] - data[rows, :-rise], rise)
        np.divide(sums, rise, out=jumps[rows, rise : 1 - rise])
    return jumps


def step_heights(sides: Signal, jumps: Signal, usual: Signal) -> Signal:
    """For each row, centred on a local jump: how many SDs lie between its two levels, or 0.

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
    noise = np.maximum(noise, _LEAST_NOISE * usual) + 1e-9 * np.abs(jumps)
    heights = np.minimum(near, far) / noise
    abrupt = np.abs(jumps) > np.clip(_JUMP_SD / np.maximum(heights, 1), *_JUMP_SHARE) * near
    lasting = (far > _LASTING[0] * near) & (far < _LASTING[1] * near)
    return np.where(abrupt & lasting & (np.abs(jumps) < 3 * near), heights, 0.0)


def _strongest_jumps(jumps: Signal, limits: Signal, reach: int) -> tuple[Indices, Indices]:
    """Jumps that stand out, and are the largest within `reach` samples."""
    rows, times = where((jumps > limits[:, None]) | (jumps < -limits[:, None]))
    for width in (1, reach):
        peak = np.abs(around(jumps, rows, times, np.arange(-width, width + 1))).argmax(1) == width
        rows, times = rows[peak], times[peak]
    return rows, times


def _best_splits(data: Signal, jumps: Signal, rise: int, depth: int) -> tuple[Indices, Indices]:
    """The published search: split where the variance falls most, then split both sides."""
    found = set()
    for row, signal in enumerate(data):
        stretches = [(0, len(signal))]
        for _ in range(depth):
            halves = []
            for start, stop in (s for s in stretches if s[1] - s[0] > _SHORTEST_LEVEL * rise):
                split = start + best_split(signal[start:stop])
                first = max(split - 2 * rise, 0)
                peak = np.abs(jumps[row, first : split + 2 * rise]).argmax()
                found.add((row, first + int(peak)))
                halves += [(start, split - 4 * rise), (split + 4 * rise, stop)]
            stretches = halves
    rows, times = np.array(sorted(found), int).reshape(-1, 2).T
    return rows, times


def _held(data: Signal, rows: Indices, times: Indices, length: int) -> Signal:
    """How much of each jump is still there over `length` samples: a quick first test."""
    offsets = np.linspace(0, length, 25).astype(int)
    after, before = around(data, rows, times, offsets), around(data, rows, times, -1 - offsets)
    return median(after) - median(before)


def _onset(signal: Signal, time: int, rise: int) -> int:
    """Where the signal passes from one level to the other, whatever it overshoots."""
    first = max(time - 2 * rise, 0)
    levels = np.median(signal[first:time]), np.median(signal[time : time + _SHORTEST_LEVEL * rise])
    return first + best_split(np.clip(signal[first : time + 2 * rise], min(levels), max(levels)))
