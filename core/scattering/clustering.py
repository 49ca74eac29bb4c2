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

#: Beyond this many points a sample is drawn without shuffling them all, so memory stays flat.
_SHUFFLED = 2**21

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
    sample = points.T[fitted_points(points.shape[1], len(points), rng)]
    centres, silhouettes = fit_centres(sample, k, rng)
    parts = (points.T[part] for part in batches(points.shape[1], len(points), copies=4))
    return Clustering(np.concatenate([nearest(part, centres) for part in parts]), silhouettes)


def fitted_points(n_points: int, n_features: int, rng: np.random.Generator) -> Labels:
    """Which points the centres are fitted on."""
    size = max(_FITTED * _USUAL_FEATURES // max(n_features, _USUAL_FEATURES), _SCORED)
    if n_points > _SHUFFLED:
        return rng.choice(n_points, size, replace=False)
    return rng.permutation(n_points)[:size]


def fit_centres(rows: Floats, k: int | None, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The centres of (n_points, n_features) from the weakest up, and the silhouette of each k."""
    fitted = _Ranked(rows)
    scored = fitted.rows[rng.permutation(len(rows))[:_SCORED]]
    between = _distances(scored, scored)
    centres = [fitted.medians(np.zeros(len(fitted.rows), np.intp))]
    silhouettes = np.array([MIN_SILHOUETTE, *[np.nan] * (MAX_K - 1)])
    for count in range(2, MAX_K + 1):
        centres.append(_one_more(fitted, centres[-1], rng))
        if len(centres[-1]) == count:
            silhouettes[count - 1] = silhouette(between, nearest(scored, centres[-1]))
    chosen = centres[k - 1 if k else int(np.nanargmax(silhouettes))]
    return chosen[np.argsort(chosen.sum(axis=1))], silhouettes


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
        before, labels = labels, nearest(points.rows, centres)
        if np.count_nonzero(labels != before) <= _SETTLED * len(labels):
            break
        centres = points.medians(labels)
    return centres


def nearest(rows: Floats, centres: Floats) -> Labels:
    """The closest centre to each of (n_points, n_features)."""
    return np.asarray(_distances(centres, rows).argmin(axis=0))


def _distances(centres: Floats, rows: Floats) -> Floats:
    """City-block distances, (n_centres, n_rows)."""
    from scipy.spatial.distance import cdist

    return np.asarray(cdist(np.ascontiguousarray(centres), np.ascontiguousarray(rows), "cityblock"))
