"""How far the newest windows stand above the recording's own running baseline."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..scattering.bank import Floats
from ..sensors.channels import Channel
from . import lookalikes
from .params import THRESHOLD, OnsetParams
from .stream import OnsetStream, Window

#: Seconds of baseline that a channel needs before it is scored.
WARM_UP = 14.0
#: The newest seconds stay out of the baseline, so that an onset is not compared with itself.
GUARD = 6.0
#: Above this score only one step in four enters the baseline: a seizure hardly moves it, and a
#: lasting change of gain or state is absorbed in the end.
_SUSPECT = THRESHOLD
#: Seconds before the sustained stretch in which the beginning of a rise is sought.
_LOOK_BACK = 16.0


@dataclass(frozen=True, eq=False)
class Reading:
    """The alarm score at the end of a `window`; 1 is the baseline, and NaN means none yet.

    For each channel, `rise` is its own activity over its baseline, and `since` the time in
    seconds at which that rise began.
    """

    window: Window
    score: float
    rise: Floats
    since: Floats


class Baseline:
    """The running median of (n_channels, n_bands) levels, of which NaN ones are left out."""

    def __init__(self, params: OnsetParams) -> None:
        self._step = params.step
        self._length = math.ceil(params.baseline / params.step)
        self._guard = math.ceil(GUARD / params.step)
        self._waiting: list[Floats] = []
        self._levels = np.zeros((0, 0, 0))
        self._count = self._held_back = 0

    def add(self, levels: Floats, *, suspect: bool) -> None:
        """Take one step's levels."""
        if not self._levels.size:
            self._levels = np.full((*levels.shape, self._length), np.nan)
        self._waiting.append(levels)
        if len(self._waiting) >= self._guard:
            oldest = self._waiting.pop(0)
            self._held_back += suspect
            if not suspect or self._held_back % 4 == 0:
                self._levels[..., self._count % self._length] = oldest
                self._count += 1

    def median(self) -> tuple[Floats, Floats] | None:
        """The levels, NaN for channels still warming up, and the seconds behind each channel's."""
        if self._count * self._step < WARM_UP:
            return None
        ordered = np.sort(self._levels[..., : self._count])
        counts = np.isfinite(ordered[:, 0]).sum(axis=-1)
        middle = np.stack([(counts - 1) // 2, counts // 2], axis=-1)[:, None]
        levels = np.take_along_axis(ordered, middle, axis=-1).mean(axis=-1)
        seconds = counts * self._step
        return np.where((seconds >= WARM_UP)[:, None] & (levels > 0), levels, np.nan), seconds


class Scorer:
    """Turns each `Window` of a stream into a `Reading`. The threshold plays no part."""

    def __init__(
        self, channels: Sequence[Channel], stream: OnsetStream, params: OnsetParams
    ) -> None:
        self._params, self._per_step = params, stream.frames_per_step
        freqs1 = stream.bank.freqs1
        self._bands = freqs1 < 33
        self._freqs = freqs1[self._bands]
        self._eyes = lookalikes.eye_fields(channels)
        self._exposed = lookalikes.near_eyes(channels)
        self._alpha = lookalikes.alpha_fields(channels)
        self._baseline = Baseline(params)
        self._n_channels = len(channels)
        self.restart()

    def restart(self) -> None:
        """Forget the activity before a gap, but keep the baseline."""
        self._recent: list[Window] = []
        self._risen: Floats = np.zeros((self._n_channels, 0))

    def read(self, window: Window) -> Reading:
        """Score the next window."""
        params = self._params
        n_steps = math.ceil(params.sustain / params.step)
        self._recent = [*self._recent, window][-n_steps:]
        paper = params.method == "paper"
        rise = np.full(self._n_channels, np.nan)
        if (baseline := self._baseline.median()) and len(self._recent) == n_steps:
            levels, seconds = baseline
            rise = self._lx_rise(levels) if paper else self._sustained_rise(levels, seconds)
            rise[~window.alive] = np.nan
        score = pooled(rise)
        own = _lx_level(window) if paper else np.median(window.s1[:, self._bands], axis=-1)
        self._baseline.add(np.where(window.alive[:, None], own, np.nan), suspect=score > _SUSPECT)
        return Reading(window, score, rise, window.time - self._age(rise))

    def _lx_rise(self, levels: Floats) -> Floats:
        """The paper's suggestion: the window's Lx energy, here as an RMS over its baseline."""
        return np.asarray(_lx_level(self._recent[-1]) / levels)[:, 0]

    def _sustained_rise(self, levels: Floats, seconds: Floats) -> Floats:
        """The rise that the three most risen bands kept up for three quarters of the time."""
        span = max(self._params.sustain, self._params.step)
        share = span / (self._params.step * len(self._recent))
        s1 = _last(share, [window.s1[:, self._bands] for window in self._recent])
        samples = _last(share, [window.samples for window in self._recent])
        ratios = self._unexplained(s1.astype(np.float64), levels) / levels[..., None]
        risen = _risen(np.moveaxis(ratios[..., -self._per_step :], 1, -1), self._freqs)
        n_frames = round((span + _LOOK_BACK) / self._params.step * self._per_step)
        self._risen = np.hstack([self._risen, np.nan_to_num(risen)])[:, -n_frames:]
        held = np.sort(ratios)[..., ratios.shape[-1] // 4]
        kept = lookalikes.pulses(held, self._freqs, samples, self._exposed)
        trust = seconds**2 / (seconds**2 + 18.0**2)  # a short baseline may be an unusual one
        return np.asarray(np.exp(trust * _risen(kept, self._freqs)))

    def _unexplained(self, s1: Floats, levels: Floats) -> Floats:
        """S1 without the power that muscle, the eyes and alpha could have added."""
        excess = np.fmax(s1**2 - levels[..., None] ** 2, 0)
        power = s1**2 - lookalikes.muscle(excess, self._freqs)
        for field in self._eyes:
            power -= lookalikes.eyes(excess, self._freqs, field)
        for field in self._alpha:
            power -= lookalikes.alpha(excess, self._freqs, field)
        return np.asarray(np.sqrt(np.maximum(power, 0)))

    def _age(self, rise: Floats) -> Floats:
        """The seconds since each channel's rise began, by Page's cumulative sum run backwards."""
        if not self._risen.size:
            return np.full(self._n_channels, self._params.step)
        level = np.log(np.fmax(rise, 3.0))[:, None]
        gains = np.minimum(self._risen[:, ::-1], 1.3 * level) - 0.7 * level
        return np.asarray(
            (gains.cumsum(axis=1).argmax(axis=1) + 1) * self._params.step / self._per_step
        )


def _last(share: float, steps: list[Floats]) -> Floats:
    """The newest share of some steps, joined in time."""
    joined = np.concatenate(steps, axis=-1)
    return joined[..., -round(share * joined.shape[-1]) :]


def _lx_level(window: Window) -> Floats:
    return np.asarray(np.sqrt(window.energy.sum(axis=-1, keepdims=True)))


def _risen(ratios: Floats, freqs: Floats) -> Floats:
    """The mean log of the three largest ratios; slow bands, which vary more, count for less."""
    weights = np.interp(freqs, (2, 2.8, 4, 5.6), (0.72, 0.85, 0.85, 1))
    return np.asarray(np.sort(weights * np.log(np.maximum(ratios, 1)))[..., -3:].mean(axis=-1))


def pooled(rise: Floats) -> float:
    """The alarm score: two channels that agree count for more than one among many."""
    top = np.sort(rise[np.isfinite(rise)])[::-1]
    if len(top) < 2:
        return float(top[0]) if len(top) else math.nan
    return float(top[0] ** 0.9 * top[1] ** 0.35)
