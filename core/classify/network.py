"""The graph of trials, after Saha, Mukhopadhyay and Dhandapani. It explores; it tests nothing."""

import warnings
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse, stats
from scipy.sparse import csgraph
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import KMeans
from sklearn.exceptions import ConvergenceWarning

from ..errors import InputError
from ..progress import Progress, portion, silent
from .description import Vectors, most_telling
from .metrics import confusion
from .params import NetworkParams
from .summary import DegreeShares, GraphMeasures
from .trials import Floats, Rows

#: The search tries this many features, those that best part the classes, and repeats itself on
#: this many shufflings of the labels.
CANDIDATES, SHUFFLES = 24, 5
_USUAL_DEGREE = 8
#: The fewest features for which each distance means something.
_FEWEST = {"euclidean": 1, "cosine": 2, "correlation": 3}


@dataclass(frozen=True)
class Network:
    """A graph and its measures. `clusters` are k-means labels, numbered to match the true ones."""

    positions: Floats = field(repr=False)
    edges: Rows = field(repr=False)
    clusters: Rows = field(repr=False)
    measures: GraphMeasures


def build_network(
    found: Vectors, labels: Rows, params: NetworkParams, progress: Progress = silent
) -> Network:
    """Join the trials whose features lie closer than the limit."""
    if found.values.shape[1] < _FEWEST[params.distance]:
        raise InputError(
            f"The {params.distance} distance needs {_FEWEST[params.distance]} features or more."
        )
    points, chosen, shuffled = found.values, [], []
    if params.search:
        rng, step = np.random.default_rng(params.seed), 1 / (SHUFFLES + 1)
        chosen = greedy_search(found, labels, params, portion(progress, 0, step))[0]
        points = points[:, chosen]
        for number in range(1, SHUFFLES + 1):
            report = portion(progress, number * step, (number + 1) * step)
            shuffled.append(greedy_search(found, rng.permutation(labels), params, report)[1])
    gaps = distances(points, params.distance)
    limit = _usual_limit(gaps) if params.limit is None else params.limit
    joined = (gaps < limit) & ~np.eye(len(gaps), dtype=bool)
    clusters = k_means(points, labels, params)
    hops = csgraph.shortest_path(sparse.csr_array(joined), directed=False, unweighted=True)
    linked = np.isfinite(hops) & (hops > 0)
    degrees = joined.sum(axis=1)
    measures = GraphMeasures(
        limit=float(limit),
        tau=kendall_tau(labels, clusters),
        agreement=float(np.mean(labels == clusters)),
        clustering=float(clustering_coefficients(joined).mean()),
        path_length=float(hops[linked].mean()) if linked.any() else None,
        n_components=int(csgraph.connected_components(joined, directed=False)[0]),
        chosen=[found.names[column] for column in chosen],
        shuffled_taus=shuffled,
        mean_degree=float(degrees.mean()),
        ccdf=DegreeShares(*(values.tolist() for values in degree_ccdf(degrees))),
        supervised=found.supervised,
    )
    return Network(_positions(gaps), np.argwhere(np.triu(joined)), clusters, measures)


def _embedded(points: Floats, distance: str) -> Floats:
    """Points whose squared Euclidean distance is twice their cosine or correlation distance."""
    if distance == "euclidean":
        return points
    points = points - points.mean(axis=1, keepdims=True) * (distance == "correlation")
    lengths = np.linalg.norm(points, axis=1, keepdims=True)
    return np.asarray(points / np.where(lengths > 0, lengths, 1))


def distances(points: Floats, distance: str) -> Floats:
    """The distance between each two trials."""
    gaps = squareform(pdist(_embedded(points, distance)))
    return np.asarray(gaps if distance == "euclidean" else gaps**2 / 2)


def _usual_limit(gaps: Floats) -> float:
    share = min(_USUAL_DEGREE / (len(gaps) - 1), 0.3)
    return float(f"{np.quantile(gaps[np.triu_indices(len(gaps), 1)], share):.4g}")


def k_means(points: Floats, labels: Rows, params: NetworkParams, tries: int = 10) -> Rows:
    """As many clusters as classes, each numbered as the class that it best stands for."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        means = KMeans(len(set(labels)), n_init=tries, random_state=params.seed)
        clusters = means.fit_predict(_embedded(points, params.distance))
    overlap = confusion(clusters, labels, int(labels.max()) + 1)
    overlap /= np.maximum(overlap.sum(axis=0), 1)  # shares, so that a rare class counts too
    return np.asarray(optimize.linear_sum_assignment(overlap, maximize=True)[1][clusters])


def kendall_tau(labels: Rows, clusters: Rows) -> float:
    """Kendall's τ-b, and 0 where all trials fall in one cluster."""
    return float(np.nan_to_num(stats.kendalltau(labels, clusters).statistic))


def clustering_coefficients(joined: NDArray[np.bool_]) -> Floats:
    """For each node, the share of its neighbours' pairs that are joined too."""
    links = joined.astype(np.float32)
    degrees = links.sum(axis=1, dtype=float)
    closed = (links @ links * links).sum(axis=1, dtype=float)
    return np.asarray(closed / np.maximum(degrees * (degrees - 1), 1))


def degree_ccdf(degrees: Rows) -> tuple[Rows, Floats]:
    """Each degree that occurs, and the share of nodes with that degree or more."""
    values, counts = np.unique(degrees, return_counts=True)
    return values, counts[::-1].cumsum()[::-1] / len(degrees)


def greedy_search(
    found: Vectors, labels: Rows, params: NetworkParams, progress: Progress = silent
) -> tuple[list[int], float]:
    """Add the feature that raises τ most, until none does. Returns the features and their τ."""
    candidates = most_telling(found, labels, CANDIDATES).tolist()
    chosen, best = candidates[: _FEWEST[params.distance] - 1], -np.inf

    def tau_with(column: int) -> float:
        return kendall_tau(labels, k_means(found.values[:, [*chosen, column]], labels, params, 2))

    while remaining := [column for column in candidates if column not in chosen]:
        progress(len(chosen) / len(candidates), f"Searching for feature {len(chosen) + 1}")
        taus = [tau_with(column) for column in remaining]
        if max(taus) <= best:
            break
        best = max(taus)
        chosen.append(remaining[int(np.argmax(taus))])
    return chosen, kendall_tau(labels, k_means(found.values[:, chosen], labels, params))


def _positions(gaps: Floats) -> Floats:
    """Classical multidimensional scaling, so that nodes stay put as the limit moves."""
    squares = gaps**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    values, axes = np.linalg.eigh(-centred / 2)
    return np.asarray((axes * np.sqrt(np.maximum(values, 0)))[:, :-3:-1])
