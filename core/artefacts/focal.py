"""The fields that a focal discharge may have on the scalp."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..sensors.channels import Channel, positions
from ..sensors.groups import is_bipolar
from ..sensors.topography import CENTRE
from .filters import TINY, Array

#: Fields that fall off evenly reach half within these distances (m).
_WIDTHS = (0.025, 0.035, 0.047, 0.06, 0.075)
#: Dipoles lie at these shares of the way from the head's centre to an electrode. They are less
#: than the cortex's, since the skull blurs a field as depth does.
_ECCENTRICITIES = (0.4, 0.6)
#: A dipole points outwards, or leans this far (the angle's tangent) along one axis of the head.
_LEAN = 0.35
#: Without positions, neighbouring channels are taken to lie this far apart (m).
_USUAL_SPACING = 0.05


def focal_fields(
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
    return np.hstack([fields, _dipolar(places - CENTRE, centres[known[centres]])]), True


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
