"""Build the graph of a classifier's trials."""

from typing import Any

import numpy as np

from ...core.classify.description import Vectors
from ...core.classify.network import build_network
from ...core.classify.params import NetworkParams
from ...core.errors import InputError
from ..engine.job import Job
from . import results


def run(job: Job, classifier: str, features: str, params: dict[str, Any]) -> dict[str, Any]:
    """The result is the graph's measures."""
    details = results.details(job.workspace, classifier)
    if features not in details["features"]:
        raise InputError("A network needs features, and this model reads only images.")
    stored = results.arrays(job.workspace, classifier, results.VECTORS.format(features))
    supervised = details["features"][features]["supervised"]
    found = Vectors(stored["values"].astype(float), stored["names"].tolist(), supervised)
    labels = np.array(details["labels"])
    graph = build_network(found, labels, NetworkParams.from_dict(params), job.progress)
    np.savez(
        job.folder / results.NETWORK,
        positions=graph.positions,
        edges=graph.edges,
        clusters=graph.clusters,
    )
    return {**graph.measures(), "supervised": supervised}
