"""From S2 to Rx and Lx (equations 13 to 19).

S2 and Rx are (..., n_λ1, n_λ2, n_frames); Lx is (..., n_λ2, n_frames) and θ is (..., n_λ2).
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..threads import gram
from .bank import Floats


class ThetaCluster(NamedTuple):
    """The λ2 from `start` to before `stop`, represented by `best`, whose θ is the highest."""

    start: int
    stop: int
    best: int


def ambient(s2: Floats, quantile: float = 0.5, window: int | None = None) -> Floats:
    """Equation 14: each path's median over time, (..., 1), or over a moving window of frames."""
    return _over_time(partial(_quantile, share=quantile), s2, window)


def rho(s2: Floats, m: Floats, p: float = 2.0, window: int | None = None) -> Floats:
    """Equations 13 and 15: the excess over `m` to the power p, rescaled to the former maximum.

    With a `window` of frames the maxima are local, so that an artefact flattens only its own
    neighbourhood.
    """
    highest = partial(np.max, axis=-1)
    excess = s2 - m
    np.maximum(excess, 0, out=excess)
    top = _over_time(highest, excess, window)
    excess /= np.where(top > 0, top, 1)
    zero = excess == 0  # a power of zero takes the processor's slow path
    excess += zero
    excess **= p
    excess -= zero
    excess *= _over_time(highest, s2, window)
    return excess


def principal(rx: Floats) -> tuple[Floats, Floats]:
    """Equation 16: Lx by the first principal component over λ1, and θ, its share of the variance.

    The axis points the way in which its weights sum to more than zero, and Rx is projected as it
    is, uncentred, so that background stays at zero. Without any variance, θ is 0.
    """
    paths = np.swapaxes(rx, -3, -2)
    scale = paths.max(axis=(-2, -1), keepdims=True)
    centred = paths - paths.mean(axis=-1, keepdims=True)
    centred /= np.where(scale > 0, scale, 1)  # squares of teslas would underflow
    values, vectors = np.linalg.eigh(gram(centred).astype(np.float64))
    axis = vectors[..., -1]
    axis = np.where(axis.sum(axis=-1, keepdims=True) < 0, -axis, axis).astype(rx.dtype)
    total = values.sum(axis=-1)
    theta = np.clip(values[..., -1] / np.where(total > 0, total, np.inf), 0, 1)
    return (axis[..., None, :] @ paths)[..., 0, :], theta


def max_pool(rx: Floats) -> Floats:
    """Equation 17: Lx as the maximum over λ1."""
    return np.asarray(rx.max(axis=-3))


def weighted(lx: Floats, theta: Floats) -> Floats:
    """Equation 19: Lx weighted by θ."""
    return np.asarray(lx * theta[..., None].astype(lx.dtype))


def standardised(lx: Floats) -> Floats:
    """Each λ2 of Lx in its own standard deviations. Zero stays zero."""
    peak = lx.max(axis=-1, keepdims=True)
    scaled = lx / np.where(peak > 0, peak, 1)
    spread = scaled.std(axis=-1, keepdims=True)
    return np.asarray(scaled / np.where(spread > 0, spread, 1))


def theta_clusters(theta: Floats, depth: float = 0.1) -> list[ThetaCluster]:
    """Split λ2 at the valleys of θ, (n_λ2,), that are deeper than a share of its range."""
    cuts = [i for i in range(1, len(theta) - 1) if theta[i - 1] > theta[i] <= theta[i + 1]]
    while True:
        spans = list(pairwise([0, *cuts, len(theta)]))
        tops = [theta[start:stop].max() for start, stop in spans]
        dips = [min(sides) - theta[cut] for cut, sides in zip(cuts, pairwise(tops), strict=True)]
        if not cuts or min(dips) >= depth * np.ptp(theta):
            return [ThetaCluster(a, b, a + int(theta[a:b].argmax())) for a, b in spans]
        del cuts[int(np.argmin(dips))]


def _quantile(values: Floats, share: float) -> Floats:
    """`np.quantile` along time, several times faster for selecting only once."""
    index, fraction = divmod(share * (values.shape[-1] - 1), 1)
    parted = np.partition(values, int(index), axis=-1)
    below = parted[..., int(index)]
    if not fraction:
        return below.copy()
    return np.asarray(below + fraction * (parted[..., int(index) + 1 :].min(axis=-1) - below))


def _over_time(statistic: Callable[[Floats], Floats], values: Floats, window: int | None) -> Floats:
    """A statistic of all frames, or of half-overlapping windows joined by straight lines."""
    n_frames = values.shape[-1]
    if window is None or window >= n_frames:
        return statistic(values)[..., None]
    half = max(window // 2, 1)
    starts = np.clip(np.arange(-half, n_frames, half), 0, max(n_frames - 2 * half, 0))
    knots = np.stack([statistic(values[..., start : start + 2 * half]) for start in starts], -1)
    ramp = np.arange(half, dtype=values.dtype) / half
    lines = knots[..., :-1, None] + np.diff(knots)[..., None] * ramp
    return np.asarray(lines.reshape(*values.shape[:-1], -1)[..., :n_frames])
