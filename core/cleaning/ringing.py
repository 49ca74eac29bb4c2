"""Measure a step, and the ringing around it, against the background that it lies in.

The step response of a stable IIR filter is a constant plus damped sinusoids, one for each pair of
poles. They are fitted by generalised least squares: the background is first predicted from its
own past and from the other channels, so that it is not taken for part of the artefact.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..recording import Signal
from . import lowpass
from .params import RingingParams
from .robust import Indices, spread

_PAST = 16  # samples of a channel's own past that predict it
_NEIGHBOURS = 8
_FASTEST_DECAY = 3.0  # per sample
_MODEL_ERROR = 1.5  # the poles and the background's model are estimates too
_PENALTY = 5.0  # variances of the background that each further unknown must explain
_DISTANCES = (0, 0.2, 0.4, 0.6, 0.9, 1.3, 2, 3)  # s from a step, between which means are compared
_FEWEST_FITTED = 100  # samples after a step, as in the report
_BACKGROUND = 400  # further samples on each side, from which the background's model is learnt
_LONGEST_RISE = 32  # samples on each side of the onset
_RISE_RANGE = (0.1, 0.9)  # of the step: the usual definition of a rise time
_DISTURBED = 8  # SD: a larger change between samples is another artefact, and is not learnt from
_FRESH_JUMP = 7  # SD of the innovations: another artefact begins, and the fit ends
_CLIP = 4  # SD: beyond this a value has no further say in a covariance
_RIDGE = 1e-4  # of a unit variance: keeps nearly equal predictors from cancelling each other
_NOISE_FLOOR = 1e-5  # of the step, for a signal without noise
_MOST_MOVES = 30  # Gauss–Newton steps in one refinement


class Transition(NamedTuple):
    """A step's size, and what it adds to an ideal step, from sample `start` on.

    `parts` holds the rise and the ringing, (2, n_times). `error` is the standard error of the
    size, and `sensitivity` is how the parts would change if the size were known to be one larger.
    """

    size: float
    error: float
    start: int
    parts: Signal
    sensitivity: Signal

    def given(self, excess: float, error: float) -> "Transition":
        """The fit, weighed with independent evidence that the step is larger by `excess`."""
        change = excess * self.error**2 / (self.error**2 + error**2)
        return self._replace(size=self.size + change, parts=self.parts + change * self.sensitivity)


class _Mode(NamedTuple):
    """A damped sinusoid that runs forwards (side 1) or backwards (-1) from the step."""

    side: int
    decay: float
    frequency: float


def fitted_length(sfreq: float, params: RingingParams) -> int:
    """How many samples after a step are fitted."""
    return max(round(params.duration * sfreq), _FEWEST_FITTED)


def context_length(sfreq: float, params: RingingParams) -> int:
    """How many samples on each side of a step its fit can use."""
    return 2 * fitted_length(sfreq, params) + _BACKGROUND


def fit_transition(
    data: Signal, row: int, onset: int, stop: int, sfreq: float, params: RingingParams
) -> Transition:
    """Fit the step at `onset` in one row of finite data, using no sample from `stop` on."""
    length = fitted_length(sfreq, params)
    first, last = max(onset - length // 2, 0), min(onset + length, stop)
    signal = data[row]
    before = np.median(signal[max(onset - length // 8, 0) : onset])
    rough = np.median(signal[onset : min(onset + length // 4, last)]) - before or 1.0
    whitener, innovations, noise = _background(data, row, first, last, abs(rough))
    skipped = onset - first - _undisturbed(innovations[: onset - first][::-1], noise)
    last = onset + _undisturbed(innovations[onset - first :], noise)
    first, innovations = first + skipped, innovations[skipped : last - first]

    share = (signal[first:last] - before) / rough
    fit = _Fit(whitener, innovations, *_rise(share, onset - first), onset - first, length)
    modes: list[_Mode] = []
    while (more := fit.with_another(modes, params.order // 2, noise, params.threshold)) is not None:
        modes = more

    times = np.arange(-min(first, length // 2), min(last - first + length, len(signal) - first))
    design, shapes = fit.simplest(modes, noise, times)
    weights = _ridge(design, innovations) * abs(rough)
    overlap = _ridge(design[:, 1:], design[:, 0])  # how the other shapes can pass for the step
    evidence = float(np.linalg.norm(design[:, 0] - design[:, 1:] @ overlap))
    shapes[:, 0] -= times >= fit.onset
    in_rise = (times >= fit.begin) & (times < fit.end)
    split = np.stack([in_rise, ~in_rise])
    return Transition(
        float(weights[0]),
        float(_MODEL_ERROR * noise * abs(rough) / max(evidence, 1e-6)),
        first + int(times[0]),
        split * (shapes @ weights),
        split * (shapes @ np.r_[1, -overlap]),
    )


def step_left(signal: Signal, onset: int, sfreq: float) -> tuple[float, float]:
    """What is left of a removed step, judged over seconds, and the standard error of that.

    Means before and after are compared at several distances, and weighted by how such
    comparisons vary along the same channel. It helps most where there is little slow activity.
    """
    edges = np.unique(np.round(np.array(_DISTANCES) * sfreq).astype(int))
    edges = edges[edges <= min(onset, len(signal) - onset, len(signal) // 10)]
    if len(edges) < 3:
        return 0.0, np.inf
    sums = np.concatenate([[0], np.cumsum(signal - signal[onset])])
    places = np.r_[onset, np.linspace(edges[-1], len(signal) - edges[-1], 600).astype(int)]
    jumps = np.diff(sums[places[:, None] + edges] + sums[places[:, None] - edges]) / np.diff(edges)
    unit = float(spread(jumps[:, 0]))
    if not unit:
        return 0.0, np.inf
    jumps /= unit
    calm = (np.abs(jumps) <= _CLIP * spread(jumps.T)).all(axis=1)
    covariance = jumps[calm].T @ jumps[calm] / max(calm.sum(), 1)
    inverse = np.linalg.inv(covariance + _RIDGE * np.eye(len(covariance)))
    excess = inverse.sum(axis=0) @ jumps[0] / inverse.sum()
    misfit = (jumps[0] - excess) @ inverse @ (jumps[0] - excess) / (len(edges) - 2)
    return float(excess * unit), float(unit * np.sqrt(max(misfit, 1) / inverse.sum()))


def _undisturbed(innovations: Signal, noise: float) -> int:
    """How far from a step the fit may reach: up to any fresh jump after the ringing has faded."""
    sizes = np.abs(innovations)
    if len(sizes) <= _PAST + 8:
        return len(sizes)
    lately = sliding_window_view(sizes[:-1], _PAST).max(axis=1)
    fresh = np.flatnonzero(sizes[_PAST:] > np.maximum(3 * lately, _FRESH_JUMP * noise))
    return _PAST + int(fresh[0]) if fresh.size else len(sizes)


def _rise(share: Signal, onset: int) -> tuple[int, int]:
    """The samples around the onset that are on their way from one level to the other."""
    begin = end = onset
    low, high = _RISE_RANGE
    while begin > max(onset - _LONGEST_RISE, 1) and low < share[begin - 1] < share[begin]:
        begin -= 1
    while end < min(onset + _LONGEST_RISE, len(share) - 2) and share[end - 1] < share[end] < high:
        end += 1
    return begin, end


def _background(
    data: Signal, row: int, first: int, last: int, unit: float
) -> tuple[Signal, Signal, float]:
    """Learn, outside `first` to `last`, to predict a row's changes from one sample to the next.

    Returns the filter that whitens the row, what is left unpredicted inside, and its usual SD.
    """
    changes = np.diff(data, prepend=data[:, :1])
    own = changes[row] / unit
    scales = spread(changes)
    quiet = np.abs(changes[:, first:last]).max(axis=1) < _DISTURBED * scales
    quiet[row] = False
    others = changes[quiet] / scales[quiet, None]
    usual = max(float(scales[row]) / unit, _NOISE_FLOOR)
    correlation = np.abs(
        np.clip(others, -_CLIP, _CLIP) @ np.clip(own, -_CLIP * usual, _CLIP * usual)
    )
    others = others[np.argsort(-correlation)[:_NEIGHBOURS]]

    past = sliding_window_view(np.pad(own / usual, (_PAST, 0)), _PAST + 1)[:, ::-1]
    beside = [sliding_window_view(np.pad(other, (2, 0)), 3) for other in others]
    table = np.column_stack([past, *beside])
    calm = np.abs(table).max(axis=1) < _DISTURBED
    calm[first : last + _PAST] = False
    if calm.sum() < 4 * table.shape[1]:
        return np.array([1.0, -1.0]), own[first:last] - np.median(own), usual
    table -= table[calm].mean(axis=0)
    gram = table[calm].T @ table[calm]
    weights = np.linalg.solve(
        gram[1:, 1:] + _RIDGE * calm.sum() * np.eye(len(gram) - 1), gram[1:, 0]
    )
    innovations = usual * (table[:, 0] - table[:, 1:] @ weights)
    whitener = np.convolve([1.0, -1.0], [1.0, *-weights[:_PAST]])
    return whitener, innovations[first:last], max(float(innovations[calm].std()), _NOISE_FLOOR)


class _Fit:
    """Least squares in the whitened stretch: amplitudes are linear, and poles are searched."""

    def __init__(
        self, whitener: Signal, target: Signal, begin: int, end: int, onset: int, length: int
    ) -> None:
        self.whitener, self.target = whitener, target
        self.begin, self.end, self.onset = begin, end, onset
        self.slowest = {1: 3 / length, -1: 6 / length}
        self.times = np.arange(-len(whitener), len(target))
        self.fixed = self.whiten(self.shapes([], self.times))

    def lags(self, side: int, times: Indices) -> Indices:
        """Samples from the start of a side's ringing; negative where there is none."""
        return times - self.end if side > 0 else self.begin - 1 - times

    def waves(self, mode: _Mode, times: Indices) -> Signal:
        """A mode's cosine and sine, (n_times, 2)."""
        lags = self.lags(mode.side, times)
        wave = np.exp(complex(-mode.decay, mode.frequency) * np.maximum(lags, 0)) * (lags >= 0)
        return wave.view(float).reshape(-1, 2)

    def shapes(self, modes: list[_Mode], times: Indices) -> Signal:
        """Columns: the ideal step, each sample of its rise, and the waves of each mode."""
        rise = times[:, None] == np.arange(self.begin, self.end)
        waves = [self.waves(mode, times) for mode in modes]
        return np.column_stack([1.0 * (times >= self.onset), rise, *waves])

    def whiten(self, shapes: Signal) -> Signal:
        """Pass columns through the filter that whitens the background."""
        return sliding_window_view(shapes, len(self.whitener), axis=0)[1:] @ self.whitener[::-1]

    def design(self, modes: list[_Mode]) -> Signal:
        """The whitened shapes."""
        return np.hstack([self.fixed, *(self.whiten(self.waves(m, self.times)) for m in modes)])

    def solve(self, modes: list[_Mode]) -> tuple[Signal, Signal]:
        """The best amplitudes, and what they leave."""
        design = self.design(modes)
        weights = _ridge(design, self.target)
        return weights, self.target - design @ weights

    def simplest(self, modes: list[_Mode], noise: float, times: Indices) -> tuple[Signal, Signal]:
        """The design and the shapes at `times`, of these modes or of a low-pass that will do."""
        lags, rise, left = self.times - self.onset, self.end - self.begin, self.solve(modes)[1]
        numbers = lowpass.best_response(lags, self.misfit, rise)
        passed, saved = lowpass.response(lags, *numbers), 4 * len(modes) + rise - len(numbers)
        allowed = left @ left + _PENALTY * saved * max(noise, float(spread(left))) ** 2
        if np.square(self.misfit(passed)).sum() >= allowed:
            return self.design(modes), self.shapes(modes, times)
        return self.whiten(passed[:, None]), lowpass.response(times - self.onset, *numbers)[:, None]

    def misfit(self, shape: Signal) -> Signal:
        """What the best multiple of one shape at `times` leaves."""
        column = self.whiten(shape[:, None])
        return self.target - column @ _ridge(column, self.target)

    def cost(self, modes: list[_Mode]) -> float:
        """The sum of squares that these modes leave."""
        return float(np.square(self.solve(modes)[1]).sum())

    def with_another(
        self, modes: list[_Mode], most: int, noise: float, threshold: float
    ) -> list[_Mode] | None:
        """These modes and one more, if one explains more than chance would."""
        left = self.solve(modes)[1]
        sides = [side for side in (1, -1) if sum(mode.side == side for mode in modes) < most]
        trials = [[*modes, mode] for side in sides for mode in self.proposals(side, left)]
        needed = (threshold * max(noise, float(spread(left)))) ** 2
        costs = [self.cost(trial) for trial in trials]
        if not trials or left @ left - min(costs) < needed / 2:
            return None
        best = self.refined(trials[int(np.argmin(costs))], noise)
        return best if left @ left - self.cost(best) > needed else None

    def proposals(self, side: int, left: Signal) -> list[_Mode]:
        """For a few rates of decay, the frequency at which most is left unexplained."""
        stretch = left[self.end :] if side > 0 else left[: self.begin][::-1]
        decays = np.geomspace(1.5 * self.slowest[side], 0.7, 5)
        damped = stretch * np.exp(-decays[:, None] * np.arange(len(stretch)))
        n_fft = 1 << (4 * len(stretch) + 8).bit_length()
        peaks = np.abs(np.fft.rfft(damped, n_fft)).argmax(axis=1)
        frequencies = np.clip(2 * np.pi * peaks / n_fft, 0.3 * decays, np.pi - 0.3 * decays)
        return [_Mode(side, *pole) for pole in zip(decays, frequencies, strict=True)]

    def refined(self, modes: list[_Mode], noise: float) -> list[_Mode]:
        """Move the poles by damped Gauss–Newton steps, keeping them stable."""
        cost, damping = self.cost(modes), 1e-3
        slopes, left = self.slopes(modes)
        for _ in range(_MOST_MOVES):
            moves = _ridge(slopes, left, damping).reshape(-1, 2)
            trial = [
                _Mode(
                    mode.side,
                    min(max(mode.decay + move[0], self.slowest[mode.side]), _FASTEST_DECAY),
                    mode.frequency + move[1],
                )
                for mode, move in zip(modes, moves, strict=True)
            ]
            gain = cost - self.cost(trial)
            if gain > 0:
                modes, cost, damping = trial, cost - gain, damping / 5
                slopes, left = self.slopes(modes)
            else:
                damping *= 10
            if abs(gain) < 0.1 * noise**2 or damping > 1e3:
                break
        return modes

    def slopes(self, modes: list[_Mode]) -> tuple[Signal, Signal]:
        """How the fit changes with each decay and frequency, beyond what amplitudes can do."""
        weights, left = self.solve(modes)
        columns = []
        for mode, (a, b) in zip(modes, weights[-2 * len(modes) :].reshape(-1, 2), strict=True):
            scaled = self.waves(mode, self.times) * self.lags(mode.side, self.times)[:, None]
            columns.append(scaled @ np.array([[-a, b], [-b, -a]]))
        slopes, design = self.whiten(np.hstack(columns)), self.design(modes)
        return slopes - design @ _ridge(design, slopes), left


def _ridge(design: Signal, target: Signal, damping: float = 1e-9) -> Signal:
    """Least squares that stays finite when columns vanish or coincide."""
    gram = design.T @ design
    return np.linalg.solve(gram + np.diag(damping * gram.diagonal() + 1e-12), design.T @ target)
