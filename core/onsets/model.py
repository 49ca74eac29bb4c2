"""The learnt part of the alarm: boosted trees, the scale of their score, and its calibration."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..scattering.bank import Floats
from .params import THRESHOLD

#: Written by benchmarks/fit_onsets.py.
WEIGHTS = Path(__file__).with_name("weights.npz")
#: The evidence of this many channels is pooled: the most ictal ones.
POOLED = 3
#: Scores, and the log-odds above the default's at which each is reached. They are set so that a
#: threshold is about as strict as that multiple of the baseline's amplitude.
_SCORES = (0.7, 1.0, 1.2, 1.5, 2.0, 2.5, THRESHOLD, 5.0, 8.0, 12.0, 40.0)
_ODDS = (-18.0, -9.0, -6.0, -3.3, -1.4, -0.7, 0.0, 0.7, 1.9, 3.1, 9.0)


@dataclass(frozen=True, eq=False)
class Model:
    """Complete binary trees, whose arrays are (n_trees, n_nodes) in breadth-first order.

    A row goes right at a node if its feature `columns` exceeds `cuts`. `values` are the log-odds
    that are expected at a node, and at the leaves given. `default` is the pooled log-odds at the
    default threshold, and `calibration` the intercept and slope of an event's confidence, as
    log-odds, over its peak's log-odds above the default.
    """

    columns: NDArray[np.int16]
    cuts: Floats
    values: Floats
    default: float = 0.0
    calibration: tuple[float, float] = (0.0, 1.0)

    def log_odds(self, features: Floats) -> Floats:
        """How ictal each of (n_rows, n_features) looks."""
        *_, leaves = self._descent(features)
        return np.asarray(self.values.take(leaves).sum(axis=1))

    def shares(self, row: Floats) -> Floats:
        """What each feature adds to one row's log-odds, along the row's own path (Saabas)."""
        path = np.concatenate(list(self._descent(row[None])))
        gains = np.diff(self.values.take(path), axis=0)
        columns = self.columns.take(path[:-1])
        return np.bincount(columns.ravel(), gains.ravel(), len(row)).astype(np.float64)

    def score(self, log_odds: ArrayLike) -> Floats:
        """Log-odds on the scale of the threshold, where 1 is about the usual background."""
        above = np.asarray(log_odds, float) - self.default
        return np.asarray(np.exp(np.interp(above, _ODDS, np.log(_SCORES))))

    def confidence(self, peak: float) -> float:
        """The share of events with this peak score that were seizures, in people held out."""
        intercept, slope = self.calibration
        above = float(np.interp(math.log(peak), np.log(_SCORES), _ODDS))
        return 1 / (1 + math.exp(-intercept - slope * above))

    def save(self, path: Path) -> None:
        """Write plain arrays."""
        np.savez_compressed(path, **{f.name: getattr(self, f.name) for f in fields(self)})

    @classmethod
    def load(cls, path: Path) -> "Model":
        """The inverse of `save`."""
        with np.load(path) as stored:
            columns, cuts, values, default, (a, b) = (stored[f.name] for f in fields(cls))
        return cls(columns, cuts, values, float(default), (float(a), float(b)))

    def _descent(self, features: Floats) -> Iterator[NDArray[np.intp]]:
        """Where each row stands in each tree, level by level, as flat indices."""
        n_trees, n_nodes = self.values.shape
        roots, flat = n_nodes * np.arange(n_trees), features.ravel()
        starts = features.shape[1] * np.arange(len(features))[:, None]
        nodes = np.broadcast_to(roots, (len(features), n_trees))
        yield nodes
        for _ in range(n_nodes.bit_length() - 1):
            right = flat.take(starts + self.columns.take(nodes)) > self.cuts.take(nodes)
            nodes = 2 * nodes + (1 - roots) + right
            yield nodes


@functools.cache
def shipped() -> Model:
    """The model that comes with the package."""
    return Model.load(WEIGHTS)


def pooled(log_odds: Floats) -> Floats:
    """Along the last axis, of channels: the odds of the most ictal ones, added up."""
    return np.asarray(np.logaddexp.reduce(np.sort(log_odds)[..., -POOLED:], axis=-1))
