"""k-medians in city-block distance, with k chosen by silhouette."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..signal.budget import batches
from .bank import Floats

Labels = NDArray[np.intp]

MAX_K = 6

#: Under this silhouette there is no structure, and k is 1.
MIN_SILHOUETTE = 0.25

#: Points that centres are fitted on, and that silhouettes are taken of: enough for a state that
#: holds 1 % of the frames. Beyond the features of the paper's Lx, fewer are fitted, to keep time.
_FITTED, _SCORED, _USUAL_FEATURES = 2000, 600, 20

#: Tries for each new centre, and rounds of k-medians for each try.
_STARTS, _ROUNDS = 2, 20

#: k-medians has settled when no more than this share of the points changes cluster.
_SETTLED = 0.002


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
    n_fitted = max(_FITTED * _USUAL_FEATURES // max(len(points), _USUAL_FEATURES), _SCORED)
    fitted = _Ranked(_sample(points.T, n_fitted, rng))
    scored = _sample(fitted.rows, _SCORED, rng)
    between = _distances(scored, scored)
    centres = [fitted.medians(np.zeros(len(fitted.rows), np.intp))]
    silhouettes = np.array([MIN_SILHOUETTE, *[np.nan] * (MAX_K - 1)])
    for count in range(2, MAX_K + 1):
        centres.append(_one_more(fitted, centres[-1], rng))
        if len(centres[-1]) == count:
            silhouettes[count - 1] = silhouette(between, _nearest(scored, centres[-1]))
    chosen = centres[k - 1 if k else int(np.nanargmax(silhouettes))]
    chosen = chosen[np.argsort(chosen.sum(axis=1))]
    parts = (points.T[part] for part in batches(points.shape[1], len(points), copies=4))
    return Clustering(np.concatenate([_nearest(part, chosen) for part in parts]), silhouettes)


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


class _Ranked:
    """Points as `rows`, ranked once in each feature, so that all medians take one small sort.

    Few long NumPy calls, and not many short ones, are what lets two threads run at once.
    """

    def __init__(self, rows: Floats) -> None:
        self.rows = np.ascontiguousarray(rows, np.float64)
        self._sorted = np.sort(self.rows.T)
        self._ranks = self.rows.T.argsort().argsort().astype(np.int32)

    def medians(self, labels: Labels) -> Floats:
        """Each occupied cluster's median, (k, n_features)."""
        sizes = np.bincount(labels)
        middles = (np.cumsum(sizes) - sizes + sizes // 2)[sizes > 0]
        by_cluster = self._ranks + (labels * len(labels)).astype(np.int32)
        by_cluster.sort()
        return np.take_along_axis(self._sorted, by_cluster[:, middles] % len(labels), 1).T


def _one_more(points: _Ranked, centres: Floats, rng: np.random.Generator) -> Floats:
    """Add the best of a few centres, drawn by their distance from the others as in k-means++."""
    away = _distances(centres, points.rows).min(axis=0)
    if not away.any():
        return centres
    seeds = rng.choice(len(away), _STARTS, p=away / away.sum())
    tries = [_k_medians(points, np.vstack([centres, points.rows[seed]])) for seed in seeds]
    return min(tries, key=lambda found: _distances(found, points.rows).min(axis=0).sum())


def _k_medians(points: _Ranked, centres: Floats) -> Floats:
    labels = np.full(len(points.rows), -1)
    for _ in range(_ROUNDS):
        before, labels = labels, _nearest(points.rows, centres)
        if np.count_nonzero(labels != before) <= _SETTLED * len(labels):
            break
        centres = points.medians(labels)
    return centres


def _nearest(rows: Floats, centres: Floats) -> Labels:
    return np.asarray(_distances(centres, rows).argmin(axis=0))


def _distances(centres: Floats, rows: Floats) -> Floats:
    """City-block distances, (n_centres, n_rows)."""
    from scipy.spatial.distance import cdist

    return np.asarray(cdist(np.ascontiguousarray(centres), np.ascontiguousarray(rows), "cityblock"))


def _sample(rows: Floats, size: int, rng: np.random.Generator) -> Floats:
    return rows[rng.permutation(len(rows))[:size]]
