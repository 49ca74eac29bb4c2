"""The paper's suggestion for an alarm: a threshold on the energy of Lx."""

import math

import numpy as np

from ..scattering.bank import Floats
from .alarms import Score
from .params import THRESHOLD, OnsetParams

#: Seconds of its own past that a channel needs, and the newest seconds that are left out of it.
_LEAST, _GUARD = 14.0, 6.0
#: Of the steps above the default threshold, one in this many enters the baseline.
_ADMITTED = 4


class RiseScorer:
    """Scores one level of each channel, a step at a time, as a multiple of its running median."""

    def __init__(self, n_channels: int, params: OnsetParams) -> None:
        self._step = params.step
        self._levels = np.full((n_channels, math.ceil(params.baseline / params.step)), np.nan)
        self._waiting: list[Floats] = []
        self._count = self._held_back = 0

    def read(self, time: float, levels: Floats) -> Score:
        """Score the step that ends at `time`. A level is NaN where its channel is unusable."""
        rise = levels / self._usual()
        value = _pooled(rise)
        self._waiting.append(levels)
        if len(self._waiting) * self._step >= _GUARD:
            oldest, suspect = self._waiting.pop(0), value > THRESHOLD
            self._held_back += suspect
            if not suspect or self._held_back % _ADMITTED == 0:
                self._levels[:, self._count % self._levels.shape[1]] = oldest
                self._count += 1
        return Score(time, value, rise, np.full(len(rise), time - self._step))

    def _usual(self) -> Floats:
        usual = np.full(len(self._levels), np.nan)
        known = np.isfinite(self._levels).sum(axis=1) * self._step >= _LEAST
        if known.any():
            usual[known] = np.nanmedian(self._levels[known], axis=1)
        return np.where(usual > 0, usual, np.nan)


def _pooled(rise: Floats) -> float:
    """Two channels that agree count for more than one among many."""
    top = np.sort(rise[np.isfinite(rise)])[::-1]
    if len(top) < 2:
        return float(top[0]) if len(top) else math.nan
    return float(top[0] ** 0.9 * top[1] ** 0.35)
