import networkx
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from spikelens.core.classify.description import Vectors
from spikelens.core.classify.network import build_network
from spikelens.core.classify.params import NetworkParams

LABELS = np.arange(40) % 2


def points(apart):
    """Eight features of noise; the fourth and the sixth part the classes."""
    values = np.random.default_rng(0).normal(size=(40, 8))
    values[:, [3, 5]] += np.outer(LABELS - 0.5, [apart, -apart])
    return Vectors(values, list("abcdefgh"), False)


@pytest.mark.parametrize(
    ("distance", "limit"), [("euclidean", 3), ("cosine", 0.4), ("correlation", 0.3)]
)
def test_the_graphs_measures_agree_with_networkx(distance, limit):
    found = points(2)
    network = build_network(found, LABELS, NetworkParams(distance, limit))
    near = cdist(found.values, found.values, distance) < limit
    graph = networkx.from_numpy_array(near & ~np.eye(40, dtype=bool))
    hops = [n for _, row in networkx.shortest_path_length(graph) for n in row.values() if n]
    degrees, measures = np.array([degree for _, degree in graph.degree]), network.measures
    assert sorted(map(tuple, network.edges)) == sorted(graph.edges)
    assert network.measures.clustering == pytest.approx(networkx.average_clustering(graph))
    assert network.measures.path_length == pytest.approx(np.mean(hops))
    assert measures.mean_degree == degrees.mean()
    assert measures.ccdf.share == [np.mean(degrees >= k) for k in measures.ccdf.degree]


def test_k_means_finds_classes_that_lie_apart_however_they_are_numbered():
    for labels in (LABELS, 1 - LABELS):
        network = build_network(points(8), labels, NetworkParams())
        assert (network.measures.tau, network.measures.agreement) == (pytest.approx(1), 1)


def test_a_graph_without_edges_has_no_path_length():
    network = build_network(points(0), LABELS, NetworkParams(limit=0))
    assert (len(network.edges), network.measures.path_length, network.measures.n_components) == (
        0,
        None,
        40,
    )


def test_the_greedy_search_finds_a_telling_feature_and_shows_what_shuffled_labels_reach():
    network = build_network(points(8), LABELS, NetworkParams(search=True))
    assert network.measures.chosen in (["d"], ["f"])
    assert 0.1 < np.mean(network.measures.shuffled_taus) < 0.7 < network.measures.tau
