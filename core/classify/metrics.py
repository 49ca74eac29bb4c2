"""Accuracy, macro F1 and KL divergence, each with its interval and its level by chance."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special, stats

from .summary import Score
from .trials import Floats, Rows

_DRAWS = 1000
#: With this many groups or more, intervals resample groups and not trials.
MIN_GROUPS = 10


def kl_divergence(targets: Floats, probabilities: Floats) -> Floats:
    """Σ p log(p / q) for each trial, in nats, with q held above 1e-15 as Kaggle holds it."""
    return np.asarray(special.rel_entr(targets, np.maximum(probabilities, 1e-15)).sum(axis=1))


def truth_for(targets: Floats, predicted: Rows) -> Rows:
    """The class with most votes; where several tie, naming any of them is right."""
    tied = _leaders(targets)[np.arange(len(targets)), predicted]
    return np.where(tied, predicted, targets.argmax(axis=1))


def _leaders(targets: Floats) -> NDArray[np.bool_]:
    return np.isclose(targets, targets.max(axis=1, keepdims=True))


def confusion(
    truth: Rows, predicted: Rows, n_classes: int, weights: Floats | None = None
) -> Floats:
    """Counts with the true class in rows and the predicted class in columns."""
    counts = np.bincount(truth * n_classes + predicted, weights, n_classes**2)
    return counts.reshape(n_classes, n_classes).astype(float)


def macro_f1(counts: Floats) -> float:
    """The mean F1 over the classes that occur or are predicted."""
    totals = counts.sum(axis=0) + counts.sum(axis=1)
    return float(np.mean(2 * counts.diagonal()[totals > 0] / totals[totals > 0]))


def accuracy(targets: Floats, probabilities: Floats) -> float:
    """The share of trials whose likeliest class is right."""
    predicted = probabilities.argmax(axis=1)
    return float(np.mean(truth_for(targets, predicted) == predicted))


def scores(
    targets: Floats, probabilities: Floats, priors: Floats, groups: NDArray[np.str_] | None
) -> dict[str, Score]:
    """All three scores. `priors` are the class shares of each test trial's training set.

    Chance is the best constant answer for accuracy, guessing by the classes' shares for macro F1,
    and answering with the prior for KL.
    """
    predicted, n_classes = probabilities.argmax(axis=1), targets.shape[1]
    truth, losses = truth_for(targets, predicted), kl_divergence(targets, probabilities)
    units = np.arange(len(targets))
    if groups is not None and len(set(groups)) >= MIN_GROUPS:
        units = np.unique(groups, return_inverse=True)[1]
    right = truth == predicted
    value, low, high = _bootstrap(lambda weights: np.average(right, weights=weights), units)
    wilson = stats.binomtest(int(right.sum()), len(right)).proportion_ci(method="wilson")
    if units.max() + 1 < len(units):  # a bootstrap has no width when all are right
        low, high = min(low, float(wilson.low)), max(high, float(wilson.high))
    else:
        low, high = float(wilson.low), float(wilson.high)
    kl = _bootstrap(lambda weights: np.average(losses, weights=weights), units)
    return {
        "accuracy": Score(value, low, high, float(_leaders(targets).mean(axis=0).max())),
        "macro_f1": _f1_score(truth, predicted, n_classes, units),
        "kl": Score(*kl, float(kl_divergence(targets, priors).mean())),
    }


def _f1_score(truth: Rows, predicted: Rows, n_classes: int, units: Rows) -> Score:
    """Each draw gains about one trial, spread at random, so that a perfect score has a width."""
    rng, present = np.random.default_rng(0), np.unique(truth)

    def measure(weights: Floats) -> float:
        counts, size = confusion(truth, predicted, n_classes, weights), len(present)
        counts[np.ix_(present, present)] += rng.gamma(1 / size**2, size=(size, size))
        return macro_f1(counts)

    value, (_, low, high) = (
        macro_f1(confusion(truth, predicted, n_classes)),
        _bootstrap(measure, units),
    )
    return Score(value, min(low, value), max(high, value), 1 / len(present))


def _bootstrap(measure: Callable[[Floats], Any], units: Rows) -> tuple[float, float, float]:
    rng, count = np.random.default_rng(0), units.max() + 1
    draws = (np.bincount(rng.integers(count, size=count), minlength=count) for _ in range(_DRAWS))
    low, high = np.quantile([measure(draw[units].astype(float)) for draw in draws], [0.025, 0.975])
    return float(measure(np.ones(len(units)))), float(low), float(high)
