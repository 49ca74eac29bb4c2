"""The fields that a focal discharge may have on the scalp."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..sensors.channels import Channel, positions
from ..sensors.groups import is_bipolar
from ..sensors.topography import CENTRE
from .excerpts import Excerpts
from .filters import TINY, Array

#: Fields that fall off evenly reach half within these distances (m).
_WIDTHS = (0.025, 0.035, 0.047, 0.06, 0.075)
#: Dipoles lie at these shares of the way from the head's centre to an electrode. They are less
#: than the cortex's, since the skull blurs a field as depth does.
_ECCENTRICITIES = (0.3, 0.5, 0.7)
#: A dipole points outwards, or leans this far (the angle's tangent) along one axis of the head.
_LEAN = 0.5
#: Without positions, neighbouring channels are taken to lie this far apart (m).
_USUAL_SPACING = 0.05
#: Fewer channels than this leave too little beside the blink's field to show another.
_FEWEST_CHANNELS = 8
#: Fields are centred on this many electrodes: those that the blink's field reaches most.
_MOST_CENTRES = 32
#: A family of fields keeps this many dimensions.
_RANK = 6
#: As SDs, the shares of a spike that the reference may hold, and that may follow the blink's field.
_REFERENCE = 0.15
_LIKE_BLINK = 0.3


def focal_families(
    blink: Array, rows: NDArray[np.bool_], covariance: Array, excerpts: Excerpts
) -> tuple[Array, bool]:
    """For each electrode, a square root (n_channels, rank) of the covariance of the fields that
    peak near it at about 1; and whether these rest on the true places of scalp electrodes.

    They reach only the `rows`, whose `covariance` this is.
    """
    is_main, scales = excerpts.main_rows[rows], excerpts.scales[rows]
    if is_main.sum() < _FEWEST_CHANNELS:
        return np.zeros((1, len(rows), 1)), False
    order = np.argsort(-np.abs(blink[rows]))
    centres = order[is_main[order]][:_MOST_CENTRES]
    channels = [excerpts.channels[row] for row in np.flatnonzero(rows)]
    fields, placed = _fields(channels, centres, covariance)
    volts, shared = excerpts.data[excerpts.main_rows] * scales[is_main, None], np.ones(len(scales))
    if volts.mean(axis=0).std() < volts.std() / len(volts):  # an average reference
        fields[is_main] -= fields[is_main].mean(axis=0)
        shared[is_main] = 0.0
    fields /= scales[:, None]
    fields /= np.abs(fields).max(axis=0) + TINY
    members = fields.reshape(len(scales), -1, len(centres)).transpose(2, 0, 1)
    shared *= _REFERENCE * np.median(scales[is_main]) / scales
    like = blink[rows] / np.abs(blink).max()
    like = _LIKE_BLINK * np.outer(np.abs(like[centres]), like)
    unknown = np.stack([np.tile(shared, (len(centres), 1)), like], axis=2)
    members = np.concatenate([members / np.sqrt(members.shape[2]), unknown], axis=2)
    # An EOG may have a reference of its own, and then shows little of the brain.
    members = np.concatenate([members, members * is_main[:, None]], axis=2) / np.sqrt(2)
    directions, sizes, _ = np.linalg.svd(members, full_matrices=False)
    families = np.zeros((len(centres), len(rows), min(_RANK, len(scales))))
    families[:, rows] = (directions * sizes[:, None])[..., :_RANK]
    return families, placed


def _fields(
    channels: Sequence[Channel], centres: NDArray[np.intp], covariance: Array
) -> tuple[Array, bool]:
    """(n_channels, k) fields around the channels `centres`, and whether they rest on the true
    places of scalp electrodes. Without positions, channels that vary together count as near."""
    places, main = positions(channels), [c for c in channels if c.type != "eog"]
    known = np.isfinite(places.sum(axis=1))
    if known.mean() <= 0.5:
        powers = np.diag(covariance)
        distances = np.sqrt(np.maximum(powers[:, None] + powers - 2 * covariance, 0.0))
        distances *= _USUAL_SPACING / (np.median(np.sort(distances)[:, 1]) + TINY)
        return _falling(distances[:, centres]), False
    distances = np.nan_to_num(np.linalg.norm(places[:, None] - places, axis=2), nan=1.0)
    np.fill_diagonal(distances, 0.0)
    fields = _falling(distances[:, centres])
    if main[0].type != "eeg" or is_bipolar(main):
        return fields, False
    return np.hstack([fields, _dipolar(places - CENTRE, centres)]), True


def _falling(distances: Array) -> Array:
    """A pointed field and a rounded one, for each column of distances and each width."""
    far = np.hstack([distances / width for width in _WIDTHS])
    return np.hstack([0.5**far, 0.5 ** (far**2)])


def _dipolar(places: Array, centres: NDArray[np.intp]) -> Array:
    """Potentials in an unbounded medium; zero on a channel that has no place."""
    outward = places[centres] / np.linalg.norm(places[centres], axis=1, keepdims=True)
    leans = _LEAN * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    fields = []
    for eccentricity in _ECCENTRICITIES:
        offsets = places[:, None] - eccentricity * places[centres]
        offsets /= np.linalg.norm(offsets, axis=2, keepdims=True) ** 3
        fields += [np.vecdot(offsets, outward + lean) for lean in leans]
    return np.nan_to_num(np.hstack(fields))
