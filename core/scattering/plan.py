"""How a block is scattered quickly: its FFT length, and the rate at which each band is sampled."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .bank import REACH, FilterBank, Floats, Layer, is_smooth

#: Standard deviations of a band that its envelope's sampling rate must span. A second-layer
#: envelope is only averaged, and what folds back hardly passes φ; one of the first is filtered.
_FILTERED_SPAN, _AVERAGED_SPAN = 6.0, 5.0

#: Hardly any envelope is faster than this share of the highest λ1. The λ2 above it hold little of
#: S2, and most of the work, and get a smaller span.
_FASTEST_ENVELOPE, _WEAK_SPAN = 1 / 3, 3.2

#: An envelope that folds keeps this many samples a frame, so that φ has some to smooth over.
_LEAST_FOLDED = 2

#: A band at least this many times narrower than its rate is brought back to time at a rate of
#: its own and then interpolated, by at most so many times, which beats a long inverse FFT.
_LEAST_STEP, _MOST_STEP = 4, 64

#: Samples that the interpolation weighs. With the band in the middle half of the spectrum, its
#: images stay near float32's rounding.
INTERPOLATION_TAPS = 14

#: FFT lengths, as multiples of a power of two. Further factors of 3 and 5 cost a fifth more.
_ODD_FACTORS = (1, 3, 5, 9, 15)


class Band(NamedTuple):
    """A wavelet's gains from bin `low` on, and its envelope's samples for each frame.

    The inverse FFT yields every `step`-th of those samples, and the rest are interpolated.
    """

    low: int
    gains: NDArray[np.complex64]
    rate: int
    step: int


class Plan(NamedTuple):
    """Both layers on a block's FFT grid, and how many λ1 each λ2 is applied to."""

    first: list[Band]
    second: list[Band]
    counts: list[int]


def fast_length(least: int) -> int:
    """The shortest quick FFT length from `least` up."""
    return min(odd << max(math.ceil(least / odd) - 1, 0).bit_length() for odd in _ODD_FACTORS)


@functools.lru_cache(16)
def plan_for(bank: FilterBank, n_frames: int) -> Plan:
    """The plan for blocks of `n_frames`, margins included."""
    paths = bank.paths
    tops = [freq + REACH * bank.second.sigma(freq) for freq in bank.second.freqs]
    first = [
        _band(bank, bank.first, freq, n_frames, _first_rate(bank, freq, np.compress(row, tops)))
        for freq, row in zip(bank.first.freqs, paths, strict=True)
    ]
    second = [
        _band(bank, bank.second, freq, n_frames, _second_rate(bank, freq))
        for freq in bank.second.freqs
    ]
    return Plan(first, second, paths.sum(axis=0).tolist())


def phi_width(bank: FilterBank) -> float:
    """φ's standard deviation in frames."""
    return bank.averaging * bank.sfreq / bank.hop / 2


@functools.lru_cache(256)
def averaging_taps(sigma: float, rate: int) -> Floats:
    """φ for a standard deviation in frames, as (n_frames, rate), centred on the middle frame."""
    half = max(round(REACH * sigma), 1)
    lags = np.arange(-half * rate, half * rate + (rate if rate < 3 else 0)) / rate
    taps = np.exp(-0.5 * (lags / sigma) ** 2)
    return np.asarray((taps / taps.sum()).reshape(-1, rate), np.float32)


@functools.lru_cache(64)
def interpolation_taps(step: int) -> Floats:
    """(n_taps, step): from a window of samples to the `step` that begin just before its middle."""
    half = INTERPOLATION_TAPS // 2
    lags = np.arange(step) / step - np.arange(1 - half, half + 1)[:, None]
    taps = np.sinc(lags) * np.i0(INTERPOLATION_TAPS * np.sqrt(1 - (lags / half) ** 2))
    return np.asarray(taps / taps.sum(axis=0), np.float32)


def _first_rate(bank: FilterBank, freq: float, tops: Floats) -> int:
    """Samples a frame at which an envelope is true through φ and up to the `tops` in Hz."""
    sigma, top = bank.first.sigma(freq), max(tops, default=0.0)
    needed = max(_FILTERED_SPAN * sigma + max(_passed(bank, sigma), top), 2 * top)
    return _samples_a_frame(bank, needed)


def _second_rate(bank: FilterBank, freq: float) -> int:
    """Samples a frame at which an envelope is true through φ."""
    sigma = bank.second.sigma(freq)
    unfolded = _samples_a_frame(bank, 2 * REACH * sigma + _passed(bank, sigma))
    span = _WEAK_SPAN if freq > _FASTEST_ENVELOPE * bank.first.freqs[0] else _AVERAGED_SPAN
    folded = _samples_a_frame(bank, span * sigma + _passed(bank, sigma))
    return max(folded, min(unfolded, _LEAST_FOLDED))


def _passed(bank: FilterBank, sigma: float) -> float:
    """The Hz of an envelope that pass φ."""
    return 2 * min(1 / (math.pi * bank.averaging), 2 * sigma)


def _samples_a_frame(bank: FilterBank, hertz: float) -> int:
    least = math.ceil(hertz * bank.hop / bank.sfreq)
    return next((rate for rate in range(least, bank.hop) if is_smooth(rate)), bank.hop)


def _band(bank: FilterBank, layer: Layer, freq: float, n_frames: int, rate: int) -> Band:
    """Sample a wavelet on the block's bins."""
    reach, spacing = REACH * layer.sigma(freq), bank.sfreq / bank.hop / n_frames
    bottom = freq - reach if freq > reach else -math.sqrt(reach**2 - freq**2)  # Morlet's offset
    low, high = math.ceil(min(bottom, freq - reach) / spacing), math.floor((freq + reach) / spacing)
    gains = layer.response(freq, np.arange(low, high + 1) * spacing).astype(np.complex64)
    size, room = rate * n_frames, max(2 * len(gains), INTERPOLATION_TAPS)
    steps = range(min(size // room, _MOST_STEP), _LEAST_STEP - 1, -1)
    return Band(low, gains, rate, next((step for step in steps if size % step == 0), 1))
