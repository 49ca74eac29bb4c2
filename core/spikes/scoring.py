"""The second stage: from measured candidates to the probability that each is a discharge."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .layout import Layout
from .measuring import Measured
from .model import Model, Network, inputs
from .recurrence import HORIZON, rate_around, recurrence_features, strongest
from .traces import Floats
from .vetoes import restrained

#: Log-odds under which a candidate is forgotten at once.
_HOPELESS = -7.0
#: Seconds within which candidates are one transient, seen on several sites.
_SAME_MOMENT = 0.12
#: Seconds of candidates that are scored at a time, and how far their scores look around.
_STRIDE, _REACH = 1800.0, 2 * HORIZON + 10
#: The extent at which the odds stay as they are, their slope, and "many" discharges a minute.
_USUAL_EXTENT, _EXTENT_SLOPE, _MANY = 2.9, 6.0, 8.0
_CARRIED = (
    "site_width",
    "beam_slow_at",
    "intracranial",
    "placed",
    "pooled_peak",
    "pooled_overall",
    "pooled_bend",
    "site_lx",
)

Stretches = Sequence[tuple[float, float]]


class Scored(NamedTuple):
    """Candidates with their probabilities, and the rate a minute of believable look-alikes."""

    found: Measured
    scores: Floats
    kin_rates: Floats


def in_context(
    found: Measured, alone: Network, layout: Layout, stretches: Stretches
) -> tuple[Measured, dict[str, Floats]]:
    """The best candidate of each moment, with what the second network is told about it."""
    odds = alone(found.features)
    kept = strongest(found.times, odds, _SAME_MOMENT)
    kept = kept[odds[kept] > _HOPELESS]
    found, odds = found.take(kept), odds[kept]
    if not len(found):
        return found, {}
    context = recurrence_features(found, expit(odds), layout, stretches)
    context |= {name: found.feature(name) for name in _CARRIED}
    return found, {"alone": odds, "prominence": found.prominence, **context}


def score(found: Measured, model: Model, layout: Layout, stretches: Stretches) -> Scored:
    """Score candidates that are all at hand."""
    found, context = in_context(found, model.alone, layout, stretches)
    if not len(found):
        return Scored(found, np.zeros(0), np.zeros(0))
    odds = model.together(context)
    if layout.places is not None and len(layout.places) >= 12:
        odds += extent_odds(found, odds, stretches)
    return Scored(
        found, expit(restrained(odds, found, context, layout)), np.expm1(context["kin_rate"]) / 10
    )


def extent_odds(found: Measured, odds: Floats, stretches: Stretches) -> Floats:
    """Log-odds for being large and widespread, where the scalp has many such discharges.

    Such patients also have any number of lesser sharp waves, which readers leave unmarked.
    Where widespread discharges are rare or absent this adds nothing.
    """
    extent = inputs(found.features, ("site_lx", "pooled_peak")).sum(axis=1)
    change = np.clip(_EXTENT_SLOPE * (extent - _USUAL_EXTENT), -4, 2)
    rate = rate_around(found.times, expit(odds) * expit(3 * change), stretches)
    return np.asarray(change * rate**4 / (rate**4 + _MANY**4))


def score_stream(
    blocks: Iterable[Measured], model: Model, layout: Layout, stretches: Stretches
) -> Iterator[Scored]:
    """Score blocks of candidates as they come, holding only those that a later score needs."""
    held: list[Measured] = []
    done = -np.inf

    def release(until: float) -> Scored:
        scored = score(Measured.join(held), model, layout, stretches)
        rows = np.flatnonzero((scored.found.times >= done) & (scored.found.times < until))
        return Scored(scored.found.take(rows), scored.scores[rows], scored.kin_rates[rows])

    for block in blocks:
        hopeful = block.take(np.flatnonzero(model.alone(block.features) > _HOPELESS))
        if not len(hopeful):
            continue
        held.append(hopeful)
        until = hopeful.times[-1] - _REACH
        if until - max(done, held[0].times[0]) > _STRIDE:
            yield release(until)
            done = until
            held = [part for part in held if part.times[-1] > done - _REACH]
    if held:
        yield release(np.inf)
