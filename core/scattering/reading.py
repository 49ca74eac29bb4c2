"""What a representation says: its clusters of θ, its states, and an event that drowns the rest."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .bank import Floats
from .reduction import Excess, standardised, theta_clusters

if TYPE_CHECKING:  # the server starts without SciPy
    from .clustering import Clustering
    from .features import Coefficients, Representation

#: Seconds on either side of a moment that belong to it: Lx at slow λ2 spreads about so far.
_MOMENT = 2.0

#: How many of its strongest moments stand for a cluster or a state.
_N_MOMENTS = 3

#: One moment dominates when it holds this share of Lx's energy, and this many times the next.
_DOMINANT_SHARE, _DOMINANT_RATIO = 0.5, 4.0

#: A row's colour scale ends at this quantile of its frames at p = 2, judged on so many frames.
_SCALE_QUANTILE, _SCALE_FRAMES = 0.98, 2000

#: It ends no lower than an excess of this many backgrounds would reach, so that noise stays dark.
_LEAST_EXCESS = 2.0


@dataclass(frozen=True)
class Cluster:
    """Neighbouring λ2 of one band of λ1, from `low` to `high` Hz, and the `best` one's θ.

    `share` is their part of the band's Lx energy, and `moments` are times in seconds.
    """

    band: int
    rows: range
    low: float
    high: float
    best: float
    theta: float
    share: float
    moments: list[float]


@dataclass(frozen=True)
class State:
    """A state's share of the frames, the λ2 in Hz that stands out in it, and its moments."""

    share: float
    rate: float
    moments: list[float]


@dataclass(frozen=True)
class Dominant:
    """The time in seconds of an event, and its share of Lx's energy."""

    time: float
    share: float


def clusters_of(found: Coefficients, reduced: Representation) -> list[Cluster]:
    """The clusters of θ of each band, from fast λ2 to slow."""
    freqs, clusters = found.bank.freqs2, []
    for band, (lx, theta) in enumerate(zip(reduced.lx, reduced.theta, strict=True)):
        energy = np.square(lx, dtype=np.float64).sum(axis=1)
        for start, stop, best in theta_clusters(theta):
            share = float(energy[start:stop].sum() / (energy.sum() or 1))
            span = float(freqs[stop - 1]), float(freqs[start]), float(freqs[best])
            moments = _moments(found.times, lx[best])
            clusters.append(
                Cluster(band, range(start, stop), *span, float(theta[best]), share, moments)
            )
    return clusters


def states_of(found: Coefficients, reduced: Representation, states: Clustering) -> list[State]:
    """The states from the weakest up. The weakest is the background, and has no moments."""
    lx = standardised(reduced.lx).sum(axis=0)
    described = []
    for number in range(states.k):
        inside = states.labels == number
        rate = found.bank.freqs2[lx[:, inside].sum(axis=1).argmax()]
        moments = _moments(found.times, lx.sum(axis=0) * inside) if number else []
        described.append(State(float(inside.sum() / found.valid.sum()), float(rate), moments))
    return described


def dominant(found: Coefficients, reduced: Representation) -> Dominant | None:
    """The one event that sets θ and the strongest state, if there is one. Each λ2 counts alike."""
    energy = np.square(reduced.lx.reshape(-1, len(found.times)), dtype=np.float64)
    energy = (energy / energy.sum(axis=1, keepdims=True).clip(np.finfo(float).tiny)).mean(axis=0)
    moments = _moments(found.times, energy)
    shares = [float(energy[np.abs(found.times - time) <= _MOMENT].sum()) for time in moments]
    if len(shares) < 2 or shares[0] < max(_DOMINANT_SHARE, _DOMINANT_RATIO * shares[1]):
        return None
    return Dominant(moments[0], shares[0])


def row_scales(excess: Sequence[Excess], bands: Sequence[slice]) -> Floats:
    """Where each row of Lx reaches full colour, (n_bands, n_λ2), whatever p and the reduction."""
    scales = np.zeros((len(bands), len(excess)))
    for index, over in enumerate(excess):
        every = max(over.logs.shape[-1] // _SCALE_FRAMES, 1)
        rx = Excess(*(part[..., ::every] for part in over)).to_the(2)[:, 0].astype(np.float64)
        m, peak = (part.mean(axis=(1, 2), dtype=np.float64) for part in (over.m, over.peak))
        least = np.minimum(_LEAST_EXCESS * m / np.where(peak > m, peak - m, np.inf), 1) ** 2 * peak
        for band, rows in enumerate(bands):
            usual = np.quantile(np.linalg.norm(rx[rows], axis=0), _SCALE_QUANTILE)
            scales[band, index] = max(usual, np.linalg.norm(least[rows]))
    return np.where(scales > 0, scales, scales.max() or 1.0)


def _moments(times: Floats, values: Floats) -> list[float]:
    """The times of the highest values that lie well apart."""
    left = values.copy()
    moments: list[float] = []
    while len(moments) < _N_MOMENTS and left.max() > 0:
        moments.append(float(times[left.argmax()]))
        left[np.abs(times - moments[-1]) <= 2 * _MOMENT] = 0
    return moments
