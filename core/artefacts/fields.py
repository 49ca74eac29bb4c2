"""Signed fields and spatial filters, which the factors of a magnitude tensor do not hold."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from .filters import Array


def covariance(data: Array, weights: Array | None = None) -> Array:
    """The channels' covariance about zero, with a weight for each sample."""
    weights = np.ones(data.shape[1]) if weights is None else weights
    return (data * weights) @ data.T / max(weights.sum(), 1e-300)


def cross_spectrum(coefficients: NDArray[np.complex64], spectrum: Array, course: Array) -> Array:
    """The channels' covariance in phase, with a weight for each frequency and for each frame."""
    frames = np.flatnonzero(course > 0.01 * course.max())
    total = np.zeros((len(coefficients),) * 2)
    for row in np.flatnonzero(spectrum > 0.02 * spectrum.max()):
        part = np.take(coefficients[:, row], frames, axis=1)
        part = (part * np.sqrt(course[frames], dtype=np.float32)).view(np.float32)
        total += spectrum[row] * (part @ part.T)
    return total / max(course[frames].sum(), 1e-300)


def signed_field(magnitudes: Array, active: Array) -> Array:
    """The field, of unit norm, of what dominates a component's channels while it is active."""
    magnitudes = np.abs(magnitudes) / max(np.abs(magnitudes).max(), 1e-300)
    signs = np.linalg.eigh(active * np.outer(magnitudes, magnitudes))[1][:, -1]
    field = active @ (signs * magnitudes)
    return field / (np.linalg.norm(field) + 1e-300)


def regularised(matrix: Array, amount: float) -> Array:
    """A covariance that can be inverted, even after an average reference."""
    return matrix + (amount * np.trace(matrix) / len(matrix) + 1e-12) * np.eye(len(matrix))


def spatial_filters(fields: Array, background: Array, amount: float = 0.01) -> Array:
    """For each column, the weights that pass it whole, none of the other columns, and as little
    of the background as can be. Subtracting fields times outputs is an oblique projection."""
    weights = np.linalg.solve(regularised(background, amount), fields)
    return weights @ np.linalg.pinv(fields.T @ weights)


def spatial_filter(field: Array, background: Array, amount: float = 0.01) -> Array:
    """`spatial_filters` for one field."""
    return spatial_filters(field[:, None], background, amount)[:, 0]


def excess_subspace(active: Array, background: Array, ratio: float) -> tuple[Array, Array]:
    """Fields and filters, both (n_channels, k), of the directions `ratio` times the background."""
    background = regularised(background, 0.003)
    gains, filters = linalg.eigh(active, background)
    filters = filters[:, gains > ratio]
    return background @ filters, filters
