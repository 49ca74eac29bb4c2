"""Where on the head a field lies."""

from typing import NamedTuple

import numpy as np

from ..sensors.channels import positions
from ..sensors.groups import kind_of
from .excerpts import Excerpts
from .filters import TINY, Array

#: In metres. Positions are scaled to an adult head, so that a helmet's sensors lie on it too.
_HEAD_RADIUS = 0.095
#: Sensors that span this much from front to back have a back: those this far behind the front.
_LEAST_SPAN = 0.08
_BACK_FROM = 0.06
#: Frontal sensors lie this far before the ears, and within this of the frontmost one.
_BEFORE_EARS = 0.035
_FRONT_DEPTH = 0.045
#: A sensor's mirror image lies within this of its partner; nearer the midline it has none.
_PARTNER_WITHIN = 0.025
_MIDLINE = 0.01
#: Symmetry is judged only if paired sensors hold this share of a field's energy.
_LEAST_PAIRED = 0.2
#: A field is on the EOG where that reaches this share of the strongest channel.
_EOG_SHARE = 0.6
#: An EOG channel opposes the strongest channel from this share of its volts.
_EOG_OPPOSITE = 0.25
#: On fewer channels than this, any field is mostly on one.
_CHANNELS_FOR_FOCUS = 5


class Anatomy(NamedTuple):
    """Where a field lies. `frontal` is None without positions.

    `symmetry` runs from 1 (the same on both sides) to -1 (opposite); `focus` is the strongest
    channel's share of the energy; `on_eog` says that an EOG channel is among the strongest, and
    `eog_leads` that it has more volts than any electrode on the scalp. `eog_opposes` says that one
    has a good part of the strongest channel's volts, with the other sign, as below the eye.
    """

    channel: str
    on_surface: bool
    frontal: bool | None
    symmetry: float | None
    positive: bool
    focus: float
    on_eog: bool
    eog_leads: bool
    eog_opposes: bool


def anatomy(field: Array, excerpts: Excerpts) -> Anatomy:
    """Describe a field by the scalp EEG, or by the MEG where there is none."""
    rows = excerpts.main_rows
    channels = [channel for channel, kept in zip(excerpts.channels, rows, strict=True) if kept]
    kind, places = kind_of(channels), positions(channels)
    values = field[rows] * (excerpts.scales[rows] if kind == "scalp" else 1.0)
    values = values / (np.linalg.norm(values) + TINY)
    focus, placed = float(np.max(values**2)), np.isfinite(places.sum(axis=1))
    strongest = peak = int(np.argmax(np.abs(values)))
    frontal, symmetry = None, None
    if placed.mean() > 0.5:
        places *= _HEAD_RADIUS / np.median(np.linalg.norm(places[placed], axis=1))
        front = np.nanmax(places[:, 1])
        if np.ptp(places[placed, 1]) > _LEAST_SPAN:  # seen from the back, in any reference
            values = values - np.median(values[placed & (places[:, 1] < front - _BACK_FROM)])
        peak = int(np.argmax(np.abs(values)))
        if placed[peak]:
            frontal = bool(places[peak, 1] > max(_BEFORE_EARS, front - _FRONT_DEPTH))
        if kind == "scalp":
            symmetry = _symmetry(values[placed], places[placed])
    eog, volts = excerpts.rows("eog"), np.abs(field * excerpts.scales)
    on_eog = np.abs(field[eog]).max(initial=0.0) > _EOG_SHARE * np.abs(field).max()
    signed = field * excerpts.scales
    opposite = (-signed[eog] / (signed[rows][strongest] + TINY)).max(initial=0.0)
    # A field that peaks on depth contacts beside the scalp is the brain's.
    in_depth = (
        np.abs(field[excerpts.intracranial_rows]).max(initial=0.0) > np.abs(field[rows]).max()
    )
    return Anatomy(
        channels[peak].short_name,
        kind in ("scalp", "meg") and not in_depth,
        frontal,
        symmetry,
        bool(values[peak] > 0 or kind != "scalp"),
        focus if len(channels) >= _CHANNELS_FOR_FOCUS else 0.0,
        bool(on_eog),
        bool(on_eog and (kind != "scalp" or volts[eog].max() > volts[rows].max())),
        bool(kind == "scalp" and opposite > _EOG_OPPOSITE),
    )


def frontmost(excerpts: Excerpts) -> list[int]:
    """The main rows that have a position, from the front backwards."""
    rows = np.flatnonzero(excerpts.main_rows)
    forward = positions([excerpts.channels[row] for row in rows])[:, 1]
    return [int(rows[index]) for index in np.argsort(-forward) if np.isfinite(forward[index])]


def _symmetry(values: Array, places: Array) -> float | None:
    distances = np.linalg.norm(places[:, None] * [-1, 1, 1] - places, axis=2)
    paired = (distances.min(axis=1) < _PARTNER_WITHIN) & (np.abs(places[:, 0]) > _MIDLINE)
    energy = np.sum(values[paired] ** 2)
    if energy <= _LEAST_PAIRED * np.sum(values**2):
        return None
    return float(values[paired] @ values[distances.argmin(axis=1)][paired] / energy)
