"""One event for each discharge: of the candidates of a moment, keep the best of each focus."""

from collections.abc import Callable

import numpy as np

from .field import unit_rows
from .layout import Layout
from .measuring import Measured
from .model import HOPELESS, Model
from .pairs import rivals, separate
from .traces import Floats, Indices

#: Seconds within which peaks are one discharge, unless their fields lie apart.
SAME_DISCHARGE = 0.2
#: Seconds within which, and the cosine above which, two peaks are phases of one complex. Its field
#: turns from one phase to the next.
_SAME_COMPLEX, _SAME_FIELD = 0.12, 0.3
#: The spike band over the head, in multiples of its upper quartile nearby, at a plain peak.
_STANDS_OUT = 1.6


def strongest(
    times: Floats, strengths: Floats, apart: Callable[[int, int], bool] | None = None
) -> Indices:
    """The rows of ascending `times` that no stronger survivor of their moment accounts for.

    `apart(stronger, weaker)` tells two that are separate events nevertheless.
    """
    lows = np.searchsorted(times, times - SAME_DISCHARGE).tolist()
    highs = np.searchsorted(times, times + SAME_DISCHARGE).tolist()
    kept = [False] * len(times)
    for row in np.argsort(-strengths, kind="stable").tolist():
        others = (other for other in range(lows[row], highs[row]) if kept[other])
        kept[row] = all(apart is not None and apart(other, row) for other in others)
    return np.flatnonzero(kept)


def distinct(
    found: Measured, odds: Floats, favoured: Floats, model: Model, layout: Layout
) -> Indices:
    """The rows that stand for different transients: at another time, or on distant electrodes.

    Among the candidates that the judge doubts, the `favoured` odds decide.
    """
    pairs = rivals(found, odds, SAME_DISCHARGE, layout)
    apart = set(map(frozenset, pairs[separate(found, odds, pairs, model, layout)].tolist()))
    strengths = np.minimum(favoured, np.maximum(odds, odds / 10))
    return strongest(found.times, strengths, lambda *pair: frozenset(pair) in apart)


def at_its_height(found: Measured, feature: str, rows: Indices) -> Floats:
    """For each of `rows`, a feature's highest value among the candidates of its complex."""
    times, values = found.times, found.feature(feature)
    edges = np.searchsorted(times, times[rows, None] + [-_SAME_COMPLEX, _SAME_COMPLEX])
    return np.asarray(np.maximum.reduceat(np.r_[values, values[:1]], edges.ravel())[::2])


def main_phases(found: Measured, odds: Floats, rows: Indices) -> Indices:
    """For each of `rows`, the largest candidate that has its moment and its field.

    The judge may be surest of a complex's first phase; a reader times and names its largest. That
    must convince the judge too, or stand out on the page, or else a faint spike would move to the
    background's next wave. Foci that share a moment are left as they are.
    """
    sizes = found.feature("page_height") * found.feature("page_field")
    plain = (found.feature("contrast") > _STANDS_OUT) & (odds > HOPELESS)
    fields = unit_rows(found.fields)
    lows = np.searchsorted(found.times, found.times[rows] - _SAME_COMPLEX)
    highs = np.searchsorted(found.times, found.times[rows] + _SAME_COMPLEX)
    chosen = rows.copy()
    gaps = np.diff(found.times[rows], prepend=-np.inf, append=np.inf)
    for number in np.flatnonzero(np.minimum(gaps[:-1], gaps[1:]) >= SAME_DISCHARGE):
        near, row = slice(lows[number], highs[number]), rows[number]
        fits = plain[near] | (odds[near] >= min(odds[row], odds[row] / 2))
        fits &= np.abs(fields[near] @ fields[row]) > _SAME_FIELD
        chosen[number] = near.start + np.argmax(sizes[near] * fits)
    return chosen
