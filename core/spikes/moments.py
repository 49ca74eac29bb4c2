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
#: The most that a focal field may leave on the rest of the head, as an RMS over its peak.
_QUIET = 0.2
#: The share of its peak from which a field's opposite pole accounts for another candidate.
_OPPOSITE_POLE = 0.3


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


def distinct(found: Measured, odds: Floats, layout: Layout) -> Indices:
    """The rows that stand for different transients: at another time, or on distant electrodes."""
    hopeful = (odds > _LEAST_FOR_SECOND).tolist()
    return strongest(found.times, odds, lambda a, b: hopeful[b] and _apart(found, a, b, layout))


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
    """Whether both fields are compact, do not touch, and are not the two poles of one source."""
    touching, sites = layout.geometry.touching, found.sites[[first, second]]
    if touching[sites[0], sites[1]]:
        return False
    fields = found.fields[[first, second]]
    own = fields[[0, 1], sites]
    fields = fields - np.median(fields, axis=1, keepdims=True)  # what all share is the reference
    if (fields[[0, 1], sites] <= np.abs(own) / 2).any():
        return False
    fields /= fields[[0, 1], sites][:, None]
    if layout.kind in ("scalp", "meg") and fields[[0, 1], sites[::-1]].max() < -_OPPOSITE_POLE:
        return False
    one, other = (_reach(f, site, touching) for f, site in zip(fields, sites, strict=True))
    compact = max(one.sum(), other.sum()) <= max(_WIDEST_FOCUS * len(one), 3)
    joined = (one & other).any() if layout.kind == "scalp" else touching[one][:, other].any()
    return bool(
        compact and not joined and (layout.kind in ("depth", "grid") or _quiet(fields, one | other))
    )


def _quiet(fields: Floats, reached: Flags) -> bool:
    """Whether the rest of the head lies still under both, as it does not under a wide discharge."""
    return not reached.all() and np.sqrt(np.mean(fields[:, ~reached] ** 2, axis=1)).mean() < _QUIET


def _reach(field: Floats, site: int, touching: Flags) -> Flags:
    """The sites that a field of height one covers without a break, from its own site on."""
    large = np.abs(field) >= _FIELD_EDGE
    reached = np.arange(len(field)) == site
    while (grown := touching[reached].any(axis=0) & large).sum() > reached.sum():
        reached = grown
    return reached
