"""The learnt part of the alarm: small networks, the scale of their score, and its calibration."""

import functools
import math
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ..scattering.bank import Floats
from .params import THRESHOLD

#: Written by benchmarks/fit_onsets.py.
WEIGHTS = Path(__file__).with_name("weights.npz")
#: A feature counts up to this many of its standard deviations, beyond which nothing was taught.
FARTHEST = 8.0
#: The points between the background and a row at which the slopes are taken that explain it.
_STEPS = 16
#: The evidence of this many channels is pooled: the most ictal ones.
POOLED = 3
#: Scores, and the log-odds above the default's at which each is reached. They are set so that a
#: threshold is about as strict as that multiple of the baseline's amplitude.
_SCORES = (0.7, 1.0, 1.2, 1.5, 2.0, 2.5, THRESHOLD, 5.0, 8.0, 12.0, 40.0)
_ODDS = (-24.0, -13.5, -7.5, -4.5, -2.3, -1.4, 0.0, 3.0, 5.7, 6.8, 14.0)
#: However small a seizure, its score keeps this power of its excess over the default.
_KEPT = 0.3
#: A size counts to this power, since its mean over 3 s is more than what it keeps up throughout.
_POWER = 0.88


@dataclass(frozen=True, eq=False)
class Model:
    """The mean of some networks with two hidden layers of rectified units.

    They read each feature as `(feature - centre) * scale`, where `centre` is the usual background.
    Each of `layers` is (n_networks, n_inputs + 1, n_units), with the biases in its last row.
    `default` is the pooled log-odds at the default threshold, and `calibration` the intercept and
    slope of an event's confidence, as log-odds, over its peak's log-odds above the default.
    """

    centre: Floats
    scale: Floats
    layers: tuple[Floats, ...]
    default: float = 0.0
    calibration: tuple[float, float] = (0.0, 1.0)

    def log_odds(self, features: Floats) -> Floats:
        """How ictal each of (..., n_channels, n_features) looks.

        Seconds never share a product, so the number of them in a call changes no bit.
        """
        last = self._sums(self._standard(features))[-1][..., 0].astype(float)
        return np.asarray(sum(np.moveaxis(last, -2, 0)) / last.shape[-2])

    def shares(self, row: Floats) -> Floats:
        """What each feature adds to one row's log-odds over the background's.

        These are integrated gradients (Sundararajan et al. 2017), along the line between the two.
        """
        standard = self._standard(row)
        *hidden, last = self._sums(np.outer((np.arange(_STEPS) + 0.5) / _STEPS, standard))
        slopes = np.ones_like(last)
        for layer, sums in zip(self.layers[:0:-1], hidden[::-1], strict=True):
            slopes = slopes @ layer[:, :-1].mT * (sums > 0)
        return np.asarray((slopes @ self.layers[0][:, :-1].mT).mean(axis=(0, 1)) * standard)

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
        """Write plain arrays, the layers in half precision."""
        arrays = {f"layer{n}": layer.astype(np.float16) for n, layer in enumerate(self.layers)}
        others = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "layers"}
        np.savez_compressed(path, allow_pickle=False, **arrays, **others)

    @classmethod
    def load(cls, path: Path) -> "Model":
        """The inverse of `save`."""
        with np.load(path) as stored:
            names = sorted(name for name in stored if name.startswith("layer"))
            layers = tuple(stored[name].astype(np.float32) for name in names)
            default, (intercept, slope) = float(stored["default"]), stored["calibration"].tolist()
            return cls(stored["centre"], stored["scale"], layers, default, (intercept, slope))

    def _standard(self, features: Floats) -> Floats:
        return np.asarray(np.clip((features - self.centre) * self.scale, -FARTHEST, FARTHEST))

    def _sums(self, standard: Floats) -> list[Floats]:
        """Each layer's units before they are rectified, (..., n_networks, n_rows, n_units)."""
        values = standard[..., None, :, :].astype(np.float32, copy=False)
        found: list[Floats] = []
        for layer in self.layers:
            found.append(values @ layer[:, :-1] + layer[:, -1:])
            values = np.maximum(found[-1], 0)
        return found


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
