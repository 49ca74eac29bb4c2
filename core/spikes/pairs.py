"""Two candidates of one moment: whether they are of two foci, or of one discharge's field.

Outside the head a wide discharge, its far pole and its later phases all peak on distant sensors, so
a small network decides from the measurements here. Inside, fields are compact, and may not touch.
"""

import numpy as np

from .field import cosine
from .layout import Layout
from .measuring import Measured
from .model import Model
from .traces import Flags, Floats, Indices

#: The judge's log-odds from which a moment's lesser candidate may be a discharge of its own.
_LEAST_FOR_SECOND = -3.0
#: The share of its peak down to which a field reaches.
_FIELD_EDGE = 0.4
#: A field that reaches more than this share of the sites is no focus among others.
_WIDEST_FOCUS = 0.3


def rivals(found: Measured, odds: Floats, within: float, layout: Layout) -> Indices:
    """(n, 2) rows of hopeful candidates `within` so many seconds whose sites lie apart.

    The likelier of each pair comes first.
    """
    rows = np.flatnonzero(odds > _LEAST_FOR_SECOND)
    counts = np.searchsorted(found.times[rows], found.times[rows] + within) - np.arange(len(rows))
    earlier = np.repeat(np.arange(len(rows)), counts)
    later = earlier + np.arange(len(earlier)) - np.searchsorted(earlier, earlier)
    pairs = rows[np.column_stack([earlier, later])]
    inside = layout.kind in ("depth", "grid")
    apart = ~layout.geometry.touching if inside else layout.geometry.far & ~layout.geometry.touching
    pairs = pairs[apart[*found.sites[pairs].T]]
    return np.asarray(np.take_along_axis(pairs, np.argsort(-odds[pairs], axis=1), axis=1))


def separate(found: Measured, odds: Floats, pairs: Indices, model: Model, layout: Layout) -> Flags:
    """Which of these `rivals` are two discharges."""
    if layout.kind in ("depth", "grid") or not len(pairs):
        touching = layout.geometry.touching
        return np.array([_disjoint(found.fields[p], found.sites[p], touching) for p in pairs], bool)
    return model.split(pair_features(found, odds, pairs, layout)) > 0


def pair_features(
    found: Measured, odds: Floats, pairs: Indices, layout: Layout
) -> dict[str, Floats]:
    """How alike two candidates are, and what each one's field does around both and elsewhere."""
    first, second = pairs.T
    signed = found.signed_fields[pairs.T]
    result = {
        "lag": 20 * np.abs(found.times[first] - found.times[second]),
        "same_sign": found.signs[first] * found.signs[second],
        "same_field": 3 * cosine(*signed),
        "same_white_field": 3 * cosine(*(field @ layout.whitener.T for field in signed)),
        "same_outline": 3 * cosine(found.outlines[first], found.outlines[second]),
    }
    for name, own, other in (("first", first, second), ("second", second, first)):
        features = _over_the_head(found.fields[own], found.sites[own], found.sites[other], layout)
        features |= {"odds": odds[own], "prominence": found.prominence[own]}
        features |= {key: found.feature(key)[own] for key in ("one_source", "fits_patch")}
        result |= {f"{name}_{key}": values for key, values in features.items()}
    return result


def _over_the_head(
    fields: Floats, sites: Indices, others: Indices, layout: Layout
) -> dict[str, Floats]:
    """Each field, as a share of its own pole, in the parts into which two sites divide the head."""
    rows, far = np.arange(len(sites)), layout.geometry.far
    fields = fields - np.median(fields, axis=1, keepdims=True)  # what all share is the reference
    poles = np.maximum(fields[rows, sites], layout.spread[sites] / 2)
    shares = 4 * (fields / poles[:, None]).clip(-3, 3)
    result = {"pole": poles / layout.spread[sites], "at_other": shares[rows, others]}
    parts = {
        "near": ~far[sites] & far[others],
        "near_other": far[sites] & ~far[others],
        "between": ~far[sites] & ~far[others],
        "elsewhere": far[sites] & far[others],
    }
    for name, part in parts.items():
        own, count = shares * part, np.maximum(part.sum(axis=1), 1)
        result |= {
            f"{name}_extent": 5 * part.mean(axis=1),
            f"{name}_mean": own.sum(axis=1) / count,
            f"{name}_size": np.sqrt(np.sum(own**2, axis=1) / count),
            f"{name}_highest": own.max(axis=1),
            f"{name}_lowest": own.min(axis=1),
        }
    return result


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
