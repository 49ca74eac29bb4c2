"""One event for each discharge: of the candidates of a moment, keep the best of each focus."""

from collections.abc import Callable

import numpy as np

from .field import unit_rows
from .layout import Layout
from .measuring import Measured
from .traces import Flags, Floats, Indices

#: Seconds within which peaks are one discharge, unless their fields lie apart.
SAME_DISCHARGE = 0.2
#: Seconds within which, and the cosine above which, two peaks are phases of one complex.
_SAME_COMPLEX, _SAME_FIELD = 0.12, 0.6
#: The judge's log-odds from which a moment's lesser candidate may be a discharge of its own.
_LEAST_FOR_SECOND = -3.0
#: The share of its peak down to which a field reaches.
_FIELD_EDGE = 0.4
#: A field that reaches more than this share of the sites is no focus among others.
_WIDEST_FOCUS = 0.3
#: The most that a focal field may vary over the rest of the head, as an RMS over its peak, once a
#: share of the background's variance is allowed for; and the fewest sites that make up that rest.
_QUIET, _BACKGROUND_SHARE, _FEWEST_FAR = 0.15, 0.25, 4
#: Standard deviations of the background by which each of two foci must stand out, and the share
#: of their peaks to which the field must fall between them.
_CLEAR, _VALLEY = 2.0, 0.7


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
        rivals = (other for other in range(lows[row], highs[row]) if kept[other])
        kept[row] = all(apart is not None and apart(other, row) for other in rivals)
    return np.flatnonzero(kept)


def distinct(found: Measured, odds: Floats, favoured: Floats, layout: Layout) -> Indices:
    """The rows that stand for different transients: at another time, or on distant electrodes.

    Among the candidates that the judge doubts, the `favoured` odds decide.
    """
    hopeful = (odds > _LEAST_FOR_SECOND).tolist()
    strengths = np.minimum(favoured, np.maximum(odds, odds / 10))
    return strongest(
        found.times, strengths, lambda a, b: hopeful[b] and _apart(found, a, b, layout)
    )


def at_its_height(found: Measured, feature: str, rows: Indices) -> Floats:
    """For each of `rows`, a feature's highest value among the candidates of its complex."""
    times, values = found.times, found.feature(feature)
    edges = np.searchsorted(times, times[rows, None] + [-_SAME_COMPLEX, _SAME_COMPLEX])
    return np.asarray(np.maximum.reduceat(np.r_[values, values[:1]], edges.ravel())[::2])


def main_phases(found: Measured, odds: Floats, rows: Indices) -> Indices:
    """For each of `rows`, the largest convincing candidate that has its moment and its field.

    The judge may be surest of a complex's first phase; a reader times and names its largest. Foci
    that share a moment are left as they are.
    """
    sizes, fields = np.linalg.norm(found.fields, axis=1), unit_rows(found.fields)
    lows = np.searchsorted(found.times, found.times[rows] - _SAME_COMPLEX)
    highs = np.searchsorted(found.times, found.times[rows] + _SAME_COMPLEX)
    chosen = rows.copy()
    gaps = np.diff(found.times[rows], prepend=-np.inf, append=np.inf)
    alone = np.minimum(gaps[:-1], gaps[1:]) >= SAME_DISCHARGE
    for number in np.flatnonzero((odds[rows] > 0) & alone):
        near, row = slice(lows[number], highs[number]), rows[number]
        fits = (odds[near] >= odds[row] / 2) & (np.abs(fields[near] @ fields[row]) > _SAME_FIELD)
        chosen[number] = near.start + np.argmax(sizes[near] * fits)
    return chosen


def _apart(found: Measured, first: int, second: int, layout: Layout) -> bool:
    """Whether two candidates of one moment are of two foci."""
    sites, rows = found.sites[[first, second]], [first, second]
    if layout.geometry.touching[sites[0], sites[1]]:
        return False
    if layout.kind in ("depth", "grid"):
        return _disjoint(found.fields[rows], sites, layout.geometry.touching)
    return _on_a_quiet_head(found.fields[rows] * found.signs[rows, None], sites, layout)


def _on_a_quiet_head(fields: Floats, sites: Indices, layout: Layout) -> bool:
    """Whether two distant poles of one sign are all there is, as is not so of a wide discharge."""
    far = layout.geometry.far[sites]
    rest = far.all(axis=0)
    if not far[0, sites[1]] or rest.sum() < _FEWEST_FAR:
        return False
    fields = fields - np.median(fields[:, rest], axis=1, keepdims=True)
    poles = fields[[0, 1], sites]
    if poles.prod() <= 0 or (np.abs(poles) < _CLEAR * layout.spread[sites]).any():
        return False
    if (fields[:, ~far.any(axis=0)] / poles[:, None] > _VALLEY).any():
        return False
    excess = fields[:, rest] ** 2 - _BACKGROUND_SHARE * layout.spread[rest] ** 2
    return bool((excess.mean(axis=1) < (_QUIET * poles) ** 2).all())


def _disjoint(fields: Floats, sites: Indices, touching: Flags) -> bool:
    """Whether both fields are compact and do not touch."""
    own = fields[[0, 1], sites]
    fields = fields - np.median(fields, axis=1, keepdims=True)  # what all share is the reference
    if (fields[[0, 1], sites] <= np.abs(own) / 2).any():
        return False
    fields /= fields[[0, 1], sites][:, None]
    one, other = (_reach(f, site, touching) for f, site in zip(fields, sites, strict=True))
    compact = max(one.sum(), other.sum()) <= max(_WIDEST_FOCUS * len(one), 3)
    return bool(compact and not touching[one][:, other].any())


def _reach(field: Floats, site: int, touching: Flags) -> Flags:
    """The sites that a field of height one covers without a break, from its own site on."""
    large = np.abs(field) >= _FIELD_EDGE
    reached = np.arange(len(field)) == site
    while (grown := touching[reached].any(axis=0) & large).sum() > reached.sum():
        reached = grown
    return reached
