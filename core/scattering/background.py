"""What the Lx detector measures a channel against: its own background, also within runs."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .bank import FilterBank, Floats
from .features import Coefficients, represent, window_frames
from .params import ScatterParams
from .reduction import ambient
from .states import states

#: A path's background counts as at least this share of the strongest at its λ2, so that a band
#: which a filter has emptied does not turn rounding into a signal.
_LEAST_BACKGROUND = 0.15

#: Seconds between the discharges of a run. Slower repeats are left alone: one channel cannot tell
#: them from the heart.
_RUN_PERIODS = (0.22, 0.6)

#: Seconds over which a repeat is judged, and of the average that is taken off first.
_RUN_WINDOW, _RUN_BASELINE = 8.0, 1.5

#: The autocorrelation at which a run begins to count, and counts fully. Background stays under
#: the first nine tenths of the time.
_RUN_REGULARITY = (0.3, 0.45)

#: In a run S1's background is read from this quantile, which in noise is so much of the median.
_TROUGHS, _TROUGHS_OF_NOISE = 0.1, 0.39

#: The autocovariance of Gaussian noise's envelope, over its squared mean, is a series in the
#: noise's squared autocorrelation; these are the first coefficients.
_ENVELOPE_SERIES = (1 / 4, 1 / 64, 1 / 256)


@dataclass(frozen=True)
class Background:
    """A channel's background at its valid frames.

    It is taken from those that are `quiet`, or from all. `m1` is that of S1, and `in_run` says
    from 0 to 1 whether a frame lies in a regular run.
    """

    found: Coefficients
    params: ScatterParams
    quiet: NDArray[np.bool_] | None
    m1: Floats
    in_run: Floats

    def of_paths(self, first: NDArray[np.bool_], second: NDArray[np.bool_]) -> tuple[Floats, ...]:
        """S2 of some paths, and its background m.

        A run keeps S2 high throughout, and so raises its median. S1 falls back between the
        discharges, so there m is at most what noise of S1's background would give.
        """
        s2 = _valid(self.found, self.found.s2[np.ix_(first, second)])
        m = _ambient(s2, self.found.bank, self.params, self.quiet)
        if not self.in_run.any():
            return s2, m
        of_noise = noise_ratio(self.found.bank)[np.ix_(first, second)]
        lower = np.minimum(m, of_noise[..., None] * self.m1[first, None])
        return s2, m + self.in_run * (lower - m)

    def activity(self, rows: NDArray[np.bool_]) -> Floats:
        """S1 of some λ1 in multiples of its background, at every frame; 1 where there is none."""
        return _activity(self.found, self.m1, rows)


def background_of(
    found: Coefficients, params: ScatterParams, spike_rows: NDArray[np.bool_]
) -> Background:
    """The background of a channel with valid frames. Runs are sought in the λ1 of `spike_rows`."""
    quiet = None
    if params.sets_states:
        quiet = states(found, represent(found, params), params).labels[found.valid] == 0
    s1 = _valid(found, found.s1)
    m1 = _ambient(s1, found.bank, params, quiet)
    regularity = _regularity(_activity(found, m1, spike_rows), found.bank.frame_rate)
    in_run = np.interp(regularity[found.valid], _RUN_REGULARITY, (0, 1)).astype(np.float32)
    if in_run.any():
        troughs = ambient(s1, _TROUGHS, window_frames(found.bank, params)) / _TROUGHS_OF_NOISE
        m1 = m1 + in_run * (np.minimum(m1, troughs) - m1)
    return Background(found, params, quiet, m1, in_run)


def noise_ratio(bank: FilterBank) -> Floats:
    """The mean S2 over the mean S1 that Gaussian noise gives, (n_λ1, n_λ2)."""
    first = np.array([bank.first.sigma(freq) for freq in bank.first.freqs])[:, None]
    second = np.array([bank.second.sigma(freq) for freq in bank.second.freqs]) / math.sqrt(2)
    variance = np.zeros((len(first), len(second)))
    for order, weight in enumerate(_ENVELOPE_SERIES, 1):
        width = np.sqrt(order * first**2 + second**2)
        variance += weight * second / width * np.exp(-0.5 * (bank.freqs2 / width) ** 2)
    return np.sqrt(math.pi / 4 * variance).astype(np.float32)


def divisor(m: Floats) -> Floats:
    """The level to divide each λ1 by; without any, nothing can stand out from it."""
    level = np.maximum(m, _LEAST_BACKGROUND * m.max(axis=0))
    return np.where(level > 0, level, np.inf)


def _valid(found: Coefficients, values: Floats) -> Floats:
    return values if found.valid.all() else values.compress(found.valid, axis=-1)


def _ambient(
    values: Floats, bank: FilterBank, params: ScatterParams, quiet: NDArray[np.bool_] | None
) -> Floats:
    """m, from the `quiet` frames alone if there are such."""
    window = window_frames(bank, params)
    if quiet is None or not quiet.any():
        return ambient(values, params.quantile, window)
    m = ambient(values.compress(quiet, axis=-1), params.quantile, window)
    return m if m.shape[-1] == 1 else m[..., (np.cumsum(quiet) - 1).clip(min=0)]


def _activity(found: Coefficients, m1: Floats, rows: NDArray[np.bool_]) -> Floats:
    activity = np.ones(len(found.times), np.float32)
    rise = _valid(found, found.s1[rows]) / divisor(m1[rows])
    activity[found.valid] = np.sqrt(np.mean(rise**2, axis=0))
    return activity


def _regularity(activity: Floats, frame_rate: float) -> Floats:
    """The highest autocorrelation at a run's periods, around each frame."""
    values = np.log(activity + 0.5)  # so that no one large event decides
    values -= ndimage.uniform_filter1d(values, max(round(_RUN_BASELINE * frame_rate), 1))
    window = max(round(_RUN_WINDOW * frame_rate), 1)
    shortest, longest = (round(period * frame_rate) for period in _RUN_PERIODS)
    best = np.zeros_like(values)
    for lag in range(max(shortest, 2), min(longest, len(values))):
        products = np.zeros_like(values)
        products[lag // 2 : lag // 2 - lag] = values[lag:] * values[:-lag]
        np.maximum(best, ndimage.uniform_filter1d(products, window), out=best)
    return np.asarray(best / ndimage.uniform_filter1d(values**2, window).clip(min=1e-6))
