"""The learnt alarm score, second by second, from past samples only."""

import itertools
import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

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
from .doubts import Doubts
from .features import (
    N_BANDS,
    N_FEATURES,
    N_LEVELS,
    Recent,
    by_band,
    is_generated,
    size_of,
    with_context,
)
from .inputs import Inputs, Verdict
from .model import Model, pooled, pooled_size, shipped
from .params import THRESHOLD, OnsetParams
from .reference import MedianReference

#: Seconds before an alarm in which the beginning of a rise is sought.
_LOOK_BACK = 20
#: The wavelets that a seizure raises most are late by about this many seconds.
_WAVELET_DELAY = 0.6
#: A break of at most these seconds, as when an amplifier blocks, leaves the recent past in place.
_SHORT_BREAK = 5.0
#: Under this score no threshold raises an alarm, so nothing is dated or explained.
_QUIET = 1.2
#: The factor by which a channel's most risen bands must have grown for it to take part.
_GROWN = 2.2
#: The log-odds by which a channel's own score follows its growth, for a factor of e either way.
_LARGER = 2.0
#: The opening is judged again at this interval, in seconds, up to this age of the recording ...
_REVIEW_EVERY, _REVIEW_UNTIL = 10, 300
#: ... if a channel's bands have since fallen by this factor. A seizure there lasts these seconds.
_FALLEN, _LASTING = 2.0, 3
#: Log-odds that the opening loses, since it is tried against many baselines.
_DOUBT = 3.0


