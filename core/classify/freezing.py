"""Turn fitted scikit-learn and pyRiemann objects into chains of plain arrays.

Only their fitted attributes are read, which stay the same from version to version.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from .classifiers import MARGIN_GAIN
from .portable import LEAF, Chain, Step
from .trials import Floats


def freeze(fitted: Any) -> Chain:
    """A pipeline or a classifier as a chain. Any other object is a `ValueError`."""
    if isinstance(fitted, Chain):
        return fitted
    last = fitted.steps[-1][1] if type(fitted).__name__ == "Pipeline" else fitted
    return Chain(tuple(_steps(fitted)), tuple(map(int, vars(last).get("classes_", ()))))


def _step(kind: str, **arrays: ArrayLike) -> Step:
    return Step(kind, {name: np.asarray(array) for name, array in arrays.items()})


def _steps(fitted: Any) -> Iterator[Step]:
    match type(fitted).__name__:
        case "Pipeline":
            for _, part in fitted.steps:
                yield from _steps(part)
        case "SimpleImputer":
            yield _step("impute", usual=fitted.statistics_)
        case "BoundedScaler":
            yield _step("scale", mean=fitted.mean_, scale=fitted.scale_)
        case "MostRelevant":
            yield _step("select", columns=fitted.columns_)
        case "Subspace":
            yield _step("subspace", mean=fitted.mean_, basis=fitted.basis_)
        case "TangentSpace":
            yield _step("tangent", reference=fitted.reference_)
        case "CSP":
            yield _step("csp", filters=fitted.filters_)
        case "PCA":
            axes = fitted.components_.T
            yield _step("affine", weights=axes, bias=-fitted.mean_ @ axes)
        case "LogisticRegression" | "LinearDiscriminantAnalysis":
            yield from _probabilities(fitted.coef_.T, fitted.intercept_)
        case "OneVsRestClassifier":
            yield from _machines(fitted.estimators_)
        case "MLPClassifier":
            for weights, bias in zip(fitted.coefs_[:-1], fitted.intercepts_[:-1], strict=True):
                yield from (_step("affine", weights=weights, bias=bias), _step("relu"))
            yield from _probabilities(fitted.coefs_[-1], fitted.intercepts_[-1])
        case "GaussianNB":
            priors = fitted.class_prior_
            yield _step("gaussians", means=fitted.theta_, variances=fitted.var_, priors=priors)
            yield _step("softmax")
        case "RandomForestClassifier" | "ExtraTreesClassifier":
            trees = [_checked(estimator.tree_) for estimator in fitted.estimators_]
            shares = [t.value[:, 0] / t.value[:, 0].sum(axis=1, keepdims=True) for t in trees]
            yield _trees(trees, [share / len(trees) for share in shares])
        case "AdaBoostClassifier":
            yield from _boosted(fitted)
        case other:
            raise ValueError(f"A model cannot hold a {other}.")


def _probabilities(weights: Floats, bias: Floats) -> Iterator[Step]:
    """A softmax of linear scores. Two classes have one score, the second's against the first's."""
    if weights.shape[1] == 1:
        weights, bias = np.hstack([0 * weights, weights]), np.r_[0, bias]
    yield from (_step("affine", weights=weights, bias=bias), _step("softmax"))


def _machines(machines: Sequence[Any]) -> Iterator[Step]:
    """One support vector machine for each class, or one in all for two classes."""
    centres = np.vstack([machine.support_vectors_ for machine in machines])
    weights = block_diag(*(machine.dual_coef_.T for machine in machines))
    bias = np.concatenate([machine.intercept_ for machine in machines])
    if machines[0].kernel == "linear":
        weights = centres.T @ weights
    else:
        yield _step("rbf", centres=centres, gamma=machines[0]._gamma)
    yield from _probabilities(MARGIN_GAIN * weights, MARGIN_GAIN * bias)


def _boosted(fitted: Any) -> Iterator[Step]:
    """SAMME (Zhu and others, 2009): each tree votes for one class and against the others."""
    trees, count = [_checked(e.tree_) for e in fitted.estimators_], len(fitted.classes_)
    shares = fitted.estimator_weights_ / fitted.estimator_weights_.sum()
    ballots = np.where(np.eye(count), 1, -1 / (count - 1)) / (count - 1)
    votes = [s * ballots[t.value[:, 0].argmax(axis=1)] for t, s in zip(trees, shares, strict=False)]
    yield from (_trees(trees, votes), _step("softmax"))


def _checked(tree: Any) -> Any:
    """Its arrays are views of compiled memory, as long as `node_count` says."""
    if type(tree).__name__ != "Tree" or not 0 < tree.node_count <= tree.capacity:
        raise ValueError("A tree counts more nodes than it has.")
    return tree


def _trees(trees: Sequence[Any], values: Sequence[Floats]) -> Step:
    """All trees' nodes in one list."""
    roots, children = np.cumsum([0, *(tree.node_count for tree in trees[:-1])]), []
    for root, tree in zip(roots, trees, strict=True):
        own = np.column_stack([tree.children_left, tree.children_right])
        inner = own[:, 0] != LEAF
        is_used = (tree.feature[inner] >= 0) & (tree.feature[inner] < tree.n_features)
        if (own >= tree.node_count).any() or not is_used.all():
            raise ValueError("A tree's indices lead outside it.")
        children.append(np.where(inner[:, None], own + root, LEAF))
    return _step(
        "trees",
        roots=roots,
        children=np.vstack(children),
        features=np.concatenate([tree.feature for tree in trees]),
        thresholds=np.concatenate([tree.threshold for tree in trees]),
        values=np.vstack(values),
    )
