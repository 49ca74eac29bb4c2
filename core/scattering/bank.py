"""The filter bank: analytic Morlet wavelets in two layers, and a Gaussian low-pass φ."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .params import ScatterParams

Floats = NDArray[np.floating[Any]]

#: A Gaussian counts as zero beyond this many standard deviations.
REACH = 4.0

#: A band's wavelets stop at this share of the sampling rate, so that they fit under Nyquist.
_HIGHEST_CENTRE = 0.4

#: Standard deviations, from end to end, that hold 95 % of a Gaussian.
_WIDTH_95 = 4.0

#: Relative slack for rounding, where a frequency may equal its limit.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Layer:
    """Wavelets by their centre frequencies in Hz, highest first, `q` to an octave."""

    freqs: tuple[float, ...]
    q: float

    def __len__(self) -> int:
        return len(self.freqs)

    def sigma(self, freq: float) -> float:
        """The standard deviation in Hz at which neighbours cross at half power."""
        ratio = 2 ** (-1 / self.q)
        return freq * (1 - ratio) / (1 + ratio) / math.sqrt(math.log(2))

    @property
    def spread(self) -> float:
        """The standard deviation in seconds of the longest wavelet's envelope."""
        return 1 / (2 * math.pi * self.sigma(self.freqs[-1])) if self.freqs else 0.0

    def response(self, freq: float, at: Floats) -> Floats:
        """Equation 4 in the Fourier domain: the gain at frequencies `at`, 1 at `freq`, 0 at 0."""
        twice_variance = 2 * self.sigma(freq) ** 2
        offset = np.exp(-(freq**2 + at**2) / twice_variance)
        return np.asarray(np.exp(-((at - freq) ** 2) / twice_variance) - offset)


@dataclass(frozen=True)
class FilterBank:
    """Both layers and φ, whose standard deviation is half of `averaging` seconds.

    A path is computed if its λ2 frequency is at most `max_ratio` times its λ1 frequency, and that
    is at least `paths_from` Hz.
    """

    sfreq: float
    first: Layer
    second: Layer
    averaging: float
    max_ratio: float = math.inf
    paths_from: float = 0.0

    @property
    def freqs1(self) -> Floats:
        """The first layer's centre frequencies in Hz, highest first."""
        return np.array(self.first.freqs)

    @property
    def freqs2(self) -> Floats:
        """The second layer's centre frequencies in Hz, highest first."""
        return np.array(self.second.freqs)

    @property
    def paths(self) -> NDArray[np.bool_]:
        """Which paths are computed, (n_λ1, n_λ2)."""
        first = self.freqs1[:, None]
        fastest = first * self.max_ratio * (1 + _ROUNDING)
        return np.asarray((self.freqs2 <= fastest) & (first >= self.paths_from))

    @property
    def frame_rate(self) -> float:
        """Frames a second."""
        return self.sfreq / self.hop

    @cached_property
    def hop(self) -> int:
        """Samples between frames: the averaging time, rounded down to a fast FFT length."""
        wanted = max(round(self.averaging * self.sfreq), 1)
        return next(hop for hop in range(wanted, 0, -1) if is_smooth(hop))

    @cached_property
    def pad(self) -> int:
        """Samples on either side that a frame depends on; a whole number of hops."""
        spread = math.hypot(self.first.spread, self.second.spread, self.averaging / 2)
        return self.hop * (math.ceil(REACH * spread * self.sfreq / self.hop) + 1)

    @property
    def n_features(self) -> int:
        """Equation 18: S0, S1, S2, m, θ and Lx together."""
        return 1 + len(self.first) + 2 * len(self.second) * (len(self.first) + 1)


def hertz(freq: float) -> str:
    """A wavelet's centre as a label."""
    return f"{freq:.0f} Hz" if freq >= 20 else f"{freq:.{3 if freq >= 10 else 2}g} Hz"


def is_smooth(number: int) -> bool:
    """Whether a number has no prime factor above 5."""
    return (2 * 3 * 5) ** number.bit_length() % number == 0


def filter_bank(
    sfreq: float,
    params: ScatterParams | None = None,
    *,
    band1: tuple[float, float] | None = None,
    band2: tuple[float, float] | None = None,
    duration: float = math.inf,
) -> FilterBank:
    """The bank for a sampling rate.

    A band, (low, high) in Hz, takes the place of its layer's J: the wavelets step down from
    `high`, so they are the same at every rate that can hold them. Given the signal's `duration`
    in seconds, an automatic J is lowered until its wavelets fit, and a chosen one is refused.
    """
    params = params or ScatterParams()
    first = _layer(sfreq, params.j1, params.q1, band1, duration, 1)
    second = _layer(sfreq, params.j2, params.q2, band2, duration, 2)
    if params.averaging > duration:
        raise InputError(
            f"The averaging time, {params.averaging:g} s, is longer than the signal, "
            f"{duration:.3g} s."
        )
    return FilterBank(sfreq, first, second, params.averaging, math.inf if params.all_paths else 1)


@lru_cache(256)
def _layer(
    sfreq: float,
    j: int | None,
    q: int,
    band: tuple[float, float] | None,
    duration: float,
    number: int,
) -> Layer:
    if band:
        count = math.floor(q * math.log2(band[1] / band[0]) + _ROUNDING) + 1
        freqs = [band[1] * 2 ** (-step / q) for step in range(count)]
        kept = tuple(freq for freq in freqs if freq <= _HIGHEST_CENTRE * sfreq)
        if not kept:
            raise InputError(
                f"A rate of {sfreq:g} Hz is too low for wavelets at {band[0]:g} to {band[1]:g} Hz."
            )
        return Layer(kept, q)
    wanted = j or max(round(math.log2(sfreq)), 1)
    fitting = [n for n in range(1, wanted + 1) if _length(_octaves(sfreq, n, q)) <= duration]
    if wanted in fitting or (fitting and j is None):
        return _octaves(sfreq, fitting[-1], q)
    advice = f"Lower J{number} to {fitting[-1]}." if fitting else "Use a longer recording."
    raise InputError(
        f"The signal lasts {duration:.3g} s, which is shorter than the longest wavelet of layer "
        f"{number}, {_length(_octaves(sfreq, j or 1, q)):.3g} s. {advice}"
    )


def _octaves(sfreq: float, j: int, q: int) -> Layer:
    """Equation 3. The mother wavelet sits half an octave under the sampling rate."""
    scales = (2 ** (1 + step / q) for step in range(j * q))
    return Layer(tuple(sfreq / math.sqrt(2) / scale for scale in scales), q)


def _length(layer: Layer) -> float:
    """The seconds that hold 95 % of the longest wavelet's envelope."""
    return _WIDTH_95 * layer.spread
