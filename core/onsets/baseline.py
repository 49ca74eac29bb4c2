"""What is usual for each channel: a running median of its own past."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ..scattering.bank import Floats
from .coefficients import FIRST
from .params import THRESHOLD

#: Seconds of its own past that a channel needs before it is scored.
LEAST = 4
#: The first seconds of a recording, which are their own baseline: they do not count as searched.
OPENING = 20
#: The newest seconds stay out, so that an onset is not compared with itself; at first, a third.
_GUARD = 8
#: The median is taken anew after this many seconds, or after this share of its length if less.
_REFRESH, _REFRESH_SHARE = 12, 1 / 6
#: Of the seconds that look like a seizure, or lead up to one, one in this many enters: a seizure
#: then hardly moves the baseline, and a lasting change of state is absorbed in the end.
_ADMITTED = 4
#: All of them enter once they have gone on for this many lengths of the baseline.
_LASTING = 3
#: The quantile that stands for a channel's livelier moments.
_UPPER = 0.85
#: A channel has changed its gain, or been connected, if all but this many of its bands have been
#: this many times their baseline, in three quarters of these seconds, all with scores under this.
_UNRISEN, _GAIN, _STEADY, _CALM = 2, 1.8, 12, 3.0


@dataclass(frozen=True, eq=False)
class Background:
    """The median and upper quantile of (n_channels, n_levels), and each channel's `seconds`.

    Levels are NaN for a channel with fewer than `LEAST` seconds.
    """

    median: Floats
    upper: Floats
    seconds: Floats

    @classmethod
    def of(cls, levels: Floats) -> "Background":
        """From (n_channels, n_levels, n_seconds), in which unusable seconds are NaN."""
        ordered = np.sort(levels)
        counts = np.isfinite(ordered[:, 0]).sum(axis=-1)
        rows, last = np.arange(len(levels)), np.maximum(counts - 1, 0)
        enough = np.where(counts >= LEAST, np.float32(1), np.float32(np.nan))[:, None]
        median = (ordered[rows, :, last // 2] + ordered[rows, :, (last + 1) // 2]) / 2
        upper = ordered[rows, :, np.round(_UPPER * last).astype(int)]
        return cls(enough * median, enough * upper, counts.astype(np.float32))


class Baseline:
    """Keeps the last `length` seconds of levels, and their `background`.

    That stays as it is until `due` more seconds have been added.
    """

    def __init__(self, n_channels: int, n_levels: int, length: float) -> None:
        self._levels = np.full((n_channels, n_levels, round(length)), np.nan, np.float32)
        self._waiting: deque[Floats] = deque()
        self._calm: deque[Floats] = deque(maxlen=_STEADY)
        self._seen = self._count = self._suspects = self._held_back = self._run = 0
        self.background, self.due = Background.of(self._levels[..., :1]), 1

    def add(self, levels: Floats, score: float) -> None:
        """Take one second's levels and its score. One without any channel pushes nothing out."""
        if np.isnan(levels[:, 0]).all():
            return
        self._seen += 1
        self._waiting.append(levels)
        self._calm.append(levels)
        if score >= _CALM:
            self._calm.clear()
        if score >= THRESHOLD:
            self._suspects = len(self._waiting)
        if len(self._waiting) > min(self._seen // 3, _GUARD):
            oldest, suspect = self._waiting.popleft(), self._suspects > 0
            self._suspects -= suspect
            self._held_back += suspect
            self._run = (self._run + 1) * suspect
            lasting = self._run > _LASTING * self._levels.shape[-1]
            if not suspect or lasting or self._held_back % _ADMITTED == 0:
                self._levels[..., self._count % self._levels.shape[-1]] = oldest
                self._count += 1
        self.due -= 1
        if not self.due:
            self._follow_gain()
            self.background = Background.of(self._levels[..., : self._count])
            length = min(self._seen, self._levels.shape[-1])
            self.due = min(math.ceil(_REFRESH_SHARE * length), _REFRESH)

    def _follow_gain(self) -> None:
        """Begin anew where the old baseline would make every ripple look like a seizure."""
        if len(self._calm) < _STEADY:
            return
        newest, bands = np.stack(self._calm, axis=-1), np.s_[:, : len(FIRST)]
        steady = np.sort(newest[bands])[..., _STEADY // 4] - self.background.median[bands]
        if (changed := np.sort(steady)[:, _UNRISEN] > math.log(_GAIN)).any():
            older = newest[changed, :, : _STEADY - len(self._waiting)]
            slots = np.arange(self._count - older.shape[-1], self._count) % self._levels.shape[-1]
            self._levels[changed] = np.nan
            self._levels[np.ix_(changed, np.arange(older.shape[1]), slots)] = older
