"""Electrode positions from files that do not state their unit of length."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..sensors.places import in_metres
from .draft import Label


def on_head(labels: Sequence[Label], points: ArrayLike) -> None:
    """Give labels their positions (x right, y front, z up) in metres; zeros and NaN are unknown."""
    for label, place in zip(labels, in_metres(points), strict=False):
        if np.isfinite(place).all():
            x, y, z = place.tolist()
            label.position = (x, y, z)
