"""Where sensors lie: on the scalp, from each other, and from front to back."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .channels import Channel, electrode, is_scalp, positions

Points = NDArray[np.float64]

#: Metres from the middle of an adult's head to the scalp.
HEAD_RADIUS = 0.095
#: Metres: the median distance of electrodes from the origin, from a newborn's depth to a helmet.
_PLAUSIBLE_RADIUS = (0.03, 0.15)
#: Metres: the furthest electrode from the origin, if the positions are those of a scalp.
_SCALP_EXTENT = (0.05, 0.2)
#: How far forward each row of the 10-5 system lies, from 0 at the inion to 1 at the forehead.
_ROWS = {"FP|AF|N": 1.0, "FC|FT": 0.6, "F": 0.75, "CP|TP": 0.4, "C|T": 0.5, "PO|O|I": 0, "P": 0.15}
#: Fewer sensors than this, or a shorter span in metres, cannot tell the front from the back.
_FEWEST_TO_ORIENT, _SHORTEST_SPAN = 16, 0.12


def in_metres(points: ArrayLike) -> Points:
    """(n, 3) positions of an unstated unit, in metres; NaN where they were zero or NaN.

    The unit is the one of m, cm and mm that makes a head of them; else they are scaled to one.
    """
    places = np.array(points, float).reshape(-1, 3)
    radii = np.linalg.norm(places, axis=1)
    known = np.isfinite(radii) & (radii > 0)
    places[~known] = np.nan
    if not known.any():
        return places
    radius, (least, most) = float(np.median(radii[known])), _PLAUSIBLE_RADIUS
    units = (unit for unit in (1, 1e-2, 1e-3) if least < radius * unit < most)
    return places * next(units, HEAD_RADIUS / radius)


def scalp_places(channels: Sequence[Channel]) -> Points | None:
    """Positions, if most are known and on the scale of a head. Standard names go first."""
    named = [replace(c, type="eeg", position=None) for c in channels]
    places = positions(named if is_scalp(named) else channels)
    known = places[np.isfinite(places).all(axis=1)]
    if 2 * len(known) <= len(places):
        return None
    least, most = _SCALP_EXTENT
    return places if least < np.linalg.norm(known, axis=1).max() < most else None


def distances(places: ArrayLike) -> Points:
    """(n, n) metres between (n, 3) places; infinite from one that is unknown."""
    points = np.asarray(places)
    apart = np.nan_to_num(np.linalg.norm(points[:, None] - points, axis=-1), nan=np.inf)
    np.fill_diagonal(apart, 0)
    return np.asarray(apart)


def neighbours(channels: Sequence[Channel], count: int) -> list[list[int]]:
    """For each channel of one group, up to `count` others, the nearest first.

    Nearness is by position, or else by number along a shaft. Without either there are none.
    """
    apart = distances(positions(channels))
    contacts = [channel.contact for channel in channels]
    for row in np.flatnonzero(np.isfinite(apart).sum(axis=1) == 1).tolist():
        if own := contacts[row]:
            apart[row] = [abs(c[1] - own[1]) if c and c[0] == own[0] else np.inf for c in contacts]
    np.fill_diagonal(apart, np.inf)
    nearest = np.argsort(apart, axis=1, kind="stable")[:, :count]
    return [
        found[np.isfinite(row[found])].tolist() for row, found in zip(apart, nearest, strict=True)
    ]


def electrodes_behind(channels: Sequence[Channel]) -> tuple[list[Channel], Points]:
    """A bipolar montage's electrodes, and the matrix that takes them to its channels."""
    ends = [[end.upper() for end in channel.ends] for channel in channels]
    names = sorted({end for pair in ends for end in pair})
    derivations = np.zeros((len(channels), len(names)))
    for row, pair in zip(derivations, ends, strict=True):
        row[[names.index(end) for end in pair]] = [1, -1][: len(pair)]
    return [Channel(name) for name in names], derivations


def forward_and_side(channels: Sequence[Channel], front: bool) -> Points:
    """(n, 2): how far forward, from 0 to 1, and the side, negative on the left; NaN if unknown.

    A bipolar channel counts as its electrode nearer the front, or else nearer the back.
    """
    if is_scalp(channels):
        return np.array([(max if front else min)(map(_by_name, c.ends)) for c in channels])
    places = np.array([c.position or (np.nan,) * 3 for c in channels]).reshape(-1, 3)
    known = places[np.isfinite(places[:, 1]), 1]
    if len(known) < _FEWEST_TO_ORIENT or np.ptp(known) < _SHORTEST_SPAN:
        return np.full((len(channels), 2), np.nan)
    return np.column_stack([(places[:, 1] - known.min()) / np.ptp(known), places[:, 0]])


def _by_name(name: str) -> tuple[float, float]:
    label = electrode(name) or ""
    forward = next((value for row, value in _ROWS.items() if re.match(row, label)), np.nan)
    number = re.search(r"\d+", label)
    return forward, 0.0 if number is None else (-1.0) ** int(number[0])
