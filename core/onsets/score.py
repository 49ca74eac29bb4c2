"""The learnt alarm score, second by second, from past samples only."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal
from ..scattering.bank import Floats
from ..sensors.channels import Channel
from ..sensors.groups import rows_by_group
from ..signal.resampling import CausalResampler
from .alarms import Opening, Score
from .baseline import OPENING, Background, Baseline
from .coefficients import FRAMES, RATE, CausalScattering, Coefficients
from .features import BANDS_OF, N_BANDS, N_LEVELS, Recent, with_context
from .model import Model, pooled, shipped
from .params import THRESHOLD, OnsetParams
from .reference import MedianReference

#: Seconds before an alarm in which the beginning of a rise is sought.
_LOOK_BACK = 20
#: The wavelets that a seizure raises most are late by about this many seconds.
_WAVELET_DELAY = 0.4
#: A break of at most these seconds, as when an amplifier blocks, leaves the recent past in place.
_SHORT_BREAK = 5.0
#: Under this score no threshold raises an alarm, so nothing is dated or explained.
_QUIET = 1.2
#: The factor by which a channel's most risen bands must have grown for it to take part.
_GROWN = 2.2
#: The opening is judged again at this interval, in seconds, up to this age of the recording ...
_REVIEW_EVERY, _REVIEW_UNTIL = 10, 300
#: ... if a channel's bands have since fallen by this factor. A seizure there lasts these seconds.
_FALLEN, _LASTING = 2.0, 3


class Scorer:
    """Takes blocks of samples, and gives a `Score` for each second. The threshold plays no part.

    With `explain`, each score that is not quiet says what each band added to it.
    """

    def __init__(
        self,
        sfreq: float,
        channels: Sequence[Channel],
        params: OnsetParams,
        model: Model | None = None,
        *,
        explain: bool = False,
    ) -> None:
        self.model = model or shipped()
        self._sfreq, self._channels, self._explain = sfreq, channels, explain
        self._count = len(channels)
        self._groups = [np.array(rows) for rows in rows_by_group(channels).values()]
        self._sustain = params.sustain
        self._baseline = Baseline(self._count, N_LEVELS, params.baseline)
        self._opening: list[tuple[float, Coefficients, NDArray[np.bool_], Floats]] | None = []
        self._time = -math.inf
        self.restart(0.0)

    def restart(self, time: float) -> None:
        """Go on after a gap, with the same baseline: the next sample lies at `time` seconds."""
        self._origin, self._resampler = time, CausalResampler(self._sfreq, 1.0, RATE)
        self._scattering, self._was_alive = CausalScattering(), np.ones(self._count, bool)
        self._reference = MedianReference(self._channels)
        if not 0 <= time - self._time <= _SHORT_BREAK:
            self._recent = Recent(self._count)
            self._held = Held(self._sustain)
            self._risen = np.zeros((self._count, FRAMES * _LOOK_BACK), np.float32)

    def push(self, block: Signal) -> Iterator[Score]:
        """Take the next (n_channels, n_times) samples; NaN stands for a missing one."""
        self._resampler.add(block)
        while self._resampler.ready:
            samples, alive = self._resampler.take()
            usable, self._was_alive = alive & self._was_alive, alive
            time = self._origin + self._resampler.n_steps
            second = self._scattering.advance(self._reference.applied(samples, usable))
            yield self._read(time, second, usable)

    def _read(self, time: float, second: Coefficients, usable: NDArray[np.bool_]) -> Score:
        """Score the second that ends at `time`."""
        self._time, background = time, self._baseline.background
        levels = self._recent.add(second, usable)
        features, log_odds = self._judged(self._recent, background, usable)
        risen = _risen(second, background) * usable[:, None]
        self._risen = np.hstack([self._risen[:, FRAMES:], risen])
        value = float(self.model.score(self._held.after(float(pooled(log_odds)))))
        self._baseline.add(levels, suspect=value >= THRESHOLD)
        rise, since = self._rise(log_odds, self._risen), np.full(self._count, time - 1)
        bands = None
        if value >= _QUIET:
            since = time - _age(self._risen)
            if self._explain:
                bands = self.model.shares(features[log_odds.argmax()]) @ BANDS_OF
        score = Score(time, value, rise, since, bands)
        if self._opening is None or not usable.any():
            return score
        self._opening.append((time, second, usable, levels))
        return replace(score, opening=self._reviewed(value))

    def _judged(
        self, recent: Recent, background: Background, usable: NDArray[np.bool_]
    ) -> tuple[Floats, Floats]:
        """Each channel's features and log-odds; -inf for one that cannot be judged."""
        own, known = recent.features(background), usable & np.isfinite(background.median[:, 0])
        features = np.zeros((self._count, len(BANDS_OF)), np.float32)
        for group in self._groups:
            if (rows := group[known[group]]).size:
                features[rows] = with_context(own[rows])
        return features, np.where(known, self.model.log_odds(features), -np.inf)

    def _rise(self, log_odds: Floats, risen: Floats) -> Floats:
        """Each channel's own score, held down if it has not itself grown in the last 2 s.

        The trees see the other channels too, and would count a bystander as taking part.
        """
        own, grown = self.model.score(log_odds), np.exp(risen[:, -2 * FRAMES :].mean(axis=1))
        part = np.where(grown >= _GROWN, own, np.minimum(own, np.sqrt(grown)))
        return np.where(log_odds > -np.inf, part, np.nan)

    def _reviewed(self, value: float) -> Opening | None:
        """Judge the opening, which was its own baseline, against the seconds just past.

        It ends with the first alarm, since the flat EEG after a seizure is no baseline either.
        """
        kept = self._opening or []
        if value >= THRESHOLD or len(kept) >= _REVIEW_UNTIL:
            self._opening = None
        if self._opening is None or len(kept) % _REVIEW_EVERY or len(kept) < 2 * OPENING:
            return None
        levels = np.stack([entry[-1] for entry in kept], axis=-1)
        earlier, later = (Background.of(levels[..., part]) for part in np.s_[:OPENING, -OPENING:])
        fallen = np.sort((earlier.upper - later.upper)[:, :N_BANDS])[:, -3:].mean(axis=1)
        if not (fallen > math.log(_FALLEN)).any():
            return None
        recent, rows, risen = Recent(self._count), [], []
        for _, second, usable, _ in kept:
            recent.add(second, usable)
            rows.append(self._judged(recent, later, usable)[1])
            risen.append(_risen(second, later))
            if len(rows) > OPENING + _REVIEW_EVERY and self.model.score(pooled(rows[-1])) < _QUIET:
                break
        values = self.model.score(pooled(np.array(rows)))
        runs = np.lib.stride_tricks.sliding_window_view(values[: OPENING + _REVIEW_EVERY], _LASTING)
        lasting = np.median(runs, axis=1)
        if lasting.max() >= THRESHOLD:
            self._opening = None
        best = int(lasting.argmax()) + _LASTING // 2
        rise = self._rise(rows[best], np.hstack(risen[best - 1 : best + 1]))
        times = [entry[0] for entry in kept[: len(values)]]
        return Opening(float(lasting.max()), times, values.tolist(), best, rise.tolist())


