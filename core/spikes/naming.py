"""Name a discharge by its field: the pole, the channel that shows it, and the side."""

from typing import NamedTuple

import numpy as np

from .layout import Layout
from .measuring import Measured
from .shape import AFTER, BEFORE, height_and_width
from .traces import RATE, Flags, Floats, Indices, windows

#: A site can be the pole if the field stands out there by this share of how it does at its best.
_CLEAR = 0.5
#: How many times steeper the positive pole must be to be taken for a negative one, stored inverted.
_STEEPER = 1.15
#: The quantile of a field that stands for the part of the head that it does not reach.
_FAR_FIELD = 0.15
#: A field is bilateral when the lesser side has this share of its peak, and of the other's mass.
_OTHER_PEAK, _OTHER_MASS = 0.6, 0.4
#: A bilateral field is generalised when this share of the sites is at half its height or more.
_WIDESPREAD = 0.22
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


def name_all(found: Measured, sites: Floats, layout: Layout) -> list[Named]:
    """Name candidates, and measure each on its main channel; `sites` is their block's signal."""
    rows, fields = np.arange(len(found)), found.fields * found.signs[:, None]
    poles = poles_of(fields, found.sites, layout)
    upright = fields * np.where(fields[rows, poles] < 0, -1, 1)[:, None]
    shown = fields @ layout.derivations.T
    mains = (np.abs(layout.derivations.T)[poles] * (np.abs(shown) + 1e-12)).argmax(axis=1)
    directions = np.where(shown[rows, mains] < 0, -1, 1)
    traces = windows(layout.derivations.astype(np.float32) @ sites, BEFORE, AFTER)
    heights, widths, lags = height_and_width(traces[mains, found.peaks] * directions[:, None])
    # On the scalp, what swings the other way is the reference's doing, or the far pole.
    referential = layout.geometry.mapped and not (layout.derivations < 0).any()
    sizes = shown * directions[:, None] if referential else np.abs(shown)
    noise = np.abs(layout.derivations) @ layout.spread / np.abs(layout.derivations).sum(1).clip(1)
    involved = (sizes >= _INVOLVED * sizes[rows, mains, None]) & (sizes > noise)
    involved[rows, mains] = False
    bilateral, widespread = extent_of(upright, poles, layout)
    return [
        Named(
            float(found.times[row] + lags[row] / RATE),
            int(poles[row]),
            [int(mains[row]), *(c for c in np.argsort(-sizes[row]).tolist() if involved[row, c])],
            float(heights[row] * directions[row]),
            float(widths[row]),
            bool(bilateral[row]),
            bool(widespread[row]),
        )
        for row in rows.tolist()
    ]


def poles_of(fields: Floats, seen_at: Indices, layout: Layout) -> Indices:
    """The site that each signed field is named after, given the one that it was `seen_at`.

    On the scalp that is the negative pole. But the stored polarity cannot be trusted, and the
    average reference gives every wide field a flat opposite pole, so a steeper positive one wins.
    Elsewhere it is the largest site in the direction seen, near that site.
    """
    rows, geometry = np.arange(len(fields)), layout.geometry
    levels = np.abs(fields) / layout.spread
    clear = levels >= _CLEAR * levels[rows, seen_at, None]
    direction = np.where(fields[rows, seen_at] < 0, -1, 1)[:, None]
    own = _summit(fields * direction, clear, seen_at, geometry.touching)
    if not geometry.mapped:
        return own
    opposite = np.where(clear, -fields * direction, 0)
    other = opposite.argmax(axis=1)
    slopes = np.abs(fields - fields @ geometry.around.T)
    slopes += np.abs(fields - np.median(fields, axis=1, keepdims=True))
    slopes *= np.where(fields < 0, _STEEPER, 1)
    return np.where(
        (opposite[rows, other] > 0) & (slopes[rows, other] > slopes[rows, own]), other, own
    )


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
    while ((grown := reached | (reached @ touching > 0) & (shares > 0.3)) != reached).any():
        reached = grown
    shares *= reached
    sides = [shares * (sign * places[:, 0] > _MIDLINE_WITHIN) for sign in (-1, 1)]
    peaks, masses = [side.max(axis=1) for side in sides], [(side**2).sum(axis=1) for side in sides]
    bilateral = np.minimum(*peaks) >= _OTHER_PEAK
    bilateral &= np.minimum(*masses) >= _OTHER_MASS * np.maximum(*masses)
    return bilateral, np.mean(shares >= 0.5, axis=1) >= _WIDESPREAD
