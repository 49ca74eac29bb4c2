"""How a candidate spreads over the sites, and whether the eyes or the heart would spread so."""

import numpy as np

from .candidates import Candidates
from .geometry import Geometry
from .layout import Layout
from .traces import Floats, Indices, windows

#: Samples on either side of the peak over which the field is measured.
_REACH = 6
_SCALP_FEATURES = (
    *("surroundings", "fits_eyes", "at_eyes", "fits_far_source", "slow_fits_blink"),
    *("slow_fits_saccade", "slow_fits_peak", "site_out", "site_front", "site_top"),
)


def measure_fields(sharp: Floats, at: Candidates) -> tuple[Floats, Floats]:
    """Each site's share of the waveform that the candidate's beam sees, (n, n_sites), peak up.

    Also the share of the sites' power that this one field explains: an artefact has one source,
    and a discharge spreads.
    """
    n_sites, around = len(sharp) // 2, windows(sharp, _REACH, _REACH + 1)
    taper = np.hanning(2 * _REACH + 3)[1:-1].astype(np.float32)
    waves, near = around[n_sites + at.sites, at.peaks] * taper, around[:n_sites, at.peaks]
    waves /= np.abs(waves).sum(axis=1, keepdims=True) + 1e-12
    fields = np.einsum("snt,nt->ns", near, waves)
    along = np.einsum("snt,ns->nt", near, unit_rows(fields))
    return fields, np.sum(along**2, axis=1) / (np.einsum("snt,snt->n", near, near) + 1e-12)


def field_features(
    fields: Floats, swings: Floats, sites: Indices, layout: Layout
) -> dict[str, Floats]:
    """Whether the field is one electrode's, a patch's or the whole head's.

    `swings` are the sites' unfiltered values at the peak, in which slow artefacts show.
    """
    rows, n_sites = np.arange(len(sites)), fields.shape[1]
    white = fields @ layout.whitener.T
    own = np.abs(fields[rows, sites]) + 1e-9
    others = fields.copy()
    others[rows, sites] = 0
    levels = np.abs(others) / layout.spread
    found = {
        "whole_field": np.linalg.norm(white, axis=1) / n_sites**0.25,
        "fits_electrode": 3 * cosine(white, layout.whitener.T[sites]),
        "fits_patch": 3 * cosine(white, (layout.steering @ layout.whitener.T)[sites]),
        "second_share": 3 * np.minimum(np.abs(others).max(axis=1) / own, 2),
        "second_level": levels.max(axis=1),
        "others_level": np.sqrt(np.mean(levels**2, axis=1)),
        "noisy_site": 3 * np.log(layout.spread / np.median(layout.spread))[sites].clip(-1, 2),
    }
    return found | _scalp_features(fields, swings, sites, layout.geometry)


def _scalp_features(
    fields: Floats, swings: Floats, sites: Indices, geometry: Geometry
) -> dict[str, Floats]:
    if geometry.places is None or not geometry.mapped:
        return {name: np.zeros(len(sites)) for name in _SCALP_FEATURES}
    own = np.abs(fields[np.arange(len(sites)), sites]) + 1e-9
    places, eyes = np.nan_to_num(geometry.places), geometry.eyes
    centred = np.nan_to_num(geometry.places - np.nanmean(geometry.places, axis=0))
    blink, saccade = (eyes - eyes.mean())[None], (places[:, 0] * np.sqrt(eyes))[None]
    values = (
        np.clip(np.sum(geometry.around[sites] * fields, axis=1) / own, -1.5, 1.5),
        cosine(fields, blink),
        eyes[sites],
        cosine(fields, fields @ centred @ np.linalg.pinv(centred)),
        cosine(swings, blink) ** 3,
        cosine(swings, saccade) ** 2,
        cosine(swings, fields),
        *(10 * column for column in (np.abs(places[sites, 0]), *places[sites, 1:].T)),
    )
    return {name: 3 * value for name, value in zip(_SCALP_FEATURES, values, strict=True)}


def cosine(first: Floats, second: Floats) -> Floats:
    """The cosine of the angle between rows."""
    return np.asarray(np.sum(unit_rows(first) * unit_rows(second), axis=1))


def unit_rows(rows: Floats) -> Floats:
    """Each row divided by its length."""
    return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-12))
