"""The scattering coefficients that the alarm reads: one set a second, from past samples only.

The wavelets are the transform's Morlets, cut short and delayed so that each ends at the newest
sample. A second of work is then a few small matrix products, where `transform` would pad and
scatter nine seconds. Seconds are stacked, and never share a product, so that the number of them in
a call changes no bit.
"""

import functools
import math
from dataclasses import dataclass
from typing import Generic, Self, TypeVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..scattering.bank import Floats, Layer

T = TypeVar("T", bound=np.generic)

#: Samples a second that the alarm works at: three times its fastest wavelet.
RATE = 96
#: λ1 in Hz, two to an octave: the bands in which seizures show on the scalp.
FIRST = Layer(tuple(32 * 2 ** (-step / 2) for step in range(10)), 2)
#: λ2 in Hz, one to an octave: the rates at which discharges repeat.
SECOND = Layer((6.0, 3.0, 1.5), 1)
#: Values of S1 a second, by which an onset is dated.
FRAMES = 4
#: S2 is averaged over each octave of λ1, and kept where λ2 is slower than that octave.
PATHS = np.array(SECOND.freqs) < np.array(FIRST.freqs[1::2])[:, None]

_ENVELOPE_RATE = 32  # Hz; the envelope of the fastest wavelet has little above half of this
_SECOND_RATE = 8  # Hz; values of the second layer
_CUT = 2.5  # standard deviations of a wavelet's envelope that are kept on either side
_CYCLES = 2.0  # a band's phase is compared with its own this many periods earlier
_TINY = np.float32(1e-36)  # keeps a flat channel from dividing by zero
_FAINT = np.float32(1e-12)  # the same for a waveform whose size is 1
_LAGS = [round(_CYCLES * _ENVELOPE_RATE / freq) for freq in FIRST.freqs]
_OCTAVES = [Layer(FIRST.freqs[first : first + 2], 2) for first in range(0, len(FIRST), 2)]


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Some seconds of each channel, in the signal's unit, with frequencies highest first.

    All begin with (n_seconds, n_channels). `s1` goes on with (n_λ1, FRAMES) and `s2` with n_paths.
    `turn`, complex and for each λ1, is how far the band's phase has turned in two periods; its
    length is near 1 if it turned alike all through the second. `skew` is that of the waveform, its
    slope and its curvature. `repeat` is its highest correlation with itself a slow and a quick
    period earlier, and `sharpness` the logarithm of the kurtosis of it and of its slope.
    """

    s1: Floats
    s2: Floats
    turn: NDArray[np.complex64]
    skew: Floats
    repeat: Floats
    sharpness: Floats

    def __getitem__(self, seconds: slice) -> Self:
        return type(self)(*(values[seconds] for values in vars(self).values()))


class CausalScattering:
    """Takes whole seconds as they arrive, and gives their `Coefficients`."""

    def __init__(self, n_channels: int) -> None:
        self._first = [_filters(octave, RATE, _ENVELOPE_RATE) for octave in _OCTAVES]
        self._second = _filters(SECOND, _ENVELOPE_RATE, _SECOND_RATE)
        bands = (n_channels, len(FIRST))
        self._samples: _Past[np.floating] = _Past(
            np.zeros((n_channels, len(self._first[-1]) - RATE))
        )
        self._bands = _Past(np.zeros((*bands, max(_LAGS)), np.complex64))
        self._envelopes = _Past(np.zeros((*bands, len(self._second) - _ENVELOPE_RATE), np.float32))
        self._begun = np.zeros(n_channels, bool)

    def forget(self, rows: NDArray[np.bool_]) -> None:
        """These channels begin anew: what came before their next second is its mirror image."""
        self._begun &= ~rows

    def advance(self, fresh: Floats) -> Coefficients:
        """Scatter the next (n_seconds, n_channels, RATE) samples."""
        new, self._begun = ~self._begun, np.ones_like(self._begun)
        samples = self._samples.before(fresh, new)
        centred = np.empty(samples.shape, np.float32)
        np.subtract(samples, fresh.mean(axis=-1, keepdims=True), out=centred, casting="same_kind")
        bands = np.concatenate([centred[..., -len(each) :] @ each for each in self._first], axis=-1)
        bands = bands.view(np.complex64).reshape(*fresh.shape[:2], len(FIRST), -1)
        u1 = np.abs(bands)
        envelopes = self._envelopes.before(u1, new)
        # The slowest octave has no path.
        u2 = envelopes[:, :, :-2].reshape(len(fresh), -1, len(self._second)) @ self._second
        by_octave = np.abs(u2.view(np.complex64)).reshape(
            *u1.shape[:2], -1, 2, len(SECOND), _SECOND_RATE
        )
        s2 = _mean(by_octave[:, :, :, 0] + by_octave[:, :, :, 1])[..., PATHS[:-1]] / 2
        s1 = _mean(u1.reshape(*u1.shape[:3], FRAMES, -1))
        turn = _turn(self._bands.before(bands, new), envelopes)
        level = _levelled(centred[..., -2 * RATE :])
        slopes = level[..., 2:] - level[..., :-2]
        curvature = slopes[..., 2:] - slopes[..., :-2]
        skew, sharpness = map(
            np.dstack, zip(*map(_moments, (level, slopes, curvature)), strict=True)
        )
        return Coefficients(s1, s2, turn, skew, _repeat(slopes), sharpness[..., :2])


class _Past(Generic[T]):
    """The last values of some series, along the last axis."""

    def __init__(self, values: NDArray[T]) -> None:
        self._values = values

    def before(self, seconds: NDArray[T], new: NDArray[np.bool_]) -> NDArray[T]:
        """Each of the next seconds with its past in front; a mirror image for the rows `new`."""
        past, (length, step) = self._values, (self._values.shape[-1], seconds.shape[-1])
        if new.any():
            widths = [(0, 0)] * (past.ndim - 1) + [(length, 0)]
            past[new] = np.pad(seconds[0, new], widths, mode="reflect")[..., :length]
        series = np.concatenate([past, *seconds], axis=-1)
        self._values = series[..., -length:].copy()
        return np.moveaxis(sliding_window_view(series, length + step, -1)[..., ::step, :], -2, 0)


def _mean(values: Floats) -> Floats:
    """Along the last axis; for a short one, `mean` takes several times as long."""
    return np.asarray(np.einsum("...t->...", values) / np.float32(values.shape[-1]))


def _turn(bands: NDArray[np.complex64], envelopes: Floats) -> NDArray[np.complex64]:
    """Lagged coherence of the newest second; a rhythm keeps its phase, and noise loses it."""

    def products(series: NDArray[T]) -> NDArray[T]:
        newest, earlier = series[..., -_ENVELOPE_RATE:], _ENVELOPE_RATE
        pairs = (
            np.vecdot(series[:, :, band, -earlier - lag : -lag], newest[:, :, band])
            for band, lag in enumerate(_LAGS)
        )
        return np.stack(list(pairs), axis=-1)

    return np.asarray(products(bands) / np.maximum(products(envelopes), _TINY))


def _levelled(samples: Floats) -> Floats:
    """Without offset and slope, and with a root mean square of 1."""
    ramp = np.linspace(-1, 1, samples.shape[-1], dtype=np.float32)
    level = samples - _mean(samples)[..., None]
    level -= (np.vecdot(level, ramp) / (ramp @ ramp))[..., None] * ramp
    return np.asarray(level / np.sqrt(np.vecdot(level, level) / len(ramp) + _TINY)[..., None])


def _moments(wave: Floats) -> tuple[Floats, Floats]:
    """The skew, near 0 for a wave that swings both ways, and the logarithm of the kurtosis."""
    squares = wave * wave
    power = _mean(squares) + _FAINT
    squares /= power[..., None]
    skew = np.vecdot(squares, wave) / (wave.shape[-1] * np.sqrt(power))
    return skew, np.log(np.vecdot(squares, squares) / wave.shape[-1] + _FAINT)


def _repeat(slopes: Floats) -> Floats:
    """How well the newest second matches one a period earlier, for 1 to 2 Hz and for 2 to 7 Hz."""
    newest, earlier = slopes[..., -RATE:], sliding_window_view(slopes, RATE, axis=-1)
    matches = np.vecdot(earlier[..., : -RATE // 7, :], newest[..., None, :])
    found, half = [], earlier.shape[-2] - RATE // 2 - 1
    for part in np.s_[0:half, half:]:
        oldest = earlier[..., part.start, :]
        power = np.maximum(np.vecdot(newest, newest), np.vecdot(oldest, oldest))
        found.append(matches[..., part].max(axis=-1) / (power + _FAINT))
    return np.dstack(found)


@functools.cache
def _filters(layer: Layer, rate: int, n_out: int) -> Floats:
    """Equation 4 as a matrix from the newest samples to `n_out` values a second of each wavelet.

    It is (n_samples, n_wavelets × n_out × 2), the last being the real and the imaginary part.
    """
    wavelets = [morlet(freq, layer.sigma(freq), rate) for freq in layer.freqs]
    length = rate + len(wavelets[-1])
    matrix = np.zeros((length, len(layer), n_out), np.complex64)
    for band, wavelet in enumerate(wavelets):
        for frame in range(n_out):
            end = length - (n_out - 1 - frame) * rate // n_out
            matrix[end - len(wavelet) : end, band, frame] = wavelet[::-1]
    return matrix.reshape(length, -1).view(np.float32)


def morlet(freq: float, sigma: float, rate: float) -> NDArray[np.complex128]:
    """A wavelet of bandwidth `sigma` Hz, with a gain of 1 at `freq`, blind to offset and slope."""
    spread = 1 / (2 * math.pi * sigma)
    half = math.ceil(_CUT * spread * rate)
    times = np.arange(-half, half + 1) / rate
    envelope, carrier = np.exp(-0.5 * (times / spread) ** 2), np.exp(2j * np.pi * freq * times)
    wave = carrier - envelope @ carrier / envelope.sum()
    wave -= times * (envelope * times @ wave) / (envelope @ times**2)
    return np.asarray(envelope * wave / abs(envelope * wave @ carrier.conj()))
