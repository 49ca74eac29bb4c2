"""Coefficients over channel, frequency and time, by Morlet wavelets or the STFT (equation 1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .excerpts import FRAME_RATE, Excerpts
from .filters import Array
from .params import DecomposeParams

MAINS = (50.0, 60.0)

#: A wavelet has this many cycles, or more where its band would be wider than the frames can hold.
_CYCLES = 2.5
_WIDEST_BAND = FRAME_RATE / 8
#: The SD (Hz) of the STFT window's spectrum, and so 0.16 s in time: about a blink.
_STFT_BAND = 1.0
#: The highest row, and the highest mains frequency, as shares of the sampling rate.
_TOP_ROW = 0.48
_TOP_MAINS = 0.495


@dataclass(frozen=True)
class TimeFrequency:
    """Complex coefficients (n_channels, n_freqs, n_frames); `columns` place frames in excerpts."""

    coefficients: NDArray[np.complex64]
    freqs: Array
    columns: NDArray[np.int64]


def frequencies(sfreq: float, params: DecomposeParams) -> Array:
    """Even steps in octaves, with the two nearest moved onto the mains frequencies."""
    freqs = np.geomspace(params.fmin, min(params.fmax, _TOP_ROW * sfreq), params.n_freqs)
    free = np.ones(len(freqs), bool)
    for mains in MAINS[::-1]:
        if mains <= min(params.fmax, _TOP_MAINS * sfreq):
            nearest = np.argmin(np.where(free, np.abs(np.log(freqs / mains)), np.inf))
            freqs[nearest], free[nearest] = mains, False
    return np.sort(freqs)


def bandwidths(freqs: Array, transform: str) -> Array:
    """The standard deviation in Hz of each Gaussian window's spectrum."""
    if transform == "stft":
        return np.full(len(freqs), _STFT_BAND)
    return np.minimum(freqs / _CYCLES, _WIDEST_BAND)


def transform(
    excerpts: Excerpts, params: DecomposeParams, data: Array | None = None
) -> TimeFrequency:
    """Transform the excerpts, or sources made from them. White noise is as strong in every row."""
    data = excerpts.data if data is None else data
    freqs = frequencies(excerpts.sfreq, params)
    bands = bandwidths(freqs, params.transform)
    parts, columns = [], []
    for piece in excerpts.pieces:
        coefficients, offsets = _transform_piece(data[:, piece], excerpts.sfreq, freqs, bands)
        parts.append(coefficients)
        columns.append(piece.start + offsets)
    return TimeFrequency(np.concatenate(parts, axis=2), freqs, np.concatenate(columns))


def _transform_piece(
    data: Array, sfreq: float, freqs: Array, bands: Array
) -> tuple[NDArray[np.complex64], NDArray[np.int64]]:
    """Each band is cut from the spectrum and inverted at the frame rate, not at the signal's."""
    n_fft = fft.next_fast_len(data.shape[1] + round(2 * sfreq), real=True)
    spectrum = fft.rfft(data.astype(np.float32), n_fft)
    n_frames = round(n_fft / sfreq * FRAME_RATE)
    bins = (
        np.round(freqs * n_fft / sfreq).astype(int)[:, None] + np.arange(n_frames) - n_frames // 2
    )
    windows = np.exp(-0.5 * ((bins * sfreq / n_fft - freqs[:, None]) / bands[:, None]) ** 2)
    windows *= (bins > 0) & (bins < spectrum.shape[1])
    windows *= n_frames / n_fft / np.sqrt(bands[:, None])
    cut = spectrum[:, bins.clip(0, spectrum.shape[1] - 1)] * windows.astype(np.float32)
    offsets = np.round(np.arange(n_frames) * n_fft / n_frames).astype(np.int64)
    inside = offsets < data.shape[1]
    return fft.ifft(cut)[..., inside], offsets[inside]
