"""Views of the trials that explain a result. They see every label, and so score nothing."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..progress import Progress, portion, silent
from .evaluation import Evaluation, held_out_accuracy
from .extraction import block_key
from .features import Block
from .folds import Plan
from .params import ClassifyParams
from .steps import steps_for
from .trials import Floats, Rows

#: Of more trials than this, an even spread is shown.
MAX_NODES = 1500
_SHARES = (0.25, 0.5, 0.75)


@dataclass(frozen=True)
class Vectors:
    """Features as a classifier sees them, (n_trials, n_features). Some are made with the labels."""

    values: Floats
    names: list[str]
    supervised: bool


def vectors(name: str, block: Block, labels: Rows, params: ClassifyParams) -> Vectors:
    """Fit a feature's steps on all of a block, and name what comes out."""
    steps = steps_for(name, block.values.shape[1:], params)
    values, names = steps.fit_transform(block.values, labels), list(block.names)
    if name == "csp":
        names = [f"CSP {number + 1} log-variance" for number in range(values.shape[1])]
    elif name == "tsfresh":
        names = [names[column] for column in steps[-1].columns_]
    elif block.values.ndim == 3:
        size = steps[0].basis_.shape[1]
        axes = names if size == len(names) else [f"PC {size - n}" for n in range(size)]
        names = [f"tangent {axes[i]} × {axes[j]}" for i, j in np.transpose(np.triu_indices(size))]
    return Vectors(values, names, name in ("csp", "tsfresh"))


def most_telling(found: Vectors, labels: Rows, count: int) -> Rows:
    """The features with the largest share of their variance between the classes."""
    centred = found.values - found.values.mean(axis=0)
    between = sum(
        centred[labels == label].sum(axis=0) ** 2 / np.sum(labels == label)
        for label in np.unique(labels)
    )
    total = (centred**2).sum(axis=0)
    return np.argsort(-between / np.where(total > 0, total, np.inf), kind="stable")[:count]


def csp_patterns(covariances: Floats, labels: Rows, params: ClassifyParams) -> Floats:
    """How each CSP source shows on the channels, (n_filters, n_channels), peaking at +1."""
    steps = steps_for("csp", covariances.shape[1:], params).fit(covariances, labels)
    patterns = steps[1].patterns_ @ steps[0].basis_.T
    peaks = np.take_along_axis(patterns, np.abs(patterns).argmax(axis=1)[:, None], axis=1)
    return np.asarray(patterns / peaks)


def learning_curve(result: Evaluation, progress: Progress = silent) -> list[tuple[float, float]]:
    """Held-out accuracy against the mean number of training trials."""
    study, points = result.study, []
    labels, rng = study.trials.labels, np.random.default_rng(study.params.seed)
    for index, share in enumerate(_SHARES):
        splits = [(_thinned(train, labels, share, rng), test) for train, test in study.plan.splits]
        report = portion(progress, index / len(_SHARES), (index + 1) / len(_SHARES))
        try:
            accuracy = held_out_accuracy(
                replace(study, plan=Plan(splits, "")), result.blocks, report
            )
        except InputError:
            continue
        points.append((float(np.mean([len(train) for train, _ in splits])), accuracy))
    whole = float(np.mean([len(train) for train, _ in study.plan.splits]))
    return [*(point for point in points if point[0] < whole), (whole, result.accuracy)]


def _thinned(rows: Rows, labels: Rows, share: float, rng: np.random.Generator) -> Rows:
    classes = [rng.permutation(rows[labels[rows] == label]) for label in np.unique(labels[rows])]
    return np.sort(np.concatenate([own[: max(round(share * len(own)), 3)] for own in classes]))


def vector_features(result: Evaluation) -> list[str]:
    """The kinds of feature that a result holds as vectors, and not as images."""
    names = [m.features for m in result.study.recipe.members if m.classifier != "image-model"]
    return [name for name in dict.fromkeys([*names, "csp"]) if block_key(name) in result.blocks]


def node_rows(n_trials: int) -> Rows:
    """The trials that are shown: all, or an even spread of them."""
    return np.linspace(0, n_trials - 1, min(n_trials, MAX_NODES)).round().astype(np.intp)


def node_vectors(result: Evaluation, name: str) -> tuple[Rows, Vectors]:
    """The rows that are shown, training and test trials together, and their vectors."""
    trials, (values, names) = result.study.trials, result.blocks[block_key(name)]
    rows = node_rows(len(trials))
    return rows, vectors(name, Block(values[rows], names), trials.labels[rows], result.study.params)
