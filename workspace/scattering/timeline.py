"""Frames, which skip gaps and come in stretches, on the even steps of time that a lane needs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ...core.scattering.bank import Floats
from ..viewer.layers import Window
from .scores import Searched

if TYPE_CHECKING:
    from ...core.scattering.features import Coefficients


@dataclass(frozen=True)
class Timeline:
    """Even steps of time over a window, and the frame at each; -1 where there is none."""

    times: Floats
    step: float
    frames: NDArray[np.intp]

    @classmethod
    def over(cls, window: Window, found: Coefficients, origin: float) -> Timeline:
        """The steps of coefficients whose times count from `origin`."""
        step = found.bank.hop / found.bank.sfreq
        ends = np.array([window.start - step, window.stop + step]) - origin
        first, last = (ends.clip(0, found.times[-1] + step) // step).astype(int)
        times = origin + np.arange(first, last + 1) * step
        return cls(times, step, _frames_at(times - origin, found))

    @classmethod
    def even(cls, window: Window, parts: Sequence[Searched]) -> Timeline:
        """Steps over several stretches, to be filled by `joined`."""
        if not parts:
            return cls(np.array([window.start]), window.stop - window.start, np.array([-1]))
        first, last = (cls.over(window, p.found, p.stretch.origin) for p in (parts[0], parts[-1]))
        times = np.arange(first.times[0], last.times[-1] + first.step / 2, first.step)
        return cls(times, first.step, np.full(len(times), -1))

    @property
    def limits(self) -> tuple[float, float]:
        """Where the first step begins and the last ends, in seconds."""
        return float(self.times[0] - self.step / 2), float(self.times[-1] + self.step / 2)

    def cut(self, values: NDArray[Any], blank: float = np.nan) -> Floats:
        """Values over the frames, at the steps."""
        return np.where(self.frames >= 0, values[..., self.frames], blank)

    def joined(self, parts: Sequence[Searched], values: Sequence[NDArray[Any]]) -> Floats:
        """Values over the frames of each stretch, each in its own span; NaN elsewhere."""
        joined = np.full((*(values[0].shape[:-1] if values else ()), len(self.times)), np.nan)
        for part, own in zip(parts, values, strict=True):
            times = self.times - part.stretch.origin
            frames = _frames_at(times, part.found)
            inside = (frames >= 0) & part.stretch.holds(times)
            joined[..., inside] = own[..., frames[inside]]
        return joined


def _frames_at(times: Floats, found: Coefficients) -> NDArray[np.intp]:
    step = found.bank.hop / found.bank.sfreq
    frames = np.searchsorted(found.times, times - step / 2).clip(max=len(found.times) - 1)
    known = (np.abs(found.times[frames] - times) < step) & found.valid[frames]
    return np.where(known, frames, -1)
