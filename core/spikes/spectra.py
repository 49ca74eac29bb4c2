"""The power spectrum of the background, followed through time in a dozen bands."""

import numpy as np
from scipy import fft, special

from .traces import CELL, RATE, Floats, running_quantile, windows

_FRAME = 2 * CELL
#: The first bin of each band and the end of the last; bins are 2 Hz apart.
_EDGES = np.array([1, 2, 3, 4, 5, 6, 8, 11, 15, 19, 24, 38])
CENTRES = (_EDGES[:-1] + _EDGES[1:] - 1) / 2 * RATE / _FRAME
FAST, BETA = -1, 6
#: Below the median, so that discharges in up to two thirds of the frames stay out of it.
_QUANTILE = 0.35


def band_power(data: Floats) -> Floats:
    """Power in half-second frames, (n_channels, n_bands, n_cells), as a variance."""
    taper = np.hanning(_FRAME + 1)[:-1].astype(np.float32)
    frames = windows(data, CELL, CELL)[:, ::CELL] * (taper / np.linalg.norm(taper))
    power = np.abs(fft.rfft(frames)[..., : _EDGES[-1]]) ** 2
    means = np.add.reduceat(power, _EDGES[:-1], axis=-1) / np.diff(_EDGES).astype(np.float32)
    return np.asarray(means.swapaxes(1, 2))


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
    floors = np.where(CENTRES[BETA] > CENTRES, 0.7, 0.04).astype(np.float32)
    return np.asarray(np.maximum(local, floors[:, None] * local[:, BETA, None] + 1e-8))


def _bias() -> Floats:
    """The quantile over the mean, for Gaussian noise."""
    freedom = np.maximum(np.diff(_EDGES) / 1.7, 1)
    return np.asarray(special.gammaincinv(freedom, _QUANTILE) / freedom, np.float32)
