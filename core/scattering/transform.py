"""The scattering transform (equations 8 to 11), with each band at a rate of its own."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from ..progress import Progress, silent
from ..signal.budget import VALUES_IN_CACHE
from ..threads import thread_map
from .bank import FilterBank, Floats
from .plan import (
    INTERPOLATION_TAPS,
    Band,
    averaging_taps,
    fast_length,
    interpolation_taps,
    phi_width,
    plan_for,
)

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


def transform(
    data: Floats,
    bank: FilterBank,
    start: int = 0,
    stop: int | None = None,
    *,
    progress: Progress = silent,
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
    n_frames = fast_length(step + 2 * margin)
    height = max(VALUES_IN_CACHE // (n_frames * bank.hop), 1)

    def fill(corner: tuple[int, int]) -> None:
        progress((corner[0] + corner[1] / len(centres)) / len(data), "Scattering")
        rows, frames = slice(corner[0], corner[0] + height), slice(corner[1], corner[1] + step)
        block = _mirrored(data[rows], centres[corner[1]] - bank.pad, n_frames * bank.hop)
        _scatter(block, bank, s0[rows, frames], s1[rows, :, frames], s2[rows, :, :, frames])

    corners = [(r, f) for r in range(0, len(data), height) for f in range(0, len(centres), step)]
    thread_map(fill, corners)
    return Scattering(centres / bank.sfreq, bank.freqs1, bank.freqs2, s0, s1, s2)


def _scatter(block: Floats, bank: FilterBank, s0: Floats, s1: Floats, s2: Floats) -> None:
    """Fill S0, S1 and S2 from a block that begins `bank.pad` samples before their first frame."""
    n_frames = block.shape[-1] // bank.hop
    first, second, counts = plan_for(bank, n_frames)
    level = block.mean(axis=-1, keepdims=True)
    centred = (block - level).astype(np.float32)  # an offset would use up float32's digits
    size = np.abs(centred).max(axis=-1, keepdims=True).clip(np.finfo(np.float32).tiny)
    centred /= size  # squares of teslas would underflow
    _average(centred, bank.hop, bank, bank.pad // bank.hop, size, s0)
    s0 += level
    spectrum = fft.rfft(centred, norm="forward")
    top_rate = max(band.rate for band in first)
    highest = max((max(band.low + len(band.gains), -band.low) for band in second), default=0)
    n_bins = min(top_rate * n_frames // 2, highest) + 1
    spectra = np.empty((len(block), len(first), n_bins), np.complex64)
    together = _LANES if len(block) < _LANES else 1

    def first_order(index: int) -> None:
        rows, bands = slice(index, index + together), first[index : index + together]
        rate = max(band.rate for band in bands)
        step = bands[0].step if bands[0].rate == rate else 1
        shifted = np.empty((len(block), len(bands), rate * n_frames // step), np.complex64)
        for row, band in enumerate(bands):
            _filter(spectrum, band, block.shape[-1], shifted[:, row], step > 1)
        u1 = _modulus(shifted, step, 0, rate * n_frames)
        _average(u1, rate, bank, bank.pad // bank.hop, size[..., None], s1[:, rows])
        if second:
            found = fft.rfft(u1, norm="forward")[..., :n_bins]
            spectra[:, rows, : found.shape[-1]] = found
            spectra[:, rows, found.shape[-1] :] = 0

    def second_order(index: int) -> None:
        band = second[index]
        length = band.rate * n_frames
        context = len(_taps(bank, band.rate)) // 2
        begin = bank.pad // bank.hop - context
        span = begin * band.rate, (begin + s2.shape[-1] + 2 * context) * band.rate
        group = max(VALUES_IN_CACHE // (len(block) * length * _LANES), 1) * _LANES
        for row in range(0, counts[index], group):
            rows = slice(row, min(row + group, counts[index]))
            shifted = np.empty((len(block), rows.stop - row, length // band.step), np.complex64)
            _filter(spectra[:, rows], band, top_rate * n_frames, shifted, band.step > 1)
            u2 = _modulus(shifted, band.step, *span)
            _average(u2, band.rate, bank, context, size[..., None], s2[:, rows, index])

    # Very long wavelets make one large block, which then shares out its bands instead.
    each: Callable[..., Iterable[None]] = thread_map if block.size > 3 * VALUES_IN_CACHE else map
    list(each(first_order, range(0, len(first), together)))
    list(each(second_order, range(len(second))))


def _filter(spectra: Spectra, band: Band, n_times: int, out: Spectra, centre: bool) -> None:
    """Apply a wavelet to the real FFT of `n_times` samples, and move the band down to 0 Hz.

    The move changes no modulus, and lets a shorter inverse FFT hold the result. With `centre`,
    the band's middle and not its lower end goes to 0 Hz, as interpolation needs.
    """
    size, width = out.shape[-1], len(band.gains)
    place, done = -(width // 2) % size if centre else 0, 0
    if width < size:
        out[..., 0 if centre else width :] = 0
    while done < width:
        count = min(width - done, size - place, size - done % size)
        bins, count = _bins(spectra, band.low + done, count, n_times)
        target, gains = out[..., place : place + count], band.gains[done : done + count]
        if done < size:
            np.multiply(bins, gains, out=target)
        else:
            target += bins * gains
        place, done = (place + count) % size, done + count


def _bins(spectra: Spectra, low: int, most: int, n_times: int) -> tuple[Spectra, int]:
    """A real signal's bins from `low` up to the next 0 Hz or Nyquist, and how many they are."""
    low %= n_times
    if low <= n_times // 2:
        count = min(most, n_times // 2 + 1 - low)
        return spectra[..., low : low + count], count
    count = min(most, n_times - low)
    return spectra[..., n_times - low : n_times - low - count : -1].conj(), count


def _modulus(filtered: Spectra, step: int, start: int, stop: int) -> Floats:
    """Equation 8: samples `start` to `stop` of |x ∗ ψ|, from the spectrum of every `step`-th."""
    analytic = fft.ifft(filtered, norm="forward", overwrite_x=True)
    if step == 1:
        return np.asarray(np.abs(analytic[..., start:stop]))
    half, first = INTERPOLATION_TAPS // 2, start // step
    around = analytic.take(np.arange(first + 1 - half, -(-stop // step) + half), -1, mode="wrap")
    windows = sliding_window_view(np.stack([around.real, around.imag]), INTERPOLATION_TAPS, -1)
    parts = np.dot(windows.reshape(-1, INTERPOLATION_TAPS), interpolation_taps(step))
    real, imaginary = np.square(parts, out=parts).reshape(2, *filtered.shape[:-1], -1)
    real += imaginary
    return np.asarray(np.sqrt(real, out=real)[..., start - first * step : stop - first * step])


def _average(
    signals: Floats, rate: int, bank: FilterBank, first: int, gain: Floats, out: Floats
) -> None:
    """Equation 11: φ on signals of `rate` samples a frame, from frame `first` on, times a gain."""
    taps, count = _taps(bank, rate), out.shape[-1]
    parts = np.dot(taps, signals.reshape(-1, rate).T)  # all rows end to end, in one product
    total, n_summed = parts[0], parts.shape[1] - len(taps) + 1
    for lag in range(1, len(taps)):
        total[:n_summed] += parts[lag, lag : lag + n_summed]
    frames = total.reshape(*signals.shape[:-1], -1)[..., first - len(taps) // 2 :][..., :count]
    np.multiply(frames, gain, out=out)


def _taps(bank: FilterBank, rate: int) -> Floats:
    return averaging_taps(phi_width(bank), rate)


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
