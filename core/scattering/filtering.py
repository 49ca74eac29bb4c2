"""One layer of the transform: the modulus of a wavelet's output, and the average by φ."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .bank import Floats
from .plan import (
    INTERPOLATION_TAPS,
    SLOW_RATE,
    Band,
    Stage,
    averaging_taps,
    interpolation_taps,
    unaveraging,
)

Bins = NDArray[np.complex64]


@dataclass(frozen=True)
class Spectra:
    """A layer's input in the blocks of its `fast` and its `slow` wavelets.

    Both are (n_channels, n_rows, n_blocks, n_bins). No row has over `top_rate` samples a frame.
    """

    stage: Stage
    fast: Bins
    slow: Bins
    top_rate: int

    @classmethod
    def empty(cls, stage: Stage, shape: tuple[int, int], n_fast: int, top_rate: int) -> Self:
        """Room for (n_channels, n_rows), of which the first `n_fast` meet fast wavelets."""
        fast, slow = (
            max((max(band.low + band.width, 1 - band.low) for band in bands), default=0)
            for bands in (stage.bands[: stage.n_fast], stage.bands[stage.n_fast :])
        )
        fast = min(fast, top_rate * stage.fast.length // 2 + 1)
        return cls(
            stage,
            np.empty((shape[0], n_fast if fast else 0, stage.fast.n_blocks, fast), np.complex64),
            np.empty((*shape, 1, slow), np.complex64),
            top_rate,
        )

    def fill(self, rows: slice, signals: Floats, rate: int, phi: float) -> Floats:
        """Take in some rows, (n_channels, n_rows, n_times), and give their average by φ."""
        stage, (fast, slow) = self.stage, (self.stage.fast, self.stage.slow)
        if (into := self.fast[:, rows]).size:
            used = signals[:, : into.shape[1], (stage.lead - fast.margin) * rate :]
            _store(_windows(used, fast.length * rate, fast.inner * rate, fast.n_blocks), into)
        if not (into := self.slow[:, rows, 0]).size:
            return averaged(signals, rate, phi)
        phases = SLOW_RATE if rate > SLOW_RATE else 1
        smooth = averaged(signals, rate, phi, phases)
        source, rate = (smooth, phases) if phases > 1 else (signals, rate)
        start, stop = stage.lead - slow.margin, stage.lead + stage.n_out + slow.margin
        block = np.empty((*source.shape[:-1], slow.length * rate), np.float32)
        block[..., : (stop - start) * rate] = source[..., start * rate : stop * rate]
        block[..., (stop - start) * rate :] = source[..., stop * rate - 1, None]
        _store(block, into)
        if phases > 1:
            into *= unaveraging(phi, slow.length)[: into.shape[-1]]
        return smooth[..., ::phases]

    def envelope(self, rows: slice, index: int) -> Floats:
        """Equation 8: |x ∗ ψ| of some rows for one wavelet, at its band's rate.

        It has all that the blocks yield, which may be more than the stage's `n_out` frames.
        """
        stage, band = self.stage, self.stage.bands[index]
        if index < stage.n_fast:
            spectra, cut, rate, n_frames = self.fast, stage.fast, self.top_rate, stage.fast.inner
        else:
            spectra, cut, rate, n_frames = self.slow, stage.slow, SLOW_RATE, stage.n_out
        spectra = spectra[:, rows]
        shifted = np.empty((*spectra.shape[:-1], band.rate * cut.length // band.step), np.complex64)
        _filter(spectra, band, rate * cut.length, shifted, band.step > 1)
        span = cut.margin * band.rate, (cut.margin + n_frames) * band.rate
        return _modulus(shifted, band.step, *span).reshape(*spectra.shape[:2], -1)


def averaged(signals: Floats, rate: int, phi: float, phases: int = 1) -> Floats:
    """Equation 11: φ on signals of `rate` samples a frame, `phases` times a frame.

    All rows go end to end through one product, so the frames within φ's reach of a row's ends
    mean nothing.
    """
    taps = averaging_taps(phi, rate, phases)
    if rate == 1:
        return np.correlate(signals.ravel(), taps.ravel(), "same").reshape(signals.shape)
    frames, half = signals.reshape(-1, rate), len(taps) // 2
    parts = np.dot(taps.reshape(-1, rate), frames.T).reshape(len(taps), phases, -1)
    total, n_summed = parts[half], len(frames) - len(taps) + 1
    for lag in (*range(half), *range(half + 1, len(taps))):
        total[:, half : half + n_summed] += parts[lag, :, lag : lag + n_summed]
    joined = total[0] if phases == 1 else np.stack(list(total), axis=-1)
    return np.asarray(joined.reshape(*signals.shape[:-1], -1))


def _store(signals: Floats, into: Bins) -> None:
    """Keep as many bins of the real FFT as there is room for."""
    n_bins = signals.shape[-1] // 2 + 1
    if n_bins > into.shape[-1]:
        into[:] = fft.rfft(signals, norm="forward")[..., : into.shape[-1]]
    else:
        np.fft.rfft(signals, norm="forward", out=into[..., :n_bins])  # type: ignore[arg-type]
        into[..., n_bins:] = 0


def _windows(values: NDArray[Any], length: int, hop: int, count: int) -> NDArray[Any]:
    """A view of `count` windows along the last axis, which must hold them."""
    *outer, inner = values.strides
    shape = (*values.shape[:-1], count, length)
    return np.lib.stride_tricks.as_strided(values, shape, (*outer, hop * inner, inner))


def _filter(spectra: Bins, band: Band, n_times: int, out: Bins, centre: bool) -> None:
    """Apply a wavelet to the real FFT of `n_times` samples, and move the band down to 0 Hz.

    The move changes no modulus, and lets a shorter inverse FFT hold the result. With `centre`,
    the band's middle and not its lower end goes to 0 Hz, as interpolation needs.
    """
    size, width = out.shape[-1], band.width
    place, done = -(width // 2) % size if centre else 0, 0
    if width < size:
        out[..., 0 if centre else width :] = 0
    while done < width:
        count = min(width - done, size - place, size - done % size)
        bins, count = _bins(spectra, band.low + done, count, n_times)
        target = out[..., place : place + count].view(np.float32)
        gains = band.gains[2 * done : 2 * (done + count)]
        if done < size:
            np.multiply(bins.view(np.float32), gains, out=target)
        else:
            target += bins.view(np.float32) * gains
        place, done = (place + count) % size, done + count


def _bins(spectra: Bins, low: int, most: int, n_times: int) -> tuple[Bins, int]:
    """A real signal's bins from `low` up to the next 0 Hz or Nyquist, and how many they are."""
    low %= n_times
    if low <= n_times // 2:
        count = min(most, n_times // 2 + 1 - low)
        return spectra[..., low : low + count], count
    count = min(most, n_times - low)
    mirrored = spectra[..., n_times - low : n_times - low - count : -1]
    return np.conjugate(mirrored, order="C"), count


def _modulus(filtered: Bins, step: int, start: int, stop: int) -> Floats:
    """Samples `start` to `stop` of the modulus, from the spectrum of every `step`-th."""
    analytic = fft.ifft(filtered, norm="forward", overwrite_x=True)
    if step == 1:
        return np.asarray(np.abs(analytic[..., start:stop]))
    taps, first = interpolation_taps(step), start // step
    (length, yielded), skipped = taps.shape, start % step
    count, hop = -(-(stop - start + skipped) // yielded), yielded // step
    taken = np.arange((count - 1) * hop + length) + (first + 1 - INTERPOLATION_TAPS // 2)
    around = analytic.take(taken, -1, mode="wrap")
    windows = _windows(np.array([around.real, around.imag]), length, hop, count)
    parts = np.dot(windows.reshape(-1, length), taps)
    real, imaginary = np.square(parts, out=parts).reshape(2, *filtered.shape[:-1], -1)
    real += imaginary
    return np.asarray(np.sqrt(real[..., skipped : skipped + stop - start]))
