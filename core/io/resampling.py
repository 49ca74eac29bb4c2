"""Bring one channel to another rate, with the same result whatever the window.

Both functions give samples `start` to `stop` of a series that has `up` samples for every `down` of
`values`, and whose sample 0 coincides with theirs.
"""

import functools
import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

_LOBES = 16
_KAISER_BETA = 8.0
_PRODUCTS_AT_ONCE = 1 << 20


def reach(up: int, down: int) -> int:
    """How many of the original samples on each side enter one new sample."""
    return math.ceil(_LOBES * max(down / up, 1))


def interpolate(values: NDArray[Any], up: int, down: int, start: int, stop: int) -> NDArray[Any]:
    """Band-limited interpolation, which also removes what the lower rate cannot hold."""
    common = math.gcd(up, down)
    up, down = up // common, down // common
    half, weights = reach(up, down), _weights(up, down)
    windows = sliding_window_view(np.pad(values.astype(float), (half - 1, half), "edge"), 2 * half)
    result = np.empty(stop - start)
    step = max(_PRODUCTS_AT_ONCE // (2 * half), 1)
    for first in range(start, stop, step):
        before, phase = np.divmod(np.arange(first, min(first + step, stop)) * down, up)
        result[first - start :][:step] = np.einsum("ij,ij->i", windows[before], weights[phase])
    return result


@functools.lru_cache(maxsize=16)
def _weights(up: int, down: int) -> NDArray[np.float64]:
    """A Kaiser-windowed sinc for each phase. Each sums to one, so an offset leaves no ripple."""
    half = reach(up, down)
    distance = np.arange(1 - half, half + 1) - np.arange(up)[:, None] / up
    taper = np.i0(_KAISER_BETA * np.sqrt(1 - (distance / half) ** 2))
    weights = np.sinc(distance * min(up / down, 1)) * taper
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def hold(values: NDArray[Any], up: int, down: int, start: int, stop: int) -> NDArray[Any]:
    """Repeat each value or, going down, keep the largest, so that no trigger is lost or blurred."""
    edges = np.arange(start, stop + 1) * down // up
    if up > down:
        return values[edges[:-1]]
    return np.maximum.reduceat(values[: edges[-1]], edges[:-1])
