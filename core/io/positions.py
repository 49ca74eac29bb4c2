"""Electrode positions from files that do not state their unit of length."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .draft import Label

HEAD_RADIUS = 0.095


def on_head(labels: Sequence[Label], points: ArrayLike) -> None:
    """Give labels their positions (x right, y front, z up) in metres; zeros and NaN are unknown.

    The unit is the one of m, cm and mm that makes a head of them; else they are scaled to one.
    """
    places = np.asarray(points, float).reshape(-1, 3)
    radii = np.linalg.norm(places, axis=1)
    known = np.isfinite(radii) & (radii > 0)
    if not known.any():
        return
    radius = float(np.median(radii[known]))
    scale = next((s for s in (1, 1e-2, 1e-3) if 0.03 < radius * s < 0.15), HEAD_RADIUS / radius)
    for index in np.flatnonzero(known).tolist():
        x, y, z = (places[index] * scale).tolist()
        labels[index].position = (x, y, z)
