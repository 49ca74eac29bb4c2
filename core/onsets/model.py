"""The learnt part of the alarm: boosted trees, the scale of their score, and its calibration."""

import functools
import math
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..scattering.bank import Floats
from .features import gain_like
from .params import THRESHOLD

#: Written by benchmarks/fit_onsets.py.
WEIGHTS = Path(__file__).with_name("weights.npz")
#: The most leaves that a tree may have, and the log-odds to which each is rounded.
LEAVES, _GRAIN = 16, 2.0**-16
#: Rows that are judged at once, so that the work stays in the processor's cache.
_ROWS = 512
#: The log-odds that a channel loses when all its bands have risen alike.
_GAIN = 4.0
#: The evidence of this many channels is pooled: the most ictal ones.
POOLED = 3
#: Scores, and the log-odds above the default's at which each is reached. They are set so that a
#: threshold is about as strict as that multiple of the baseline's amplitude.
_SCORES = (0.7, 1.0, 1.2, 1.5, 2.0, 2.5, THRESHOLD, 5.0, 8.0, 12.0, 40.0)
_ODDS = (-18.0, -9.0, -6.0, -3.3, -1.2, -0.6, 0.0, 1.0, 2.7, 3.3, 9.0)
#: However small a seizure, its score keeps this power of its excess over the default.
_KEPT = 0.3
#: A size counts to this power, since its mean over 3 s is more than what it keeps up throughout.
_POWER = 0.8


@dataclass(frozen=True, eq=False)
class Model:
    """Trees of at most `LEAVES` leaves, whose arrays begin with (n_trees, n_splits).

    A row goes right at a split if its feature `columns` exceeds `cuts`. For the left and the right
    side, `leaves` has a bit for each leaf there, counted from the left, and `gains` what the side
    adds to the log-odds, which start from `bias`. `default` is the pooled log-odds at the default
    threshold, and `calibration` the intercept and slope of an event's confidence, as log-odds,
    over its peak's log-odds above the default.
    """

    columns: NDArray[np.int16]
    cuts: Floats
    leaves: NDArray[np.uint16]
    gains: Floats
    bias: float = 0.0
    default: float = 0.0
    calibration: tuple[float, float] = (0.0, 1.0)

    def log_odds(self, features: Floats) -> Floats:
        """How ictal each of (n_rows, n_features) looks."""
        places = self._exits(features) + LEAVES * np.arange(len(self.cuts))[:, None]
        return np.asarray(self.bias + _GRAIN * self._values.take(places).sum(axis=0))

    def evidence(self, features: Floats) -> Floats:
        """The log-odds of (..., n_features), less what a change of gain would explain."""
        rows = features.reshape(-1, features.shape[-1])
        parts = [self.log_odds(rows[n : n + _ROWS]) for n in range(0, len(rows), _ROWS)]
        return np.concatenate(parts).reshape(features.shape[:-1]) - _GAIN * gain_like(features)

    def shares(self, row: Floats) -> Floats:
        """What each feature adds to one row's log-odds, along the row's own path (Saabas)."""
        taken = self.leaves >> self._exits(row[None])[..., None] & 1
        added = (self.gains * taken).sum(axis=-1)
        return np.bincount(self.columns.ravel(), added.ravel(), len(row)).astype(np.float64)

    def score(self, log_odds: ArrayLike, size: ArrayLike = np.inf) -> Floats:
        """Log-odds on the scale of the threshold, where 1 is about the usual background.

        A threshold above the default also asks for a large seizure, not only a certain one: a
        score above the default is held near its `size`, a multiple of the baseline's amplitude.
        """
        logs = np.interp(np.asarray(log_odds, float) - self.default, _ODDS, np.log(_SCORES))
        small = math.log(THRESHOLD) + _KEPT * (logs - math.log(THRESHOLD))
        return np.asarray(np.exp(np.minimum(logs, np.maximum(small, _POWER * np.log(size)))))

    def confidence(self, peak: float) -> float:
        """The share of events with this peak score that were seizures, in people held out."""
        intercept, slope = self.calibration
        return 1 / (1 + math.exp(-intercept - slope * float(margin(peak))))

    def save(self, path: Path) -> None:
        """Write plain arrays."""
        np.savez_compressed(path, **{f.name: getattr(self, f.name) for f in fields(self)})

    @classmethod
    def load(cls, path: Path) -> "Model":
        """The inverse of `save`."""
        with np.load(path) as stored:
            *arrays, bias, default, (a, b) = (stored[f.name] for f in fields(cls))
        columns, cuts, leaves, gains = arrays
        return cls(columns, cuts, leaves, gains, float(bias), float(default), (float(a), float(b)))

    def _exits(self, features: Floats) -> NDArray[np.uint8]:
        """The leaf of each tree and row: the leftmost that no turn to the right rules out.

        Trying every split on all rows at once is quicker than descending, as in QuickScorer.
        """
        by_feature = np.ascontiguousarray(features.T, np.float32)
        ruled_out = np.zeros((len(self.cuts), len(features)), np.uint16)
        for columns, cuts, left in zip(self.columns.T, self.cuts.T, self.leaves.T[0], strict=True):
            ruled_out |= (by_feature[columns] > cuts[:, None]) * left[:, None]
        return np.asarray(np.bitwise_count(ruled_out & ~(ruled_out + 1)))

    @functools.cached_property
    def _values(self) -> NDArray[np.int32]:
        """Each leaf's log-odds in `_GRAIN`s: whole numbers add up alike in any order."""
        below = self.leaves[..., None] >> np.arange(LEAVES) & 1
        return (
            np.asarray(np.einsum("tsk,tskl->tl", self.gains, below) / _GRAIN).round().astype("i4")
        )


@functools.cache
def shipped() -> Model:
    """The model that comes with the package."""
    return Model.load(WEIGHTS)


def margin(scores: ArrayLike) -> Floats:
    """The log-odds above the default threshold's that scores stand for."""
    return np.asarray(np.interp(np.log(scores), np.log(_SCORES), _ODDS))


def pooled_size(sizes: Floats) -> Floats:
    """Along the last axis: two channels that agree count for more than one among many."""
    top = np.sort(np.fmax(sizes, 1))
    if top.shape[-1] < 2:
        return np.asarray(top[..., 0])
    return np.asarray(top[..., -1] ** 0.9 * top[..., -2] ** 0.35)


def pooled(log_odds: Floats) -> Floats:
    """Along the last axis, of channels: the odds of the most ictal ones, added up."""
    return np.asarray(np.logaddexp.reduce(np.sort(log_odds)[..., -POOLED:], axis=-1))
