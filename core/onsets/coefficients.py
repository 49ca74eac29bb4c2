"""The scattering coefficients that the alarm reads: one set a second, from past samples only.

The wavelets are the transform's Morlets, cut short and delayed so that each ends at the newest
sample. A second of work is then two small matrix products, where `transform` would pad and scatter
nine seconds.
"""

import functools
import math
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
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
_CUT = 2.5  # standard deviations of a wavelet's envelope that are kept on either side
_CYCLES = 2.0  # a band's phase is compared with its own this many periods earlier
_TINY = np.float32(1e-30)  # keeps a flat channel from dividing by zero


@dataclass(frozen=True, eq=False)
class Coefficients:
    """One second of each channel, in the signal's unit, with frequencies highest first.

    `s1` is (n_channels, n_λ1, FRAMES) and `s2` is (n_channels, n_paths). `turn`, complex and
    (n_channels, n_λ1), is how far each band's phase has turned in two periods; its length is near
    1 if it turned alike all through the second. `skew` is that of the waveform, (n_channels,).
    """

    s1: Floats
    s2: Floats
    turn: NDArray[np.complex64]
    skew: Floats


class CausalScattering:
    """Takes one second after another, (n_channels, RATE), and gives its `Coefficients`."""

    def __init__(self) -> None:
        self._samples: Floats | None = None
        self._bands = np.zeros((0, 0, 0), np.complex64)
        self._envelopes = np.zeros((0, 0, 0), np.float32)

    def advance(self, fresh: Floats) -> Coefficients:
        """Scatter the next second. What came before the first is taken as its mirror image."""
        first, second = _filters(FIRST, RATE, _ENVELOPE_RATE), _filters(SECOND, _ENVELOPE_RATE, 8)
        samples = self._samples = _joined(self._samples, fresh, len(first))
        centred = (samples - samples.mean(axis=1, keepdims=True)).astype(np.float32)
        bands = (centred @ first).view(np.complex64).reshape(len(fresh), len(FIRST), -1)
        u1 = np.abs(bands)
        started = self._bands.size > 0
        self._envelopes = _joined(self._envelopes if started else None, u1, len(second))
        self._bands = _joined(self._bands if started else None, bands, 3 * _ENVELOPE_RATE)
        u2 = np.abs((self._envelopes.reshape(-1, len(second)) @ second).view(np.complex64))
        by_octave = u2.reshape(len(fresh), -1, 2, len(SECOND), 8)
        s2 = np.einsum("cobst->cos", by_octave)[:, PATHS] / 16
        s1 = np.einsum("cbft->cbf", u1.reshape(*u1.shape[:2], FRAMES, -1)) * FRAMES / u1.shape[2]
        return Coefficients(s1, s2, _turn(self._bands), _skew(centred[:, -2 * RATE :]))


def _joined(past: NDArray[T] | None, fresh: NDArray[T], length: int) -> NDArray[T]:
    """The newest `length` values along the last axis."""
    if past is None:
        widths = [(0, 0)] * (fresh.ndim - 1) + [(length - fresh.shape[-1], 0)]
        return np.pad(fresh, widths, mode="reflect")
    return np.concatenate([past[..., fresh.shape[-1] :], fresh], axis=-1)


def _turn(bands: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """Lagged coherence of the newest second; a rhythm keeps its phase, and noise loses it."""
    parts = np.abs(bands.view(np.float32)).reshape(len(bands), -1)
    bands = bands * (1 / np.maximum(parts.max(axis=1), _TINY))[:, None, None]  # teslas underflow
    earlier = bands.reshape(len(bands), -1).take(_lagged(bands.shape[-1]), axis=1)
    products = bands[..., -_ENVELOPE_RATE:] * earlier.conj()
    total = np.einsum("cbt->cb", np.abs(products))
    return np.asarray(np.einsum("cbt->cb", products) / np.maximum(total, _TINY))


@functools.cache
def _lagged(length: int) -> NDArray[np.intp]:
    """Where the newest second's earlier counterparts lie in the flattened bands."""
    lags = np.round(_CYCLES * _ENVELOPE_RATE / np.array(FIRST.freqs)).astype(np.intp)
    ends = length * np.arange(1, len(FIRST) + 1) - lags
    return np.asarray(ends[:, None] + np.arange(-_ENVELOPE_RATE, 0))


def _skew(samples: Floats) -> Floats:
    """Near 0 for a wave that swings both ways; blinks and pops swing to one side."""
    ramp = np.linspace(-1, 1, samples.shape[1], dtype=np.float32)
    level = samples - samples.mean(axis=1, keepdims=True)
    level -= np.outer(level @ ramp / (ramp @ ramp), ramp)
    level /= np.maximum(np.abs(level).max(axis=1, keepdims=True), _TINY)
    squares = level * level
    return np.asarray((squares * level).mean(axis=1) / (squares.mean(axis=1) + 1e-12) ** 1.5)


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
