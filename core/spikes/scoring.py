"""The last stage: from judged candidates to the probability that each is a discharge."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from .layout import Layout
from .measuring import Measured
from .model import HOPELESS, Model
from .moments import at_its_height, distinct, main_phases
from .recurrence import FAVOUR_HORIZON, HORIZON, Stretches, favour, recurrence_features
from .traces import Floats, Indices

#: The log-odds, `favour` included, from which a candidate is scored.
_WORTH_SCORING = -5.5
#: Seconds of candidates that are scored at a time, and how far their scores look around.
_STRIDE, _REACH = 1500.0, HORIZON + FAVOUR_HORIZON + 30
#: The share of likely look-alikes at its lag to the ECG from which a candidate is the heart's.
_WITH_THE_HEART = 0.5
_CARRIED = (
    *("site_width", "intracranial", "placed", "sites", "site_lx", "head_level"),
    *("fits_far_source", "slow_fits_blink", "fits_electrode", "surroundings", "one_source"),
    *("magnetic", "page_height", "page_field", "contrast", "whole_field", "site_muscle_tone"),
)
#: How large a whole complex is, whichever of its phases the judge was surest of.
_SIZES = ("page_field", "contrast", "head_lx")
#: What the combiner is told of a candidate itself, beside what the others say.
OWN_EVIDENCE = (
    *_CARRIED,
    *(f"complex_{name}" for name in _SIZES),
    "judge",
    "prominence",
    "slow_wave",
)


class Judged(NamedTuple):
    """Candidates with the judge's log-odds."""

    found: Measured
    odds: Floats


class Scored(NamedTuple):
    """Candidates with their probabilities, and the rate a minute of likely look-alikes."""

    found: Measured
    scores: Floats
    recurrence: Floats


def in_context(
    judged: Judged, model: Model, layout: Layout, stretches: Stretches
) -> tuple[Indices, dict[str, Floats]]:
    """The rows that may be discharges, one for each, and what the combiner is told about them."""
    favoured = judged.odds + favour(*judged, layout)
    kept = distinct(*judged, favoured, model, layout)
    found, odds = judged.found.take(kept), judged.odds[kept]
    rows = np.flatnonzero((favoured[kept] > _WORTH_SCORING) & (odds > HOPELESS))
    if not len(rows):
        return rows, {}
    own = {name: found.feature(name) for name in _CARRIED}
    own |= {"judge": odds, "prominence": found.prominence, "slow_wave": found.slow_wave}
    sizes = {name: at_its_height(judged.found, name, kept) for name in _SIZES}
    own |= {f"complex_{name}": values for name, values in sizes.items()}
    context = recurrence_features(found, odds, sizes, rows, layout, stretches)
    return kept[rows], context | {name: values[rows] for name, values in own.items()}


def score(judged: Judged, model: Model, layout: Layout, stretches: Stretches) -> Scored:
    """Score candidates that are all at hand.

    The networks do not see the ECG lead, so a family that keeps time with it is dropped here.
    """
    rows, context = in_context(judged, model, layout, stretches)
    if not len(rows):
        return Scored(judged.found.take(rows), np.zeros(0), np.zeros(0))
    scores = expit(model.combine(judged.odds[rows], context).astype(float))
    scores[context["on_qrs"] > _WITH_THE_HEART] = 0
    found = judged.found.take(main_phases(*judged, rows))
    return Scored(found, scores, np.expm1(context["white_rate"]) / 10)


def score_stream(
    blocks: Iterable[Judged], model: Model, layout: Layout, stretches: Stretches
) -> Iterator[Scored]:
    """Score blocks of candidates as they come, holding only those that a later score needs."""
    held: list[Judged] = []
    done = -np.inf

    def release(until: float) -> Scored:
        found, odds = zip(*held, strict=True)
        scored = score(Judged(Measured.join(found), np.hstack(odds)), model, layout, stretches)
        rows = np.flatnonzero((scored.found.times >= done) & (scored.found.times < until))
        return Scored(scored.found.take(rows), scored.scores[rows], scored.recurrence[rows])

    for block in blocks:
        if not len(block.found):
            continue
        held.append(block)
        until = block.found.times[-1] - _REACH
        if until - max(done, held[0].found.times[0]) > _STRIDE:
            yield release(until)
            done = until
            held = [part for part in held if part.found.times[-1] > done - _REACH]
    if held:
        yield release(np.inf)
