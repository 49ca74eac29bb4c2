"""Fitted models as plain arrays, with the arithmetic that runs them.

scikit-learn's objects load only in the version that saved them. A chain of these steps gives the
same answers in any version, and runs no compiled code on a file's indices.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import softmax

from .steps import SCALED_LIMIT
from .trials import Floats, Rows

Arrays = Mapping[str, NDArray[Any]]
#: A tree's node without children has this in their place.
LEAF = -1


def _impute(x: Floats, usual: Floats) -> Floats:
    return np.where(np.isnan(x), usual.astype(x.dtype), x)


def _scale(x: Floats, mean: Floats, scale: Floats) -> Floats:
    scaled = (x - mean.astype(x.dtype)) / scale.astype(x.dtype)
    return np.asarray(np.clip(scaled, -SCALED_LIMIT, SCALED_LIMIT))


def _select(x: Floats, columns: Rows) -> Floats:
    return x[:, columns]


def _subspace(x: Floats, mean: Floats, basis: Floats) -> Floats:
    return np.asarray(basis.T @ np.where(np.isnan(x), mean, x) @ basis / mean.diagonal().mean())


def _of_eigenvalues(matrices: Floats, function: Callable[[Floats], Floats]) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2))


def _tangent(x: Floats, reference: Floats) -> Floats:
    """The upper triangle of log(R^-½ C R^-½), weighted to keep its norm (Barachant, 2012)."""
    whitening = _of_eigenvalues(reference, lambda values: values**-0.5)
    rows, columns = np.triu_indices(len(reference))
    logs = _of_eigenvalues(whitening @ x @ whitening, np.log)
    return np.asarray(logs[:, rows, columns] * np.where(rows == columns, 1, np.sqrt(2)))


def _csp(x: Floats, filters: Floats) -> Floats:
    return np.asarray(np.log(np.einsum("fi,nij,fj->nf", filters, x, filters)))


def _affine(x: Floats, weights: Floats, bias: Floats) -> Floats:
    return np.asarray(x @ weights + bias)


def _rbf(x: Floats, centres: Floats, gamma: Floats) -> Floats:
    return np.asarray(np.exp(-gamma * cdist(x, centres, "sqeuclidean")))


def _gaussians(x: Floats, means: Floats, variances: Floats, priors: Floats) -> Floats:
    """Each class's log-probability, up to a constant, for independent features."""
    misfit = [
        ((x - m) ** 2 / v + np.log(v)).sum(axis=1) for m, v in zip(means, variances, strict=True)
    ]
    return np.asarray(np.log(priors) - np.transpose(misfit) / 2)


def _trees(
    x: Floats, roots: Rows, children: Rows, features: Rows, thresholds: Floats, values: Floats
) -> Floats:
    """The sum of the values of the leaves that each trial reaches."""
    x, nodes = x.astype(np.float32), np.tile(roots, (len(x), 1))
    while (inner := children[nodes, 0] != LEAF).any():
        at = nodes[inner]
        goes_right = x[np.nonzero(inner)[0], features[at]] > thresholds[at]
        nodes[inner] = children[at, goes_right.astype(int)]
    return np.asarray(values[nodes].sum(axis=1))


_STEPS: dict[str, Callable[..., Floats]] = {
    "impute": _impute,
    "scale": _scale,
    "select": _select,
    "subspace": _subspace,
    "tangent": _tangent,
    "csp": _csp,
    "affine": _affine,
    "relu": lambda x: np.maximum(x, 0),
    "rbf": _rbf,
    "gaussians": _gaussians,
    "trees": _trees,
    "softmax": lambda x: softmax(x, axis=1),
}


@dataclass(frozen=True)
class Step:
    """One of the functions above, by name, with its fitted arrays."""

    kind: str
    arrays: Arrays

    def __post_init__(self) -> None:
        if self.kind not in _STEPS or any(a.dtype.kind not in "fiu" for a in self.arrays.values()):
            raise ValueError(f"There is no step {self.kind!r} with such arrays.")
        if self.kind == "trees":  # a child that came before its parent could lead in a circle
            children = self.arrays["children"]
            inner = np.flatnonzero(children[:, 0] != LEAF)
            if not ((children[inner] > inner[:, None]) & (children[inner] < len(children))).all():
                raise ValueError("A tree's indices lead outside it.")


@dataclass(frozen=True)
class Chain:
    """Steps, one after another. It stands in for a pipeline or, with `classes_`, a classifier."""

    steps: tuple[Step, ...]
    classes_: tuple[int, ...] = ()

    def transform(self, x: Floats) -> Floats:
        """What comes out of the last step."""
        for step in self.steps:
            x = _STEPS[step.kind](x, **step.arrays)
        return x

    predict_proba = transform

    def example(self) -> Floats:
        """One input of the right shape, if this is a pipeline: the usual trial."""
        first = self.steps[0].arrays
        return np.asarray(first["mean"] if self.steps[0].kind == "subspace" else first["usual"])[
            None
        ]
