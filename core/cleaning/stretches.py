"""Stretches in which one channel departs from its prediction, and what speaks for each."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from ..recording import Signal
from .discharges import Surroundings, is_discharge_shaped, is_lone_spike
from .pursuit import frame_length, framed, lasting_power, power
from .robust import Flags, moving_sums, runs, spread

#: SD of the channel. Smaller stretches are not looked at.
SMALLEST = 2.0
#: The residual's RMS, in its usual SD, down to which a stretch reaches ...
_EDGE = 2.0
#: ... and which it must reach in one frame at least.
_CORE = 3.0
#: Frames. A lull this short, such as a wave's passage through zero, does not end a stretch.
_LULL = 2
#: A stretch is measured in its channel's SD, or in this many of the residual's if that is more:
#: where nothing is predicted, the background alone reaches 3 SD several times a minute.
_RESIDUAL_UNIT = 1.5
#: Of a residual. If the others predict this much of it, either way up, it is not one electrode's.
_SHARED = 0.4
#: Of a deflection: what its neighbours show of it, at the least, if it has a field.
_FIELD = 0.08
#: The correlation of a deflection with that field, at the least.
_FIELD_MATCH = 0.5
#: The correlation of two neighbours' slopes, above which both show one event.
_SAME_EVENT = 0.85
#: Those slopes are taken over this part of a stretch, so that noise does not swamp a slow wave's.
_SLOPE_LAGS = 8
#: Both of the field's limits are multiplied by this for a stretch that is shaped like a discharge.
_BENEFIT_OF_DOUBT = 0.5
#: A lone spike is kept if it has any field, or if one of this share cannot be ruled out: by this
#: many standard errors, which are measured over this many seconds to either side.
_FAINTEST_FIELD, _ERRORS, _ERROR_CONTEXT = 0.06, 2.0, 2.0
#: Seconds. A slow wave belongs to a spike that came this shortly before it.
_SLOW_WAVE = 0.35
#: Frames over which the disturbance of the whole head is averaged.
_CROWD_FRAMES = 5
#: More channels than this, and more than a third, must be disturbed at once to raise the bar.
_CROWD = 3


class Verdict(Enum):
    """What a stretch is taken for, and why."""

    NO_FIELD = auto()
    NOT_A_DISCHARGE = auto()
    SHARED = auto()
    DISCHARGE = auto()


class Stretch(NamedTuple):
    """Samples `start` to `stop` of a row, which depart from their prediction by `size` SD."""

    row: int
    start: int
    stop: int
    size: float
    verdict: Verdict

    @property
    def is_artefact(self) -> bool:
        """Whether nothing speaks for it."""
        return self.verdict in (Verdict.NO_FIELD, Verdict.NOT_A_DISCHARGE)


class Prediction(NamedTuple):
    """Standardised channels; the same with the samples set `aside` rebuilt; and their residuals."""

    scores: Signal
    aside: Flags
    filled: Signal
    residuals: Signal


def find_stretches(
    prediction: Prediction, inverse: Signal, around: Surroundings, sfreq: float
) -> list[Stretch]:
    """Every stretch of `SMALLEST` SD or more, with its verdict."""
    residuals, width = prediction.residuals, frame_length(sfreq)
    usual = np.maximum(spread(residuals), 1e-3)[:, None]
    powers = power(framed(residuals, width)) / usual**2
    levels = lasting_power(powers, sfreq)
    powers /= levels
    levels *= _disturbance(powers)
    frames = framed(prediction.scores, width)
    # A wave that a third of the channels show as strongly is no electrode's own.
    loudness = power(frames)
    own = np.maximum(lasting_power(loudness, sfreq), _disturbance(loudness))
    units = np.sqrt(np.maximum((_RESIDUAL_UNIT * usual) ** 2 * levels, own))
    # A departure counts only as far as the channel itself shows it.
    peaks = np.minimum(_largest(framed(residuals, width)), _largest(frames)) / units
    rows, starts, stops = runs(_without_lulls(powers > _EDGE**2))
    if not rows.size:
        return []
    bounds = np.column_stack([starts, stops]).ravel() + np.repeat(rows, 2) * powers.shape[1]
    sizes, cores = (np.maximum.reduceat(np.append(a, 0), bounds)[::2] for a in (peaks, powers))
    found, filters = [], around.field_filters(inverse)
    for i in np.flatnonzero((sizes >= SMALLEST) & (cores > _CORE**2)):
        start, stop = max(starts[i] - 1, 0) * width, (stops[i] + 1) * width
        place = int(rows[i]), int(start), int(min(stop, residuals.shape[1]))
        found.append(
            Stretch(
                *place, float(sizes[i]), _judge(prediction, around, filters[place[0]], place, sfreq)
            )
        )
    return found


def _largest(frames: Signal) -> Signal:
    return np.asarray(np.abs(frames).max(axis=2))


def _disturbance(powers: Signal) -> Signal | float:
    """The power that a third of the channels reach at each frame, as in a movement; at least 1."""
    rank = max(len(powers) // 3, _CROWD)
    if rank >= len(powers):
        return 1.0
    padded = np.pad(powers, ((0, 0), (_CROWD_FRAMES // 2,) * 2), "edge")
    smooth = moving_sums(padded, _CROWD_FRAMES) / _CROWD_FRAMES
    return np.asarray(np.maximum(np.sort(smooth.T)[:, -1 - rank], 1))


def _without_lulls(flags: Flags) -> Flags:
    closed = flags.copy()
    for lull in range(1, _LULL + 1):
        ends = flags[:, : -lull - 1] & flags[:, lull + 1 :]
        for offset in range(1, lull + 1):
            closed[:, offset : offset + ends.shape[1]] |= ends
    return closed


def _judge(
    prediction: Prediction,
    around: Surroundings,
    weights: Signal,
    place: tuple[int, int, int],
    sfreq: float,
) -> Verdict:
    """What a stretch is taken for."""
    row, start, stop = place
    margin = 2 * frame_length(sfreq)
    span = slice(max(start - margin, 0), stop + margin)
    scores, aside, filled, residuals = (part[:, span] for part in prediction)
    wave = residuals[row] - residuals[row].mean()
    shaped = is_discharge_shaped(residuals[row], sfreq)
    energy = float(wave @ wave) + 1e-12
    signs = (1, -1) if shaped else (1,)  # a discharge in a sulcus has two poles
    # A neighbour that was set aside too is rebuilt in `filled`, and so shows no field there.
    # The two are compared as recorded too, since the rest may predict one of them in part.
    recorded = scores[row] - scores[row].mean()
    for other, sign in zip(around.neighbours[row], np.sign(around.pattern[row]), strict=True):
        if aside[other].any() and (
            any(_same_event(wave, s * sign * residuals[other]) for s in signs)
            or _same_event(recorded, sign * scores[other])
        ):
            return Verdict.DISCHARGE if shaped else Verdict.SHARED
    field = weights @ filled
    share, match = float(field @ wave) / energy, _match(wave, field)
    predicted = abs(float(scores[row] @ wave) / energy - 1)
    leeway = _BENEFIT_OF_DOUBT if shaped else 1.0
    has_field = share > leeway * _FIELD and match > leeway * _FIELD_MATCH
    if has_field or predicted > _SHARED:
        return Verdict.DISCHARGE if shaped else Verdict.SHARED
    if around.covered[row]:
        if shaped and is_lone_spike(residuals[row], sfreq):
            reach = round(_ERROR_CONTEXT * sfreq)
            context = weights @ prediction.filled[:, max(span.start - reach, 0) : span.stop + reach]
            error = _ERRORS * _share_error(wave, context)
            if share > error or share + error > _FAINTEST_FIELD:
                return Verdict.DISCHARGE
        return Verdict.NO_FIELD
    lead_in = prediction.residuals[row, max(start - round(_SLOW_WAVE * sfreq), 0) : span.stop]
    shaped = shaped or is_discharge_shaped(lead_in, sfreq)
    return Verdict.DISCHARGE if shaped else Verdict.NOT_A_DISCHARGE


def _share_error(wave: Signal, context: Signal) -> float:
    """The SD of the share of a waveform that a longer signal shows by chance."""
    return float(spread(np.correlate(context, wave)) / (wave @ wave + 1e-12))


def _same_event(wave: Signal, other: Signal) -> bool:
    """Whether another waveform keeps time with this one, and is more than a trace of it."""
    lag = max(len(wave) // _SLOPE_LAGS, 1)
    match = _match(wave[lag:] - wave[:-lag], other[lag:] - other[:-lag])
    return bool(match > _SAME_EVENT and other @ wave > _FIELD * (wave @ wave))


def _match(first: Signal, second: Signal) -> float:
    """The correlation of two waveforms."""
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / (np.sqrt((first @ first) * (second @ second)) + 1e-20))
