"""Name a discharge by its field: the pole, the channel that shows it, and the side."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .geometry import Geometry
from .layout import Layout
from .measuring import Measured
from .shape import AFTER, BEFORE, height_and_width
from .traces import RATE, Flags, Floats, Indices, windows

#: A site can be the pole if the field stands out there by this share of how it does at its best.
_CLEAR = 0.5
#: How many times steeper a recording's positive poles must be, on the whole, for it to count as
#: stored upside down; and one discharge's unexpected pole, to be taken all the same.
_STEEPER_ON_THE_WHOLE, _STEEPER = 1.1, 1.6
#: The quantile of a field that stands for the part of the head that it does not reach.
_FAR_FIELD = 0.15
#: A field is bilateral when the lesser side has this share of its peak, and of the other's mass.
_OTHER_PEAK, _OTHER_MASS = 0.6, 0.4
#: The share of its peak down to which a field reaches, and the share of the sites from which a
#: bilateral one is generalised.
_FIELD_EDGE, _WIDESPREAD = 0.33, 0.25
#: Metres from the midline within which an electrode counts for neither side.
_MIDLINE_WITHIN = 0.015
#: The share of the main channel's peak from which another channel is involved.
_INVOLVED = 0.4


class Named(NamedTuple):
    """A discharge at its main channel, the first of `channels`, which show the site `pole`.

    `height` is signed and in the layout's unit. `bilateral` and `widespread` describe its field.
    """

    time: float
    pole: int
    channels: list[int]
    height: float
    width: float
    bilateral: bool
    widespread: bool


class Names(NamedTuple):
    """A discharge's name if the recording is stored `upright`, and if `inverted`.

    `lean` is the logarithm of how many times steeper its positive pole is than its negative.
    """

    upright: Named
    inverted: Named
    lean: float


def name_all(found: Measured, sites: Floats, layout: Layout) -> list[Names]:
    """Name candidates, and measure each on its main channel; `sites` is their block's signal."""
    fields = found.signed_fields
    negative, positive, leans = poles_of(fields, found.sites, layout)
    traces = windows(layout.derivations.astype(np.float32) @ sites, BEFORE, AFTER)
    upright, inverted = (
        _named(found, fields, np.where(leans > bar, positive, negative), traces, layout)
        for bar in (np.log(_STEEPER), -np.log(_STEEPER))
    )
    return list(map(Names, upright, inverted, leans.tolist()))


def is_inverted(discharges: Sequence[Names]) -> bool:
    """Whether a recording is stored upside down: on the scalp, discharges are negative."""
    leans = np.clip([names.lean for names in discharges], -np.log(_STEEPER), np.log(_STEEPER))
    return bool(len(leans) and leans.mean() > np.log(_STEEPER_ON_THE_WHOLE))


def chosen(names: Sequence[Names], likely: Sequence[bool], geometry: Geometry) -> list[Named]:
    """Each discharge's name, once the recording's `likely` ones have told its polarity and foci.

    A biphasic discharge may be seen at its positive phase, whose negative pole is the far side of
    the head. So one whose other pole is the steeper takes it, if more discharges are named there.
    """
    inverted = is_inverted([one for one, sure in zip(names, likely, strict=True) if sure])
    usual = [one.inverted if inverted else one.upright for one in names]
    poles = np.array([one.pole for one in usual], int)[np.array(likely, bool)]
    around = geometry.touching @ np.bincount(poles, minlength=len(geometry.touching))

    def name(one: Names, own: Named) -> Named:
        other, is_steeper = (
            (one.upright, one.lean < 0) if inverted else (one.inverted, one.lean > 0)
        )
        return other if is_steeper and around[other.pole] > around[own.pole] else own

    return list(map(name, names, usual))