class _Second(NamedTuple):
    """A second's end, its samples, and the channels that were alive in it and in the one before."""

    time: float
    samples: Floats
    usable: NDArray[np.bool_]
    verdict: Verdict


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
        self._params, self._doubts = params, Doubts(channels)
        self._inputs = Inputs(channels, RATE, 1.0)
        self._begin()
        self.restart(0.0)

    def restart(self, time: float) -> None:
        """Go on after a gap, with the same baseline: the next sample lies at `time` seconds."""
        self._origin, self._resampler = time, CausalResampler(self._sfreq, 1.0, RATE)
        self._scattering = CausalScattering(self._count)
        self._was_alive = np.ones(self._count, bool)
        self._reference = MedianReference(self._channels)
        if not 0 <= time - self._time <= _SHORT_BREAK:
            self._forget()

    def push(self, block: Signal) -> Iterator[Score]:
        """Take the next (n_channels, n_times) samples; NaN stands for a missing one."""
        self._resampler.add(block)
        runs = itertools.groupby(
            self._seconds(), lambda each: (each.verdict, each.usable.tobytes())
        )
        for (verdict, _), alike in runs:
            if verdict is Verdict.BEGIN:
                self._begin()
            while batch := list(itertools.islice(alike, self._baseline.due)):
                times, samples, (usable, *_), _ = zip(*batch, strict=True)
                referred = self._reference.applied(np.array(samples, order="C"), usable)
                seconds = self._scattering.advance(referred)
                self._scattering.forget(~usable)
                yield from self._read(times, seconds, usable)

    def _seconds(self) -> Iterator[_Second]:
        while self._resampler.ready:
            samples, alive = self._resampler.take()
            verdict = self._inputs.verdict(samples, alive)
            alive &= verdict is Verdict.READ
            usable, self._was_alive = alive & self._was_alive, alive
            yield _Second(self._origin + self._resampler.n_steps, samples, usable, verdict)

    def _begin(self) -> None:
        """Have no past, as at the start of a recording."""
        self._baseline = Baseline(self._count, N_LEVELS, self._params.baseline)
        self._opening: list[tuple[float, Coefficients, NDArray[np.bool_], Floats]] | None = []
        self._time, self._early = -math.inf, False

    def _forget(self) -> None:
        self._recent, self._held = Recent(self._count), Held(self._params.sustain)
        self._risen = np.zeros((self._count, FRAMES * _LOOK_BACK), np.float32)

    def _read(
        self, times: Sequence[float], seconds: Coefficients, usable: NDArray[np.bool_]
    ) -> Iterator[Score]:
        """Score the seconds that end at `times`, which share their baseline."""
        if not usable.any():
            nothing = np.full(self._count, np.nan)
            yield from (Score(time, math.nan, nothing, nothing) for time in times)
            return
        if times[0] - 1 - self._time > _SHORT_BREAK + 1:
            self._forget()
        self._time, background = times[-1], self._baseline.background
        levels = self._recent.add(seconds, usable)
        features, log_odds = self._judged(self._recent, background, usable)
        risen = np.hstack([self._risen, *(_risen(seconds, background) * usable[:, None])])
        self._risen = risen[:, -FRAMES * _LOOK_BACK :]
        grown = _grown(risen)[-len(times) :]
        rises = self._rise(log_odds, grown)
        held = [self._held.after(each) for each in pooled(log_odds).tolist()]
        values = self.model.score(held, pooled_size(size_of(features)))
        for n, (time, value) in enumerate(zip(times, values.tolist(), strict=True)):
            self._baseline.add(levels[n], value)
            since, bands, opening = np.full(self._count, time - 1), None, None
            if value >= _QUIET:
                since = time - _age(risen[:, FRAMES * (n + 1) :][:, : FRAMES * _LOOK_BACK])
                if self._explain:
                    leading = features[n, log_odds[n].argmax()]
                    bands = by_band(self.model.shares(leading), leading)
            if self._opening is not None:
                self._opening.append((time, seconds[n : n + 1], usable, levels[n]))
                opening = self._reviewed(value)
            yield Score(time, value, rises[n], since, bands, opening)

    def _judged(
        self, recent: Recent, background: Background, usable: NDArray[np.bool_]
    ) -> tuple[Floats, Floats]:
        """Each second's and channel's features and log-odds; -inf where it cannot be judged."""
        own, known = recent.features(background), usable & np.isfinite(background.median[:, 0])
        features = np.zeros((*own.shape[:2], N_FEATURES), np.float32)
        for group in self._groups:
            if (rows := group[known[group]]).size:
                features[:, rows] = with_context(own[:, rows])
        log_odds = self._doubts.applied(self.model.log_odds(features), features)
        return features, np.where(known, log_odds, -np.inf)

    def _rise(self, log_odds: Floats, grown: Floats) -> Floats:
        """Each channel's own score, held down if it has not itself `grown`.

        The networks see the other channels too, and would count a bystander as taking part. They
        prefer the cleanest channel to the largest, so growth beside that one's counts as well.
        """
        leading = np.take_along_axis(grown, log_odds.argmax(axis=-1, keepdims=True), axis=-1)
        own = self.model.score(log_odds + _LARGER * np.clip(np.log(grown / leading), -1, 1))
        part = np.where(grown >= _GROWN, own, np.minimum(own, np.sqrt(grown)))
        return np.where(log_odds > -np.inf, part, np.nan)

    def _reviewed(self, value: float) -> Opening | None:
        """Judge the opening, which was its own baseline, against the seconds just past.

        A later seizure ends this, since the flat EEG after it is no baseline either. One that
        raised an alarm within the opening goes on being judged, to find when it began.
        """
        kept = self._opening or []
        self._early |= value >= THRESHOLD and len(kept) <= OPENING + _REVIEW_EVERY
        if (value >= THRESHOLD and not self._early) or len(kept) >= _REVIEW_UNTIL:
            self._opening = None
        if self._opening is None or len(kept) % _REVIEW_EVERY or len(kept) < 2 * OPENING:
            return None
        levels = np.stack([entry[-1] for entry in kept], axis=-1)
        earlier, later = (Background.of(levels[..., part]) for part in np.s_[:OPENING, -OPENING:])
        fallen = np.sort((earlier.upper - later.upper)[:, :N_BANDS])[:, -3:].mean(axis=1)
        if not (fallen > math.log(_FALLEN))[~is_generated(earlier)].any():
            return None
        recent, rows, sizes, risen = Recent(self._count), [], [], []
        for _, second, usable, _ in kept:
            recent.add(second, usable)
            features, log_odds = self._judged(recent, later, usable)
            rows.append(log_odds[0] - _DOUBT)
            sizes.append(size_of(features[0]))
            risen.append(_risen(second, later)[0])
            if len(rows) > OPENING + _REVIEW_EVERY and self.model.score(pooled(rows[-1])) < _QUIET:
                break
        values = self.model.score(pooled(np.array(rows)), pooled_size(np.array(sizes)))
        runs = np.lib.stride_tricks.sliding_window_view(values[: OPENING + _REVIEW_EVERY], _LASTING)
        lasting = np.median(runs, axis=1)
        if lasting.max() >= THRESHOLD:
            self._opening = None
        best = int(lasting.argmax()) + _LASTING // 2
        rise = self._rise(rows[best], _grown(np.hstack(risen[best - 1 : best + 1]))[0])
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


def _risen(seconds: Coefficients, background: Background) -> Floats:
    """(n_seconds, n_channels, FRAMES): the mean log of the three most risen bands."""
    ratios = seconds.s1.swapaxes(-1, -2) / np.exp(background.median[:, None, :N_BANDS])
    top = np.log(np.sort(np.fmax(ratios, 1, order="C"))[..., -3:])
    return np.asarray((top[..., 0] + top[..., 1] + top[..., 2]) / 3)


def _grown(risen: Floats) -> Floats:
    """From (n_channels, n_frames): the factor in each two seconds, (n_seconds - 1, n_channels)."""
    by_second = np.asarray(sum(risen[:, frame::FRAMES] for frame in range(FRAMES))) / FRAMES
    return np.asarray(np.exp((by_second[:, 1:] + by_second[:, :-1]) / 2).T)


def _age(risen: Floats) -> Floats:
    """The seconds since each channel's rise began, by Page's cumulative sum run backwards.

    The sum gains while a frame keeps over 70 % of the present rise, taken as at least 2.5-fold.
    """
    level = np.maximum(risen[:, -2 * FRAMES :].mean(axis=1, keepdims=True), math.log(2.5))
    gains = np.minimum(risen[:, ::-1], 1.3 * level) - 0.7 * level
    return np.asarray((gains.cumsum(axis=1).argmax(axis=1) + 1) / FRAMES + _WAVELET_DELAY)
