"""What is usual for each channel: a running median of its own past."""

from dataclasses import dataclass

import numpy as np

from ..scattering.bank import Floats

#: Seconds of its own past that a channel needs before it is scored.
LEAST = 4
#: The first seconds of a recording, which are their own baseline: they do not count as searched.
OPENING = 20
#: The newest seconds stay out, so that an onset is not compared with itself; at first, a third.
_GUARD = 8
#: The median is taken anew after this many seconds.
_REFRESH = 4
#: Of the seconds that look like a seizure, one in this many enters: a seizure then hardly moves
#: the baseline, and a lasting change of state is absorbed in the end.
_ADMITTED = 4
#: The quantile that stands for a channel's livelier moments.
_UPPER = 0.85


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
    """Keeps the last `length` seconds of levels, and their `background`."""

    def __init__(self, n_channels: int, n_levels: int, length: float) -> None:
        self._levels = np.full((n_channels, n_levels, round(length)), np.nan, np.float32)
        self._waiting: list[Floats] = []
        self._seen = self._count = self._held_back = 0
        self.background = Background.of(self._levels[..., :1])

    def add(self, levels: Floats, *, suspect: bool = False) -> None:
        """Take one second's levels. A second without any usable channel pushes nothing out."""
        if np.isnan(levels[:, 0]).all():
            return
        self._seen += 1
        self._waiting.append(levels)
        if len(self._waiting) > min(self._seen // 3, _GUARD):
            oldest = self._waiting.pop(0)
            self._held_back += suspect
            if not suspect or self._held_back % _ADMITTED == 0:
                self._levels[..., self._count % self._levels.shape[-1]] = oldest
                self._count += 1
        if self._seen % _REFRESH == 0 or self._count <= 2 * LEAST:
            self.background = Background.of(self._levels[..., : self._count])
