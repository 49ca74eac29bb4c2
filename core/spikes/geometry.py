"""How the sites of a group lie to each other, as far as their names and positions tell."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..sensors.channels import Channel, contact, positions
from ..sensors.groups import is_bipolar
from ..sensors.places import distances, scalp_places
from .traces import Flags, Floats

#: Fewer sensors than this sample no field.
FEWEST_FOR_FIELD = 6
#: Metres: the standard deviation of the ring in which a scalp site's surroundings are averaged.
_SURROUNDINGS = 0.045
#: Sensors touch within this many times the usual distance to the nearest one: diagonals included.
_TOUCHING = 1.55
#: Metres within which sensors always touch, however dense: no field on the head is narrower.
_ALWAYS_TOUCHING = 0.05
#: Metres from its pole beyond which a focal field outside the head has died away.
_FAR = 0.09
#: Contacts of one shaft touch when their numbers differ by no more than this.
_TOUCHING_CONTACTS = 2
#: Metres, in the head's frame: between the eyebrows.
_BROW = np.array([0.0, 0.115, 0.02])


@dataclass(frozen=True)
class Geometry:
    """For n sites. What cannot be known is None or zero.

    `places`, (n, 3), are places on the scalp. `around`, (n, n), averages each site's surroundings.
    `touching`, (n, n), tells the sites between which a field can pass unseen by any other; where
    nothing is known, all touch. `far`, (n, n), tells the sites outside the head that lie beyond
    each other's focal field. `eyes`, (n,), is a blink's field.
    """

    places: Floats | None
    around: Floats
    touching: Flags
    far: Flags
    eyes: Floats

    @property
    def mapped(self) -> bool:
        """Whether enough places on the scalp are known to judge a field by."""
        return self.places is not None and len(self.places) >= FEWEST_FOR_FIELD


def geometry_of(sites: Sequence[Channel], kind: str) -> Geometry:
    """The geometry of one group's sites."""
    count = len(sites)
    around, touching, eyes = (
        np.zeros((count, count)),
        np.ones((count, count), bool),
        np.zeros(count),
    )
    far = np.zeros((count, count), bool)
    places = scalp_places(sites) if kind == "scalp" and not is_bipolar(sites) else None
    if kind in ("depth", "grid"):
        steps = _steps_along_shafts(sites)
        around = 1.0 * (steps == 1)
        touching = steps <= _TOUCHING_CONTACTS if kind == "depth" else _on_grids(sites, steps)
    elif kind == "meg":
        apart = distances(positions(sites))
        touching, far = _touching(apart, _ALWAYS_TOUCHING), _far(apart)
    elif places is not None and count >= FEWEST_FOR_FIELD:
        apart = distances(places)
        around = np.exp(-0.5 * (apart / _SURROUNDINGS) ** 2) * (apart > 0)
        touching, far = _touching(apart, _ALWAYS_TOUCHING), _far(apart)
        eyes = np.nan_to_num(np.exp(-(np.linalg.norm(places - _BROW, axis=1) - 0.03) / 0.05))
    around /= around.sum(axis=1, keepdims=True) + 1e-9
    return Geometry(places, around.astype(np.float32), touching, far, eyes.astype(np.float32))


def _steps_along_shafts(sites: Sequence[Channel]) -> Floats:
    """How many contacts apart two sites are; unnamed ones count as one shaft, in their order."""
    contacts = [
        site.contact or contact(site.ends[0]) or ("", row) for row, site in enumerate(sites)
    ]
    shafts = np.array([shaft.upper() for shaft, _ in contacts])
    numbers = np.array([number for _, number in contacts])
    return np.where(shafts[:, None] == shafts, np.abs(numbers[:, None] - numbers), np.inf)


def _on_grids(sites: Sequence[Channel], steps: Floats) -> Flags:
    """Numbers do not tell a grid's rows, so without positions all its contacts touch."""
    apart = distances(positions(sites))
    return _touching(apart, 0.0) if np.isfinite(apart).all() else np.isfinite(steps)


def _far(apart: Floats) -> Flags:
    return np.asarray(np.isfinite(apart) & (apart > _FAR))


def _touching(apart: Floats, always: float) -> Flags:
    nearest = np.where(apart > 0, apart, np.inf).min(axis=1)
    known = np.isfinite(nearest)
    reach = max(_TOUCHING * float(np.median(nearest[known])), always) if known.any() else 0.0
    return np.asarray((apart <= np.maximum(reach, 1.01 * nearest)) | ~known[:, None] | ~known)
