"""The power spectrum of the background, followed through time in a dozen bands."""

import functools

import numpy as np
from scipy import special

from .traces import CELL, RATE, Floats, running_quantile, windows

_FRAME = 2 * CELL
#: The first bin of each band and the end of the last; bins are 2 Hz apart.
_EDGES = np.array([1, 2, 3, 4, 5, 6, 8, 11, 15, 19, 24, 38])
CENTRES = (_EDGES[:-1] + _EDGES[1:] - 1) / 2 * RATE / _FRAME
FAST, BETA = -1, 6
#: Below the median, so that discharges in up to two thirds of the frames stay out of it.
_QUANTILE = 0.35
#: Seconds of a typical spike at half its height, and the samples that its filter reaches each way.
_SPIKE_WIDTH, _MATCHED_REACH = 0.04, 24


def band_power(data: Floats) -> Floats:
    """Power in half-second frames, (n_channels, n_bands, n_cells), as a variance."""
    frames, (waves, bands) = windows(data, CELL, CELL)[:, ::CELL], _analysis()
    power = np.empty((len(data), len(bands), frames.shape[1]), np.float32)
    for row, own in enumerate(frames):
        power[row] = bands @ np.square(own.copy() @ waves).T
    return power


@functools.cache
def _analysis() -> tuple[Floats, Floats]:
    """Each bin's tapered cosine and sine as columns, and rows that average the squares by band."""
    bins, taper = np.arange(_EDGES[0], _EDGES[-1]), np.hanning(_FRAME + 1)[:-1, None]
    phases = 2 * np.pi * np.outer(np.arange(_FRAME), bins) / _FRAME
    waves = np.hstack([np.cos(phases), np.sin(phases)]) * taper / np.linalg.norm(taper)
    bands = ((_EDGES[:-1, None] <= bins) & (bins < _EDGES[1:, None])) / np.diff(_EDGES)[:, None]
    return waves.astype(np.float32), np.tile(bands, 2).astype(np.float32)


def usual_power(power: Floats) -> Floats:
    """The background of all the frames together, (n_channels, n_bands)."""
    return np.asarray(np.quantile(power, _QUANTILE, axis=-1) / _bias(), np.float32)


def background_power(power: Floats, usual: Floats) -> Floats:
    """The background around each cell.

    Drop-outs count as `usual`, and it never falls far under that, nor in any band far under the
    beta band: else what follows a flat stretch, or lies above the amplifier's band, looks huge.
    """
    dead = np.all(power[:, 2:9] < 0.02 * usual[:, 2:9, None], axis=1, keepdims=True)
    power = np.where(dead, usual[..., None], power)
    local = np.maximum(running_quantile(power, _QUANTILE) / _bias()[:, None], usual[..., None] / 4)
    return _floored(local)


def matched_kernels(usual: Floats) -> Floats:
    """For each row's `usual` power, the filter that best lifts a spike out of that background."""
    freqs = np.fft.rfftfreq(4 * _MATCHED_REACH, 1 / RATE)
    floored = np.log(_floored(usual[..., None])[..., 0])
    noise = np.exp([np.interp(freqs, CENTRES, row) for row in floored])
    spike = np.exp(-((np.pi * freqs * _SPIKE_WIDTH) ** 2) / (4 * np.log(2)))
    kernels = np.fft.irfft(spike / noise)[:, np.arange(-_MATCHED_REACH, _MATCHED_REACH + 1)]
    taper = np.hanning(2 * _MATCHED_REACH + 3)[1:-1]
    kernels = taper * (kernels - np.average(kernels, axis=1, weights=taper, keepdims=True))
    variances = np.mean(np.abs(np.fft.rfft(kernels, 4 * _MATCHED_REACH)) ** 2 * noise, axis=1)
    return np.asarray(kernels / np.sqrt(variances)[:, None])


def _floored(power: Floats) -> Floats:
    floors = np.where(CENTRES[BETA] > CENTRES, 0.7, 0.04).astype(np.float32)
    return np.asarray(np.maximum(power, floors[:, None] * power[:, BETA, None] + 1e-8))


def _bias() -> Floats:
    """The quantile over the mean, for Gaussian noise."""
    freedom = np.maximum(np.diff(_EDGES) / 1.7, 1)
    return np.asarray(special.gammaincinv(freedom, _QUANTILE) / freedom, np.float32)
