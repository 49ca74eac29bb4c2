"""The scattering transform (equations 8 to 11), with each band at a rate of its own."""

import functools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..signal.budget import VALUES_IN_CACHE
from ..threads import thread_map
from .bank import REACH, FilterBank, Floats, Layer, is_smooth

Spectra = NDArray[np.complex64]

#: SciPy transforms this many rows at once in vector registers, so rows go in such groups.
_LANES = 4

#: A block is at least this many margins long, so that the margins waste little.
_MARGINS_A_BLOCK = 8


@dataclass(frozen=True)
class Scattering:
    """Coefficients in the signal's unit, float32; frequencies in Hz, highest first.

    `s0` is (n_channels, n_frames), `s1` (n_channels, n_λ1, n_frames) and `s2`
    (n_channels, n_λ1, n_λ2, n_frames). Paths that the bank leaves out are zero.
    """

    times: Floats
    freqs1: Floats
    freqs2: Floats
    s0: Floats
    s1: Floats
    s2: Floats


class _Band(NamedTuple):
    """A wavelet's gains from bin `low` on, and its envelope's samples for each frame."""

    low: int
    gains: Floats
    rate: int


def transform(
    data: Floats, bank: FilterBank, start: int = 0, stop: int | None = None
) -> Scattering:
    """Scatter finite (n_channels, n_times) data, mirrored at both ends.

    Frames lie every `bank.hop` samples from `start` to before `stop`; the samples outside serve
    as context. Times count from the first sample.
    """
    data = np.atleast_2d(data)
    centres = np.arange(start, data.shape[1] if stop is None else stop, bank.hop)
    n1, n2 = len(bank.first), len(bank.second)
    s0, s1, s2 = (
        np.zeros((len(data), *inner, len(centres)), np.float32) for inner in ((), (n1,), (n1, n2))
    )
    margin = bank.pad // bank.hop
    n_blocks = max(
        round(len(centres) / max(VALUES_IN_CACHE // bank.hop, _MARGINS_A_BLOCK * margin)), 1
    )
    step = max(math.ceil(len(centres) / n_blocks), 1)
    n_frames = fft.next_fast_len(step + 2 * margin, real=True)
    height = max(VALUES_IN_CACHE // (n_frames * bank.hop), 1)

    def fill(corner: tuple[int, int]) -> None:
        rows, frames = slice(corner[0], corner[0] + height), slice(corner[1], corner[1] + step)
        block = _mirrored(data[rows], centres[corner[1]] - bank.pad, n_frames * bank.hop)
        _scatter(block, bank, s0[rows, frames], s1[rows, :, frames], s2[rows, :, :, frames])

    corners = [(r, f) for r in range(0, len(data), height) for f in range(0, len(centres), step)]
    thread_map(fill, corners)
    return Scattering(centres / bank.sfreq, bank.freqs1, bank.freqs2, s0, s1, s2)


def _scatter(block: Floats, bank: FilterBank, s0: Floats, s1: Floats, s2: Floats) -> None:
    """Fill S0, S1 and S2 from a block that begins `bank.pad` samples before their first frame."""
    n_frames = block.shape[-1] // bank.hop
    first, second, counts = _plan(bank, n_frames)
    level = block.mean(axis=-1, keepdims=True)
    centred = (block - level).astype(np.float32)  # an offset would use up float32's digits
    _average(centred, bank.hop, bank, s0)
    s0 += level
    spectrum = fft.rfft(centred, norm="forward")
    top_rate = max(band.rate for band in first)
    spectra = np.zeros((len(block), len(first), top_rate * n_frames // 2 + 1), np.complex64)
    together = _LANES if len(block) < _LANES else 1

    def first_order(index: int) -> None:
        rows, bands = slice(index, index + together), first[index : index + together]
        rate = max(band.rate for band in bands)
        shifted = np.empty((len(block), len(bands), rate * n_frames), np.complex64)
        for row, band in enumerate(bands):
            _filter(spectrum, band, block.shape[-1], shifted[:, row])
        u1 = _modulus(shifted)
        _average(u1, rate, bank, s1[:, rows])
        if second:
            spectra[:, rows, : rate * n_frames // 2 + 1] = fft.rfft(u1, norm="forward")

    def second_order(index: int) -> None:
        band, size = second[index], second[index].rate * n_frames
        group = max(VALUES_IN_CACHE // (len(block) * size * _LANES), 1) * _LANES
        for row in range(0, counts[index], group):
            rows = slice(row, min(row + group, counts[index]))
            shifted = np.empty((len(block), rows.stop - row, size), np.complex64)
            _filter(spectra[:, rows], band, top_rate * n_frames, shifted)
            _average(_modulus(shifted), band.rate, bank, s2[:, rows, index])

    # Very long wavelets make one large block, which then shares out its bands instead.
    each: Callable[..., Iterable[None]] = thread_map if block.size > 3 * VALUES_IN_CACHE else map
    list(each(first_order, range(0, len(first), together)))
    list(each(second_order, range(len(second))))


def _filter(spectra: Spectra, band: _Band, n_times: int, out: Spectra) -> None:
    """Apply a wavelet to the real FFT of `n_times` samples, and move the band down to 0 Hz.

    The move changes no modulus, and lets a shorter inverse FFT hold the result.
    """
    size, width = out.shape[-1], len(band.gains)
    bins = _bins(spectra, band.low, width, n_times)
    np.multiply(bins[..., :size], band.gains[:size], out=out[..., :width])
    out[..., width:] = 0
    if width > size:
        out[..., : width - size] += bins[..., size:] * band.gains[size:]


def _modulus(filtered: Spectra) -> Floats:
    """Equation 8: |x ∗ ψ| from its spectrum."""
    return np.asarray(np.abs(fft.ifft(filtered, norm="forward", overwrite_x=True)))


def _bins(spectra: Spectra, low: int, count: int, n_times: int) -> Spectra:
    """Bins of a real signal's spectrum, which may run below 0 Hz or above Nyquist."""
    if low >= 0 and low + count <= spectra.shape[-1]:
        return spectra[..., low : low + count]
    bins = np.arange(low, low + count) % n_times
    found = spectra.take(np.minimum(bins, n_times - bins), axis=-1)
    found.imag *= np.where(bins > n_times // 2, np.float32(-1), np.float32(1))
    return found


def _average(signals: Floats, rate: int, bank: FilterBank, out: Floats) -> None:
    """Equation 11: convolve signals of `rate` samples a frame with φ, at the frames only."""
    taps = _taps(bank.averaging * bank.sfreq / bank.hop / 2, rate)
    begin, count = bank.pad // bank.hop - len(taps) // 2, out.shape[-1]
    frames = signals.reshape(*signals.shape[:-1], -1, rate)[
        ..., begin : begin + count + len(taps) - 1, :
    ].swapaxes(-1, -2)
    parts = taps @ frames if rate > 1 else taps * frames
    total = parts[..., 0, :count]
    for lag in range(1, len(taps)):
        total += parts[..., lag, lag : lag + count]
    out[...] = total


@functools.lru_cache(256)
def _taps(sigma: float, rate: int) -> Floats:
    """φ for a standard deviation in frames, as (n_frames, rate), centred on the middle frame."""
    half = max(round(REACH * sigma), 1)
    lags = np.arange(-half * rate, half * rate + (rate if rate < 3 else 0)) / rate
    taps = np.exp(-0.5 * (lags / sigma) ** 2)
    return np.asarray((taps / taps.sum()).reshape(-1, rate), np.float32)


@functools.lru_cache(8)
def _plan(bank: FilterBank, n_frames: int) -> tuple[list[_Band], list[_Band], list[int]]:
    """Both layers on a block's FFT grid, and how many λ1 each λ2 is applied to."""
    paths = bank.paths
    tops = [freq + REACH * bank.second.sigma(freq) for freq in bank.second.freqs]
    first = [
        _band(bank, bank.first, freq, n_frames, max(np.compress(row, tops), default=0.0))
        for freq, row in zip(bank.first.freqs, paths, strict=True)
    ]
    second = [_band(bank, bank.second, freq, n_frames, 0.0) for freq in bank.second.freqs]
    return first, second, paths.sum(axis=0).tolist()


def _band(bank: FilterBank, layer: Layer, freq: float, n_frames: int, top: float) -> _Band:
    """Sample a wavelet whose envelope must be true through φ and up to `top` Hz."""
    sigma, frame_rate = layer.sigma(freq), bank.sfreq / bank.hop
    step = frame_rate / n_frames
    reach = REACH * sigma
    bottom = freq - reach if freq > reach else -math.sqrt(reach**2 - freq**2)  # Morlet's offset
    low, high = math.ceil(min(bottom, freq - reach) / step), math.floor((freq + reach) / step)
    gains = layer.response(freq, np.arange(low, high + 1) * step).astype(np.float32)
    passed = min(1 / (math.pi * bank.averaging), 2 * sigma) * 2
    needed = max(2 * reach + max(passed, top), 2 * top) / frame_rate
    rate = next((k for k in range(math.ceil(needed), bank.hop) if is_smooth(k)), bank.hop)
    return _Band(low, gains, rate)


def _mirrored(data: Floats, start: int, count: int) -> Floats:
    """`count` samples from `start`, reflected at both ends of the data as often as it takes."""
    n_times = data.shape[-1]
    if start >= 0 and start + count <= n_times:
        return data[:, start : start + count]
    before, after = max(-start, 0), max(start + count - n_times, 0)
    first = 0 if before or after >= n_times - start else start
    part = data[:, first : n_times if after else max(start + count, before + 1)]
    padded = np.pad(part, ((0, 0), (before, after)), mode="reflect")
    return padded[:, start + before - first :][:, :count]
