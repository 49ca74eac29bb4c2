"""Covariances over the channels, and the spatial filters that they give."""

import numpy as np
from scipy import linalg

from .filters import Array


def covariance(data: Array, weights: Array | None = None) -> Array:
    """The channels' covariance about zero, with a weight for each sample."""
    weights = np.ones(data.shape[1]) if weights is None else weights
    return (data * weights) @ data.T / max(weights.sum(), 1e-300)


def upright(field: Array) -> Array:
    """A field, or its negative if that makes its largest value positive."""
    return field if field.max() >= -field.min() else -field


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
