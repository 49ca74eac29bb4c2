"""Fit the seizure score's trees, without being told which channels show a seizure."""

import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from sklearn.ensemble import HistGradientBoostingClassifier

from spikelens.core.onsets.features import COLUMNS
from spikelens.core.onsets.model import LEAVES, Model
from spikelens.core.recording import Signal

#: Thousands of seconds that a fit draws from each kind of lesson, in seizures and outside them.
#: A kind that is not named gives one thousand.
ICTAL = {"patients": 11, "bonn": 2.5, "spike_and_wave": 7, "evolving_rhythm": 2.5}
OTHER = {"patients": 12, "rejoined": 4, "healthy": 5, "bonn": 3}
LOOKALIKES = {
    "gain_change": 3.5,
    "lead_in": 2.5,
    "eyes_close": 1.5,
    "blinks": 2,
    "jolts": 1.5,
    "chewing": 1.5,
}
#: Seconds without a seizure that are added for having looked most like one to a first, small fit.
HARDEST = 1200
#: A model is the mean of this many fits, each of so many trees of this depth.
FITS, TREES, DEPTH = 3, 130, 6

#: A lesson's kind and fold, and its labels and features for each second.
Taught = tuple[str, int, np.ndarray, Signal]


@dataclass(frozen=True)
class Seconds:
    """The taught seconds of all lessons. Second `i` has `counts[i]` rows from `starts[i]`."""

    rows: Signal
    starts: np.ndarray
    counts: np.ndarray
    labels: np.ndarray
    folds: np.ndarray
    kinds: np.ndarray

    @classmethod
    def of(cls, lessons: Iterable[Taught]) -> "Seconds":
        """Seconds that are in doubt, or have no baseline yet, are dropped."""
        rows, about = [], []
        for kind, fold, labels, features in lessons:
            taught = (labels >= 0) & np.isfinite(features).all(axis=(1, 2))
            rows.append(features[taught].reshape(-1, features.shape[-1]))
            about += [(features.shape[1], label, fold, kind) for label in labels[taught]]
        counts, labels, folds, kinds = map(np.array, zip(*about, strict=True))
        return cls(np.concatenate(rows), np.cumsum(counts) - counts, counts, labels, folds, kinds)

    def most_ictal(
        self, chosen: np.ndarray, score: Callable[[Signal], Signal], rng: Generator
    ) -> tuple[np.ndarray, Signal]:
        """For each chosen second, its most ictal row (of many, one of two), and its score."""
        unique, back = np.unique(chosen, return_inverse=True)
        counts = self.counts[unique]
        columns = np.arange(counts.max())
        present, index = columns < counts[:, None], self.starts[unique, None] + columns
        scores = np.full(index.shape, -np.inf)
        scores[present] = score(self.rows[index[present]])
        place = rng.integers(2, size=len(chosen)) * (counts[back] > 2)
        column = np.argsort(-scores)[back, place]
        return index[back, column], scores[back, column]


def fit(
    seconds: Seconds, left_out: Sequence[int], used: np.ndarray | None = None, fits: int = FITS
) -> Model:
    """The trees, from all folds but some, on all features or on the columns `used`."""
    used = np.arange(seconds.rows.shape[1]) if used is None else used
    parts = [_fit_once(seconds, left_out, used, np.random.default_rng(n)) for n in range(fits)]
    arrays = ((part.columns, part.cuts, part.leaves, part.gains / fits) for part in parts)
    columns, cuts, leaves, gains = map(np.concatenate, zip(*arrays, strict=True))
    return Model(columns, cuts, leaves, gains, float(np.mean([part.bias for part in parts])))


def _fit_once(seconds: Seconds, left_out: Sequence[int], used: np.ndarray, rng: Generator) -> Model:
    """A small fit on the most risen channels chooses the channels for the real one."""
    allowed, drawn = ~np.isin(seconds.folds, left_out), []
    for label, amounts in ((1, ICTAL), (0, OTHER | LOOKALIKES)):
        for kind in np.unique(seconds.kinds):
            pool = np.flatnonzero(allowed & (seconds.labels == label) & (seconds.kinds == kind))
            if pool.size:
                drawn.append(np.resize(rng.permutation(pool), round(1000 * amounts.get(kind, 1))))
    chosen = np.concatenate(drawn)

    def grown(
        chosen: np.ndarray, score: Callable[[Signal], Signal], count: int, rate: float
    ) -> HistGradientBoostingClassifier:
        rows = seconds.rows[seconds.most_ictal(chosen, score, rng)[0]][:, used].astype(float)
        return HistGradientBoostingClassifier(
            max_iter=count,
            learning_rate=rate,
            max_leaf_nodes=LEAVES,
            max_depth=DEPTH,
            min_samples_leaf=60,
            max_features=0.3,
            max_bins=32,
            early_stopping=False,
            random_state=int(rng.integers(2**31)),
        ).fit(rows, seconds.labels[chosen])

    first_score = functools.partial(log_odds, exported(grown(chosen[::3], _risen, 25, 0.3), used))
    made_up = ~np.isin(seconds.kinds, ("patients", "rejoined", "healthy"))
    if (pool := np.flatnonzero(allowed & (seconds.labels == 0) & made_up)).size:
        hardest = np.argsort(-seconds.most_ictal(pool, first_score, rng)[1])[:HARDEST]
        chosen = np.concatenate([chosen, pool[hardest]])
    fitted = grown(chosen, first_score, TREES, 0.14)
    model, some = exported(fitted, used), seconds.rows[::1999].astype(np.float32)
    expected = fitted.decision_function(some[:, used])
    if np.abs(model.log_odds(some) - expected).max() > 1e-3:
        raise RuntimeError("The exported trees differ from scikit-learn's.")
    return model


def log_odds(model: Model, rows: Signal) -> Signal:
    """Of any number of rows, a cacheful at a time."""
    return np.concatenate([model.log_odds(rows[n : n + 512]) for n in range(0, len(rows), 512)])


def _risen(rows: Signal) -> Signal:
    return np.sort(rows[:, COLUMNS["rise"]] + rows[:, COLUMNS["long rise"]])[:, -3:].mean(axis=1)


def exported(fitted: HistGradientBoostingClassifier, used: np.ndarray) -> Model:
    """scikit-learn's trees as a `Model`. A split that a tree does not need has no leaves."""
    shape = (len(fitted._predictors), LEAVES - 1)
    columns, cuts = np.zeros(shape, np.int16), np.zeros(shape, np.float32)
    leaves, gains = np.zeros((*shape, 2), np.uint16), np.zeros((*shape, 2), np.float32)

    def fill(tree: int, nodes: np.ndarray, index: int, first: int) -> tuple[int, float]:
        """Take a node whose leaves begin at `first`; give where they stop, and their mean."""
        node = nodes[index]
        if node["is_leaf"]:
            return first + 1, node["value"]
        middle, left = fill(tree, nodes, node["left"], first)
        stop, right = fill(tree, nodes, node["right"], middle)
        mean = np.average((left, right), weights=nodes["count"][[node["left"], node["right"]]])
        split = tree, middle - 1
        columns[split], cuts[split] = used[node["feature_idx"]], node["num_threshold"]
        leaves[split] = 2**middle - 2**first, 2**stop - 2**middle
        gains[split] = left - mean, right - mean
        return stop, float(mean)

    roots = [fill(n, tree.nodes, 0, 0)[1] for n, (tree,) in enumerate(fitted._predictors)]
    return Model(columns, cuts, leaves, gains, sum(roots) + fitted._baseline_prediction.item())
