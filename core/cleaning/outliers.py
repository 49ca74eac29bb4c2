"""Flag what one electrode shows and the others cannot account for.

Every sample gets a score, the highest threshold that flags it. Nothing else depends on the
threshold, so the mask grows steadily as it falls, and can be drawn without computing again.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..recording import Signal, bridge_missing
from .discharges import Layout, surroundings
from .inpainting import MOSTLY, precision, regress, standardised, unexplained
from .params import OutlierParams
from .pursuit import CONTEXT, frame_length, set_aside
from .robust import Flags, shares, some_rows
from .stretches import Prediction, Stretch, Verdict, find_stretches

#: The published test flags a sample beyond this many SD of the residual. A threshold of 1 does too.
_PUBLISHED = 2.0
#: SD. At this threshold and above, single samples are not flagged, only whole stretches.
SINGLE_SAMPLES_BELOW = 2.5
#: SD. An artefact this large stays out of the covariance, whatever the threshold.
_UNLEARNT = 3.0
#: Of a channel's variance: the least that is taken to be its own. Where ICA has left channels
#: nearly exact sums of each other, any one of them could otherwise be blamed for an artefact.
_OWN_NOISE = 0.03


class Outliers(NamedTuple):
    """Each sample's score in SD, (n_channels, n_times), and the stretches taken for artefacts."""

    scores: Signal
    stretches: list[Stretch]


def find_outliers(
    data: Signal, sfreq: float, params: OutlierParams | None = None, layout: Layout | None = None
) -> Flags:
    """Which samples of (n_channels, n_times) data are outliers. Missing samples are not."""
    params = params or OutlierParams()
    return score_outliers(data, sfreq, params, layout).scores > params.threshold


def score_outliers(
    data: Signal,
    sfreq: float,
    params: OutlierParams,
    layout: Layout | None = None,
    *,
    any_threshold: bool = False,
) -> Outliers:
    """Score (n_channels, n_times) data: a sample is flagged where it exceeds the threshold.

    Scores below the threshold are complete only with `any_threshold`, which takes longer. As
    published, each round depends on the threshold, so the scores are exact at that one only.
    """
    data, missing = np.asarray(data, float), ~np.isfinite(data)
    if missing.any():
        data = data.copy()
        bridge_missing(data)
    if not params.keep_spikes:
        return Outliers(_as_published(data, missing, sfreq, params), [])
    stretches = _judged(data, missing, sfreq, params.iterations, layout or Layout())
    if any_threshold or params.threshold < SINGLE_SAMPLES_BELOW:
        sizes = _as_published(data, missing, sfreq, replace(params, threshold=_PUBLISHED))
        found = np.minimum(sizes / _PUBLISHED, SINGLE_SAMPLES_BELOW)
    else:
        found = np.zeros(data.shape, np.float32)
    for row, start, stop, size, verdict in stretches:
        if verdict == Verdict.DISCHARGE:
            found[row, start:stop] = 0
        elif verdict != Verdict.SHARED:
            found[row, start:stop] = np.maximum(found[row, start:stop], size)
    found[missing] = 0
    return Outliers(found, [stretch for stretch in stretches if stretch.is_artefact])


def _predict(scores: Signal, aside: Flags, inverse: Signal) -> Prediction:
    filled = regress(scores, aside, inverse)
    return Prediction(scores, aside, filled, scores - filled + unexplained(filled, inverse))


def _live(scales: Signal, missing: Flags) -> Flags:
    """The channels that are neither flat nor mostly missing."""
    return (scales > 0) & (shares(missing) < MOSTLY)


def _as_published(data: Signal, missing: Flags, sfreq: float, params: OutlierParams) -> Signal:
    """Flag whatever is rebuilt badly, rebuild without it, and repeat.

    Returns the last round's residuals, each over its own SD.
    """
    scores, scales = standardised(data, sfreq)
    live, found = _live(scales, missing), np.zeros(data.shape, np.float32)
    scores, bad = some_rows(scores, live), missing[live]
    for _ in range(params.iterations if live.any() else 0):
        errors = _predict(scores, bad, precision(scores, bad)).residuals
        found[live] = np.abs(errors) / np.maximum(errors.std(axis=1, keepdims=True), 1e-20)
        before, bad = bad, (missing | (found > params.threshold))[live]
        if np.array_equal(before, bad):
            break
    found[missing] = 0
    return found


def _judged(
    data: Signal, missing: Flags, sfreq: float, rounds: int, layout: Layout
) -> list[Stretch]:
    """Find and judge stretches; learn the covariance again without the artefacts, and repeat."""
    scores, scales = standardised(data, sfreq, CONTEXT)
    live = _live(scales, missing)
    if not live.any():
        return []
    scores, missing = some_rows(scores, live), missing[live]
    bad, around = missing, surroundings(scores, scales[live], layout.pick(live))
    for _ in range(rounds):
        inverse = precision(scores, bad, _OWN_NOISE)
        present = regress(scores, missing, inverse) if missing.any() else scores
        aside = missing | _widened(set_aside(present, inverse, sfreq), sfreq)[:, : data.shape[1]]
        stretches = find_stretches(_predict(present, aside, inverse), inverse, around, sfreq)
        before, bad = bad, missing.copy()
        for stretch in stretches:
            if stretch.is_artefact and stretch.size > _UNLEARNT:
                bad[stretch.row, stretch.start : stretch.stop] = True
        if np.array_equal(before, bad):
            break
    rows = np.flatnonzero(live).tolist()
    return [stretch._replace(row=rows[stretch.row]) for stretch in stretches]


def _widened(frames: Flags, sfreq: float) -> Flags:
    """The samples of these frames, and of the frame on each side."""
    padded = np.pad(frames, ((0, 0), (1, 1)))
    return np.repeat(padded[:, :-2] | frames | padded[:, 2:], frame_length(sfreq), axis=1)
