"""The channel × frequency × time tensor, by Morlet wavelets or the STFT (equation 1)."""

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
_STFT_BAND = 1.0


@dataclass(frozen=True)
class TimeFrequency:
    """Complex coefficients (n_channels, n_freqs, n_frames); `columns` place frames in excerpts."""

    coefficients: NDArray[np.complex64]
    freqs: Array
    columns: NDArray[np.int64]


def frequencies(sfreq: float, params: DecomposeParams) -> Array:
    """Even steps in octaves, with the two nearest moved onto the mains frequencies."""
    freqs = np.geomspace(params.fmin, min(params.fmax, 0.48 * sfreq), params.n_freqs)
    free = np.ones(len(freqs), bool)
    for mains in MAINS[::-1]:
        if mains <= min(params.fmax, 0.495 * sfreq):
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


def magnitude_tensor(transformed: TimeFrequency) -> tuple[Array, Array]:
    """The tensor to factorise, and the weight that each frequency was given in it.

    It holds what rises above each channel's steady background, of which hum is no part. The
    weights undo the background's slope and turn loud hum down, and the largest frames are capped:
    else the lowest frequencies, the mains or one jolt would take every component.
    """
    tensor, freqs = np.abs(transformed.coefficients).astype(np.float64), transformed.freqs
    plain = ~np.isin(freqs, MAINS)
    typical = np.array([np.median(rows, axis=1) for rows in tensor])
    floor = np.array([np.interp(freqs, freqs[plain], row[plain]) for row in typical])
    tensor -= floor[:, :, None]
    np.maximum(tensor, 0.0, out=tensor)
    level = np.maximum(np.median(floor, axis=0), 1e-6 * tensor.mean())
    slope = np.clip(np.polyfit(np.log(freqs), np.log(level), 1)[0], -0.6, 0.0)
    weights = freqs**-slope
    energy = weights * np.sqrt(np.einsum("cft,cft->f", tensor, tensor))
    limit = 2 * np.quantile(energy[plain], 0.75)
    weights *= np.where(freqs > 0.8 * MAINS[0], limit / np.maximum(energy, limit), 1.0)
    tensor *= weights[:, None]
    norms = np.sqrt(np.einsum("cft,cft->t", tensor, tensor))
    cap = 2 * np.quantile(norms, 0.99)
    tensor *= cap / np.maximum(norms, max(cap, 1e-300))
    return tensor, weights