class Held:
    """The log-odds that have been kept up for `sustain` seconds.

    Features reach back about 2 s, and their mean over 2 s makes the default of 4. Beyond that, the
    mean must hold for three quarters of the time.
    """

    def __init__(self, sustain: float) -> None:
        self._latest: deque[float] = deque(maxlen=2 if sustain >= 3 else 1)
        self._means: deque[float] = deque(maxlen=max(round((sustain - 4) * 4 / 3), 0) + 1)

    def after(self, log_odds: float) -> float:
        """Take one more second. NaN means that there is not yet enough to judge."""
        if log_odds == -math.inf:
            return math.nan
        self._latest.append(log_odds)
        if len(self._latest) == self._latest.maxlen:
            self._means.append(sum(self._latest) / len(self._latest))
        if len(self._means) != self._means.maxlen:
            return math.nan
        return sorted(self._means)[len(self._means) // 4]


def _risen(second: Coefficients, background: Background) -> Floats:
    """(n_channels, FRAMES): the mean log of the three most risen bands over their baselines."""
    usual = np.exp(background.median[:, :N_BANDS, None])
    return np.asarray(np.sort(np.log(np.fmax(second.s1 / usual, 1)), axis=1)[:, -3:].mean(axis=1))


def _age(risen: Floats) -> Floats:
    """The seconds since each channel's rise began, by Page's cumulative sum run backwards.

    The sum gains while a frame keeps over 70 % of the present rise, taken as at least 2.5-fold.
    """
    level = np.maximum(risen[:, -2 * FRAMES :].mean(axis=1, keepdims=True), math.log(2.5))
    gains = np.minimum(risen[:, ::-1], 1.3 * level) - 0.7 * level
    return np.asarray((gains.cumsum(axis=1).argmax(axis=1) + 1) / FRAMES + _WAVELET_DELAY)
