"""What the detector's networks learn from an example, and what each mistake costs."""

import numpy as np
from spike_examples import NONE, UNSURE, Example
from spike_planting import PLAIN

from spikelens.core.spikes.model import Model
from spikelens.core.spikes.moments import SAME_DISCHARGE
from spikelens.core.spikes.pairs import pair_features, rivals
from spikelens.core.spikes.scoring import Judged, in_context
from spikelens.core.spikes.traces import Floats

#: A patient's own discharge counts for this many planted ones.
MARKED_WEIGHT = 2.0
#: A planted discharge counts by its size, within these bounds: a plain one must not be missed.
SIZE_WEIGHTS = (0.6, 2.0)
#: A false call in a recording without any discharge counts for this many in one with some.
HEALTHY_WEIGHT = 2.0
#: In the final score a miss costs this many false calls: a reviewer can reject only what is shown.
MISS_COST = 1.4
#: It costs more as the complex's Lx over the head rises from the first figure to the second, by
#: this power; and less as it is smaller than the other discharges, by this one.
STANDS_OUT, STANDING_POWER, RELATIVE_POWER = (2.2, 4.9), 1.2, 0.9
#: There, a patient's own recording and one without discharges count this many times more again,
#: and the miss of a patient's own discharge more still.
REAL_WORTH, MARKED_MISS_COST = 2.0, 1.5

#: A network's inputs by name, with each row's "label" and "weight".
Lesson = dict[str, Floats]


def weights_of(example: Example, by_size: bool = True) -> Floats:
    """What a mistake on each candidate costs. The fewer the discharges, the more each matters."""
    true = example.truth >= 0
    count = len(np.unique(example.truth[true]))
    if not count:
        return np.full(len(true), HEALTHY_WEIGHT)
    share = (15 / (count + 1)) ** 0.55
    weights = np.where(true, share * (MARKED_WEIGHT if example.marked else 1), min(share, 1.0))
    if by_size and not example.marked:
        sizes = np.array(example.sizes)[example.truth[true]]
        weights[true] *= np.clip(sizes / PLAIN, *SIZE_WEIGHTS)
    return weights


def best_of_each(discharges: np.ndarray, odds: Floats) -> np.ndarray:
    """For each discharge, the row of the candidate that is likeliest to stand for it."""
    rows = np.flatnonzero(discharges >= 0)
    rows = rows[np.argsort(-odds[rows], kind="stable")]
    return rows[np.unique(discharges[rows], return_index=True)[1]]


def shares(truth: np.ndarray) -> Floats:
    """What each candidate counts for, if those of one discharge are to count as one."""
    _, groups, counts = np.unique(truth, return_inverse=True, return_counts=True)
    return np.asarray(np.where(truth >= 0, 1 / counts[groups], truth == NONE))


def judged(example: Example, model: Model) -> Judged:
    odds = model.judge(
        example.found.features, lambda rows: (example.close[rows], example.wide[rows])
    )
    return Judged(example.found, odds)


def pair_lesson(example: Example, verdicts: Judged) -> Lesson:
    """What a splitter learns from: the rivals of each discharge's best candidate or false call."""
    pairs = rivals(*verdicts, SAME_DISCHARGE, example.layout)
    best = best_of_each(example.truth, verdicts.odds)
    leading = np.isin(pairs[:, 0], best) | (example.truth[pairs[:, 0]] == NONE)
    pairs = pairs[leading & (verdicts.odds[pairs[:, 0]] > 0)]
    two = np.isin(pairs[:, 0], best) & np.isin(pairs[:, 1], best)
    first, second = example.truth[pairs].T
    told = two | (second < 0) | (second == first)
    if example.layout.kind != "scalp" or not told.any():
        return {}
    weights = np.where(two, 1.0, weights_of(example, by_size=False)[pairs[:, 0]])
    features = pair_features(*verdicts, pairs[told], example.layout)
    return features | {"label": 1.0 * two[told], "weight": weights[told]}


def lesson(example: Example, verdicts: Judged, model: Model) -> Lesson:
    """What a combiner learns from: the candidates that would be scored."""
    rows, context = in_context(verdicts, model, example.layout, [(0, example.duration)])
    if not len(rows):
        return {}
    truth, weights = example.truth[rows], weights_of(example, by_size=False)[rows]
    misses = _cost_of_a_miss(context) * (MARKED_MISS_COST if example.marked else 1)
    weights *= example.worth * np.where(truth >= 0, misses, truth != UNSURE)
    weights *= REAL_WORTH if example.marked or example.truth.max() < 0 else 1
    return context | {"label": 1.0 * (truth >= 0), "weight": weights}


def _cost_of_a_miss(context: dict[str, Floats]) -> Floats:
    """A reader forgives the miss of what hardly shows, or is dwarfed by the other discharges."""
    standing = context["complex_head_lx"].clip(*STANDS_OUT) / STANDS_OUT[0]
    lesser = (context["lesser_contrast"] + context["lesser_page_field"]) / 3
    return MISS_COST * standing**STANDING_POWER * np.exp(-RELATIVE_POWER * lesser).clip(1 / np.e, 1)
