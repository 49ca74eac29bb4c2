"""k-medians in city-block distance, with k chosen by silhouette."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .bank import Floats

Labels = NDArray[np.intp]

MAX_K = 6

#: Under this silhouette there is no structure, and k is 1.
MIN_SILHOUETTE = 0.25

#: Points that centres are fitted on (fewer beyond 20 features), and that silhouettes are taken of.
_FITTED, _SCORED = 3000, 600
_STARTS, _ROUNDS = 3, 30


@dataclass(frozen=True)
class Clustering:
    """Each point's cluster, from 0 for the weakest, and the silhouettes for k = 1 to 6.

    The silhouette is undefined for one cluster, so its place holds the value to beat; it is NaN
    where the points do not make k clusters.
    """

    labels: Labels
    silhouettes: Floats

    @property
    def k(self) -> int:
        """The number of clusters."""
        return int(self.labels.max(initial=0)) + 1


def cluster(points: Floats, k: int | None = None, seed: int = 0) -> Clustering:
    """Cluster (n_points, n_features); the centres are fitted on a few thousand of the points."""
    rng = np.random.default_rng(seed)
    scale = float(np.abs(points).max(initial=0)) or 1.0
    size = max(_FITTED * 20 // max(points.shape[1], 20), _SCORED)
    fitted = _sample(points, size, rng) / np.float64(scale)
    scored = _sample(fitted, _SCORED, rng)
    between = _distances(scored, scored)
    centres = [_k_medians(fitted, count, rng) for count in range(1, MAX_K + 1)]
    silhouettes = np.array(
        [MIN_SILHOUETTE]
        + [
            silhouette(between, _nearest(scored, found)) if len(found) == count else np.nan
            for count, found in enumerate(centres[1:], 2)
        ]
    )
    chosen = centres[k - 1 if k else int(np.nanargmax(silhouettes))]
    ordered = chosen[np.argsort(chosen.sum(axis=1))] * scale
    return Clustering(_nearest(points, ordered), silhouettes)


def silhouette(between: Floats, labels: Labels) -> float:
    """The mean silhouette (Rousseeuw 1987), from the distances between all points."""
    members = (labels[:, None] == np.unique(labels)).astype(float)
    if members.shape[1] < 2:
        return math.nan
    sums, sizes = between @ members, members.sum(axis=0)
    others = members @ sizes - 1
    inside = (sums * members).sum(axis=1) / np.maximum(others, 1)
    outside = np.where(members > 0, np.inf, sums / sizes).min(axis=1)
    return float(np.mean((others > 0) * (outside - inside) / np.maximum(inside, outside)))


def _k_medians(points: Floats, k: int, rng: np.random.Generator) -> Floats:
    """The best of a few starts; fewer than k centres where the points have fewer values."""
    tries = [_refine(points, _seeds(points, k, rng)) for _ in range(_STARTS if k > 1 else 1)]
    return min(tries, key=lambda centres: _distances(points, centres).min(axis=1).sum())


def _seeds(points: Floats, k: int, rng: np.random.Generator) -> Floats:
    """Points drawn in proportion to their distance from those drawn before, as in k-means++."""
    chosen = [int(rng.integers(len(points)))]
    while len(chosen) < k:
        away = _distances(points, points[chosen]).min(axis=1)
        if not away.any():
            break
        chosen.append(int(rng.choice(len(points), p=away / away.sum())))
    return points[chosen]


def _refine(points: Floats, centres: Floats) -> Floats:
    labels = np.full(len(points), -1)
    for _ in range(_ROUNDS):
        before, labels = labels, _nearest(points, centres)
        if np.mean(labels != before) < 0.002:
            break
        centres = np.array([np.median(points[labels == c], axis=0) for c in np.unique(labels)])
    return centres


def _nearest(points: Floats, centres: Floats) -> Labels:
    return np.asarray(_distances(points, centres).argmin(axis=1))


def _distances(points: Floats, others: Floats) -> Floats:
    from scipy.spatial.distance import cdist

    return np.asarray(cdist(points, others, "cityblock"))


def _sample(points: Floats, size: int, rng: np.random.Generator) -> Floats:
    return points if len(points) <= size else points[rng.choice(len(points), size, replace=False)]
