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
_FITTED, _SCORED = 2000, 600
_STARTS, _ROUNDS = 2, 20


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
    """Cluster (n_features, n_points); the centres are fitted on a few thousand of the points."""
    rng = np.random.default_rng(seed)
    fitted = _sample(points, max(_FITTED * 20 // max(len(points), 20), _SCORED), rng)
    scored = _sample(fitted, _SCORED, rng)
    between = _distances(scored, scored)
    centres = [_medians(fitted, np.zeros(fitted.shape[1], np.intp))]
    silhouettes = np.array([MIN_SILHOUETTE, *[np.nan] * (MAX_K - 1)])
    for count in range(2, MAX_K + 1):
        centres.append(_one_more(fitted, centres[-1], rng))
        if centres[-1].shape[1] == count:
            silhouettes[count - 1] = silhouette(between, _nearest(scored, centres[-1]))
    chosen = centres[k - 1 if k else int(np.nanargmax(silhouettes))]
    return Clustering(_nearest(points, chosen[:, np.argsort(chosen.sum(axis=0))]), silhouettes)


def silhouette(between: Floats, labels: Labels) -> float:
    """The mean silhouette (Rousseeuw 1987), from the distances between all points."""
    members = (labels[:, None] == np.unique(labels)).astype(float)
    if members.shape[1] < 2:
        return math.nan
    sums, sizes = between @ members, members.sum(axis=0)
    others = members @ sizes - 1
    inside = (sums * members).sum(axis=1) / np.maximum(others, 1)
    outside = np.where(members > 0, np.inf, sums / sizes).min(axis=1)
    largest = np.maximum(inside, outside).clip(np.finfo(float).tiny)
    return float(np.mean((others > 0) * (outside - inside) / largest))


def _one_more(points: Floats, centres: Floats, rng: np.random.Generator) -> Floats:
    """Add the best of a few centres, drawn by their distance from the others as in k-means++."""
    away = _distances(points, centres).min(axis=0).astype(np.float64)
    if not away.any():
        return centres
    seeds = rng.choice(len(away), _STARTS, p=away / away.sum())
    tries = [_k_medians(points, np.column_stack([centres, points[:, seed]])) for seed in seeds]
    return min(tries, key=lambda found: _distances(points, found).min(axis=0).sum())


def _k_medians(points: Floats, centres: Floats) -> Floats:
    labels = np.full(points.shape[1], -1)
    for _ in range(_ROUNDS):
        before, labels = labels, _nearest(points, centres)
        if np.count_nonzero(labels != before) <= 0.002 * len(labels):
            break
        centres = _medians(points, labels)
    return centres


def _medians(points: Floats, labels: Labels) -> Floats:
    """Each occupied cluster's median, (n_features, k). Sorting is faster here than `np.median`."""
    members = [points.compress(labels == c, axis=1) for c in np.flatnonzero(np.bincount(labels))]
    return np.column_stack([np.sort(part)[:, part.shape[1] // 2] for part in members])


def _nearest(points: Floats, centres: Floats) -> Labels:
    return np.asarray(_distances(points, centres).argmin(axis=0))


def _distances(points: Floats, centres: Floats) -> Floats:
    """City-block distances, (n_centres, n_points)."""
    found, work = np.empty((centres.shape[1], points.shape[1]), points.dtype), np.empty_like(points)
    for row, centre in zip(found, centres.T, strict=True):
        np.abs(np.subtract(points, centre[:, None], out=work), out=work).sum(axis=0, out=row)
    return found


def _sample(points: Floats, size: int, rng: np.random.Generator) -> Floats:
    return points.take(rng.permutation(points.shape[1])[:size], axis=1)