def _named(
    found: Measured, fields: Floats, poles: Indices, traces: Floats, layout: Layout
) -> list[Named]:
    rows = np.arange(len(found))
    upright = fields * np.where(fields[rows, poles] < 0, -1, 1)[:, None]
    shown = fields @ layout.derivations.T
    mains = (np.abs(layout.derivations.T)[poles] * (np.abs(shown) + 1e-12)).argmax(axis=1)
    directions = np.where(shown[rows, mains] < 0, -1, 1)
    heights, widths, lags = height_and_width(traces[mains, found.peaks] * directions[:, None])
    # On the scalp, what swings the other way is the reference's doing, or the far pole.
    referential = layout.geometry.mapped and not (layout.derivations < 0).any()
    sizes = shown * directions[:, None] if referential else np.abs(shown)
    noise = np.abs(layout.derivations) @ layout.spread / np.abs(layout.derivations).sum(1).clip(1)
    involved = (sizes >= _INVOLVED * sizes[rows, mains, None]) & (sizes > noise)
    involved[rows, mains], sizes[rows, mains] = True, np.inf
    ranked = np.argsort(np.where(involved, -sizes, np.inf), axis=1)
    channels = [
        own[:count].tolist() for own, count in zip(ranked, involved.sum(axis=1), strict=True)
    ]
    times = found.times + lags / RATE
    figures = (heights * directions, widths, *extent_of(upright, poles, layout))
    return list(
        map(Named, times.tolist(), poles.tolist(), channels, *(f.tolist() for f in figures))
    )


def poles_of(fields: Floats, seen_at: Indices, layout: Layout) -> tuple[Indices, Indices, Floats]:
    """Each signed field's negative and positive pole, and its lean, as in `Names`.

    The average reference gives every wide field a flat opposite pole, which steepness tells from
    the true one. Off the scalp, both are the summit near the site that the field was `seen_at`.
    """
    rows, geometry = np.arange(len(fields)), layout.geometry
    levels = np.abs(fields) / layout.spread
    clear = levels >= _CLEAR * levels[rows, seen_at, None]
    direction = np.where(fields[rows, seen_at] < 0, -1, 1)[:, None]
    own = _summit(fields * direction, clear, seen_at, geometry.touching)
    if not geometry.mapped:
        return own, own, np.zeros(len(own))
    opposite = np.where(clear, -fields * direction, 0)
    other = np.where(opposite.max(axis=1) > 0, opposite.argmax(axis=1), own)
    slopes = _steepness(fields, geometry).clip(1e-9)
    leans = np.where(other == own, np.inf, np.log(slopes[rows, own] / slopes[rows, other]))
    up = direction[:, 0] > 0
    return np.where(up, other, own), np.where(up, own, other), leans * direction[:, 0]


def _steepness(fields: Floats, geometry: Geometry) -> Floats:
    """How far each site stands out from its surroundings, the median and an even slope."""
    assert geometry.places is not None
    even = np.column_stack([np.ones(fields.shape[1]), np.nan_to_num(geometry.places)])
    bulge = (fields - fields @ even @ np.linalg.pinv(even)) * np.sign(fields)
    from_median = np.abs(fields - np.median(fields, axis=1, keepdims=True))
    return np.asarray(np.abs(fields - fields @ geometry.around.T) + from_median + bulge)


def _summit(fields: Floats, clear: Flags, start: Indices, touching: Flags) -> Indices:
    """Climb each field from its start, so that another focus of the same moment is left alone."""
    heights = np.where(clear, fields, -np.inf)
    while ((higher := np.where(touching[start], heights, -np.inf).argmax(axis=1)) != start).any():
        start = higher
    return start


def extent_of(upright: Floats, poles: Indices, layout: Layout) -> tuple[Flags, Flags]:
    """Whether each field, with its pole up, lies over both sides, and over much of the head."""
    places = layout.geometry.places
    if places is None or not layout.geometry.mapped:
        return np.zeros(len(poles), bool), np.zeros(len(poles), bool)
    raised = upright - np.quantile(upright, _FAR_FIELD, axis=1, keepdims=True)
    shares = raised / (raised[np.arange(len(poles)), poles, None] + 1e-12)
    shares = np.where(raised > layout.spread, shares.clip(0, 1), 0)
    reached = np.arange(shares.shape[1]) == poles[:, None]
    touching = layout.geometry.touching.astype(np.float32)
    while ((grown := reached | (reached @ touching > 0) & (shares > _FIELD_EDGE)) != reached).any():
        reached = grown
    shares *= reached
    sides = [shares * (sign * places[:, 0] > _MIDLINE_WITHIN) for sign in (-1, 1)]
    peaks, masses = [side.max(axis=1) for side in sides], [(side**2).sum(axis=1) for side in sides]
    bilateral = np.minimum(*peaks) >= _OTHER_PEAK
    bilateral &= np.minimum(*masses) >= _OTHER_MASS * np.maximum(*masses)
    return bilateral, reached.mean(axis=1) >= _WIDESPREAD
