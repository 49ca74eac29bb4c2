"""The clustered states of a channel's frames."""

from dataclasses import replace

import numpy as np

from .clustering import MAX_K, Clustering, cluster
from .features import Coefficients, Representation
from .params import ScatterParams
from .reduction import standardised


def states(found: Coefficients, reduced: Representation, params: ScatterParams) -> Clustering:
    """Cluster the frames by Lx, or by S1 and S2 as the control; invalid frames get -1."""
    n_frames = len(found.times)
    lx = standardised(reduced.lx) if params.standardise else reduced.lx
    parts = [lx] if params.cluster_on == "lx" else [found.s1, found.s2]
    labels = np.full(n_frames, -1)
    if not found.valid.any():
        return Clustering(labels, np.full(MAX_K, np.nan))
    points = np.vstack([part.reshape(-1, n_frames) for part in parts])
    result = cluster(points.compress(found.valid, axis=1), params.k)
    labels[found.valid] = result.labels
    return replace(result, labels=labels)
