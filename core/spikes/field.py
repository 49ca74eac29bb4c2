"""How a candidate spreads over the sites, and whether the eyes or the heart would spread so."""

import numpy as np
from scipy import ndimage

from ..sensors.places import distances
from .layout import Layout
from .traces import RATE, Floats, Indices, windows

#: Samples on either side of the peak over which the field is measured.
_REACH = 6
#: Metres, in the head's frame: between the eyebrows.
_BROW = np.array([0.0, 0.115, 0.02])


def measure_fields(sharp: Floats, sites: Indices, peaks: Indices) -> Floats:
    """Each site's share of the waveform that the candidate's beam sees, (n, n_sites), peak up."""
    n_sites, around = len(sharp) // 2, windows(sharp, _REACH, _REACH + 1)
    waves = around[n_sites + sites, peaks] * np.hanning(2 * _REACH + 3)[1:-1].astype(np.float32)
    waves /= np.abs(waves).sum(axis=1, keepdims=True) + 1e-12
    return np.asarray(np.einsum("snt,nt->ns", around[:n_sites, peaks], waves))


def main_channels(fields: Floats, sites: Indices, layout: Layout) -> tuple[Indices, Floats]:
    """The channel that shows each field best, and whether it shows it upright (1) or inverted.

    That is the largest one, unless it is so noisy that the field hardly stands out there.
    """
    rows = np.arange(len(sites))
    shown = fields @ layout.derivations.T
    if (layout.derivations < 0).any():
        sizes = np.abs(shown) * (np.abs(layout.derivations.T)[sites] + 1)
    else:
        levels = fields / layout.spread
        clear = fields * (levels >= 0.6 * levels[rows, sites, None])
        clear[rows, sites] = np.abs(fields[rows, sites]) + 1e-9
        sizes = clear @ layout.derivations.T
    channels = sizes.argmax(axis=1)
    return channels, np.where(shown[rows, channels] < 0, -1, 1).astype(np.float32)


def field_features(fields: Floats, sites: Indices, layout: Layout) -> dict[str, Floats]:
    """Whether the field is one electrode's, a patch's or the whole head's."""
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
    return found | _scalp_features(fields, sites, layout.places)


def _scalp_features(fields: Floats, sites: Indices, places: Floats | None) -> dict[str, Floats]:
    names = ("neighbours", "fits_eyes", "at_eyes", "fits_far_source")
    if places is None or len(places) < 6:
        return {name: np.zeros(len(sites)) for name in names}
    apart = distances(places)
    weights = np.exp(-0.5 * (apart / 0.045) ** 2) * (apart > 0)
    weights /= weights.sum(axis=1, keepdims=True) + 1e-9
    own = np.abs(fields[np.arange(len(sites)), sites]) + 1e-9
    eyes = eye_field(places)
    centred = np.nan_to_num(places - np.nanmean(places, axis=0))
    gradient = fields @ centred @ np.linalg.pinv(centred)
    values = (
        np.clip(np.sum(weights[sites] * fields, axis=1) / own, -1.5, 1.5),
        cosine(fields, (eyes - eyes.mean())[None]),
        eyes[sites],
        cosine(fields, gradient),
    )
    return {name: 3 * value for name, value in zip(names, values, strict=True)}


def eye_features(
    sites: Floats, peaks: Indices, heights: Floats, places: Floats | None
) -> dict[str, Floats]:
    """How far the frontal poles swing around each peak, and whether with the field of a blink."""
    names = ("eyes_up", "eyes_down", "eyes_share", "fits_blink")
    if places is None or len(places) < 6:
        return {name: np.zeros(len(peaks)) for name in names}
    eyes = eye_field(places)
    weights = (eyes**2 / max(float(np.sum(eyes**2)), 1)).astype(np.float32)
    slow = ndimage.gaussian_filter1d(weights @ sites, 0.015 * RATE)
    reach = RATE // 8
    around = windows(slow[None], reach, reach + 1)[0, peaks]
    tops = np.clip(peaks - reach + around.argmax(axis=1), 0, sites.shape[1] - 1)
    swing = windows(sites, 3, 4)[:, tops].mean(axis=2).T
    up, fit = around.max(axis=1), cosine(swing, (eyes - eyes.mean())[None])
    values = (up, -around.min(axis=1), 2 * np.clip(up / heights, 0, 10), 6 * fit.clip(0) ** 4)
    return dict(zip(names, values, strict=True))


def eye_field(places: Floats) -> Floats:
    """A blink's field: one at the frontal poles, and falling off quickly behind them."""
    return np.asarray(
        np.nan_to_num(np.exp(-(np.linalg.norm(places - _BROW, axis=1) - 0.03) / 0.05))
    )


def cosine(first: Floats, second: Floats) -> Floats:
    """The cosine of the angle between rows."""
    return np.asarray(np.sum(unit_rows(first) * unit_rows(second), axis=1))


def unit_rows(rows: Floats) -> Floats:
    return np.asarray(rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-12))
