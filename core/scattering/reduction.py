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

#: What stands for log 0: its exponential is exactly 0 for any p that is allowed.
_LOG_OF_ZERO = -1e5


class ThetaCluster(NamedTuple):
    """The λ2 from `start` to before `stop`, represented by `best`, whose θ is the highest."""

    start: int
    stop: int
    best: int


class Excess(NamedTuple):
    """S2 over its background `m`: the logarithm of its share of the largest, and S2's `peak`."""

    logs: Floats
    m: Floats
    peak: Floats

    def to_the(self, p: float) -> Floats:
        """Rx for an exponent."""
        rx = self.logs * self.logs.dtype.type(p)
        np.exp(rx, out=rx)
        rx *= self.peak
        return rx


def ambient(s2: Floats, quantile: float = 0.5, window: int | None = None) -> Floats:
    """Equation 14: each path's median over time, (..., 1), or over a moving window of frames."""
    return _over_time(partial(_quantile, share=quantile), s2, window)


def rho(s2: Floats, m: Floats, p: float = 2.0, window: int | None = None) -> Floats:
    """Equations 13 and 15: the excess over `m` to the power p, rescaled to the former maximum.

    With a `window` of frames the maxima are local, so that an artefact flattens only its own
    neighbourhood.
    """
    return excess_over(s2, m, window).to_the(p)


def excess_over(
    s2: Floats, m: Floats, window: int | None = None, peak: Floats | None = None
) -> Excess:
    """The part of ρ that p does not change. `peak` stands for the maxima where S2 is an excerpt."""
    highest = partial(np.max, axis=-1)
    excess = s2 - m
    np.maximum(excess, 0, out=excess)
    top = _over_time(highest, excess, window) if peak is None else peak - m
    excess /= np.where(top > 0, top, 1)
    zero = excess == 0
    excess += zero  # the logarithm of zero takes the processor's slow path
    np.log(excess, out=excess)
    excess += zero * excess.dtype.type(_LOG_OF_ZERO)
    return Excess(excess, m, _over_time(highest, s2, window) if peak is None else peak)


def principal(rx: Floats) -> tuple[Floats, Floats]:
    """Equation 16: Lx by the first principal component over λ1, and θ, its share of the variance.

    The axis points the way in which its weights sum to more than zero, and Rx is projected as it
    is, uncentred, so that background stays at zero. Without any variance, θ is 0.
    """
    paths = np.swapaxes(rx, -3, -2)
    scale = paths.max(axis=(-2, -1), keepdims=True)
    centred = paths - paths.mean(axis=-1, keepdims=True)
    centred /= np.where(scale > 0, scale, 1)  # squares of teslas would underflow
    axis, theta = first_component(gram(centred))
    return (axis.astype(rx.dtype)[..., None, :] @ paths)[..., 0, :], theta


def first_component(covariance: Floats) -> tuple[Floats, Floats]:
    """The first axis of (..., n, n), signed to sum above zero, and its share of the variance."""
    values, vectors = np.linalg.eigh(covariance.astype(np.float64))
    axis, total = vectors[..., -1], values.sum(axis=-1)
    theta = np.clip(values[..., -1] / np.where(total > 0, total, np.inf), 0, 1)
    return np.where(axis.sum(axis=-1, keepdims=True) < 0, -axis, axis), theta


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
