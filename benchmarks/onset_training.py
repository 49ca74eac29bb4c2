"""Fit the seizure score's trees, without being told which channels show a seizure."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from sklearn.ensemble import HistGradientBoostingClassifier

from spikelens.core.onsets.features import COLUMNS
from spikelens.core.onsets.model import Model
from spikelens.core.recording import Signal

#: Thousands of seconds that a fit draws from each kind of lesson, in seizures and outside them.
#: A kind that is not named gives one thousand.
ICTAL = {"patients": 9, "bonn": 2.5, "spike_and_wave": 9, "evolving_rhythm": 2.5}
OTHER = {"patients": 12, "rejoined": 4, "healthy": 5, "bonn": 3}
LOOKALIKES = {
    "gain_change": 3,
    "lead_in": 2.5,
    "eyes_close": 2,
    "blinks": 2,
    "chewing": 2,
    "muscle": 1.5,
}
#: Seconds without a seizure that are added for having looked most like one to a first, small fit.
HARDEST = 1200
#: A model is the mean of this many fits, each of so many trees of this depth.
FITS, TREES, DEPTH = 2, 130, 6

#: A lesson's kind and fold, and its labels and features for each second.
Taught = tuple[str, int, np.ndarray, Signal]
#: The columns, cuts and values of a `Model`.
Trees = tuple[np.ndarray, np.ndarray, np.ndarray]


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
        scores[present] = score(self.rows[index[present]].astype(np.float32))
        place = rng.integers(2, size=len(chosen)) * (counts[back] > 2)
        column = np.argsort(-scores)[back, place]
        return index[back, column], scores[back, column]


def fit(
    seconds: Seconds, left_out: Sequence[int], used: np.ndarray | None = None, fits: int = FITS
) -> Model:
    """The trees, from all folds but some, on all features or on the columns `used`."""
    used = np.arange(seconds.rows.shape[1]) if used is None else used
    parts = [_fit_once(seconds, left_out, used, np.random.default_rng(n)) for n in range(fits)]
    columns, cuts, values = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return Model(columns, cuts, values / fits)


def _fit_once(seconds: Seconds, left_out: Sequence[int], used: np.ndarray, rng: Generator) -> Trees:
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
            max_leaf_nodes=16,
            max_depth=DEPTH,
            min_samples_leaf=60,
            max_features=0.3,
            max_bins=32,
            early_stopping=False,
            random_state=int(rng.integers(2**31)),
        ).fit(rows, seconds.labels[chosen])

    small = grown(chosen[::3], _risen, 25, 0.3)

    def first_score(rows: Signal) -> Signal:
        return small.decision_function(rows[:, used])

    made_up = ~np.isin(seconds.kinds, ("patients", "rejoined", "healthy"))
    if (pool := np.flatnonzero(allowed & (seconds.labels == 0) & made_up)).size:
        hardest = np.argsort(-seconds.most_ictal(pool, first_score, rng)[1])[:HARDEST]
        chosen = np.concatenate([chosen, pool[hardest]])
    fitted = grown(chosen, first_score, TREES, 0.14)
    arrays, some = exported(fitted, used), seconds.rows[::997].astype(np.float32)
    expected = fitted.decision_function(some[:, used])
    if np.abs(Model(*arrays).log_odds(some) - expected).max() > 1e-3:
        raise RuntimeError("The exported trees differ from scikit-learn's.")
    return arrays


def _risen(rows: Signal) -> Signal:
    return np.sort(rows[:, COLUMNS["rise"]] + rows[:, COLUMNS["long rise"]])[:, -3:].mean(axis=1)


def exported(fitted: HistGradientBoostingClassifier, used: np.ndarray) -> Trees:
    """scikit-learn's trees as the arrays of a `Model`. An early leaf is repeated below itself."""
    shape = (len(fitted._predictors), 2 ** (DEPTH + 1) - 1)
    columns, cuts = np.zeros(shape, np.int16), np.zeros(shape, np.float32)
    values = np.zeros(shape, np.float32)

    def fill(tree: int, nodes: np.ndarray, theirs: int, ours: int) -> float:
        node = nodes[theirs]
        value = node["value"]
        if 2 * ours + 1 < shape[1]:
            below = [theirs] * 2 if node["is_leaf"] else [node["left"], node["right"]]
            sides = [fill(tree, nodes, child, 2 * ours + n) for n, child in enumerate(below, 1)]
            value = np.average(sides, weights=nodes["count"][below])
            columns[tree, ours], cuts[tree, ours] = used[node["feature_idx"]], node["num_threshold"]
        values[tree, ours] = value
        return float(value)

    for tree, (predictor,) in enumerate(fitted._predictors):
        fill(tree, predictor.nodes, 0, 0)
    values[0] += fitted._baseline_prediction.item()
    return columns, cuts, values
