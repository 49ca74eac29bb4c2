"""What the recording's other candidates say about each one.

A focus repeats its waveform and field, so a faint event that resembles several clear ones is
likely one more, and so is a blunt one within a run. Artefacts repeat too, but their look-alikes
are doubtful, or come at the pace of a pulse.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from .field import cosine, unit_rows
from .heart import SAME_LAG, in_step, neighbours, pulse
from .layout import Layout
from .measuring import Measured
from .traces import Floats, Indices

#: Seconds on either side of a candidate in which look-alikes are sought.
HORIZON = 120.0
#: Seconds on either side that hold the next discharge of a burst, and several of a periodic run.
_IN_BURST, _IN_RUN = 0.7, 5.0
#: Seconds within which another peak may be a later part of the same complex.
_SAME_COMPLEX = 0.45
#: Log-odds beyond which a look-alike is no more, or no less, convincing.
_SURE = 8.0
#: The likely discharges on each side from which a rhythm is taken.
_BEATS = 6
#: The likeness, and the probability, from which a look-alike's place in the heart's cycle counts.
_IN_FAMILY_FROM = 0.35
#: Look-alikes that may share that place by chance, and so prove nothing.
_BY_CHANCE = 3
_BATCH = 128

Stretches = Sequence[tuple[float, float]]


def recurrence_features(
    found: Measured, odds: Floats, rows: Indices, layout: Layout, stretches: Stretches
) -> dict[str, Floats]:
    """For the candidates in `rows`, how many likely discharges resemble each, and how closely.

    `odds` are the judge's for all that were `found`, and `stretches` the searched seconds.
    Likeness is taken twice: whitened, which suits faint discharges, and plain, which suits those
    so dense that they are the background.
    """
    white = unit_rows(found.fields @ layout.whitener.T).astype(np.float32)
    plain = unit_rows(found.fields).astype(np.float32)
    around = neighbours(found.times, plain, found.outlines)
    own = {"pulse": 5 * pulse(*around), "in_step": 2 * in_step(*around)}
    traits = {
        **own,
        "odds": odds.clip(-_SURE, _SURE),
        "width": found.feature("site_width"),
        "slow_wave": found.slow_wave,
    }
    minutes = _searched_minutes(found.times, stretches)
    parts = [
        _look_alikes(found, (white, plain), traits, batch, minutes[batch])
        for batch in np.array_split(rows, len(rows) // _BATCH + 1)
    ]
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    joined |= {name: values[rows] for name, values in own.items()}
    joined |= _rhythm(found.times, odds, rows)
    return joined | {"minutes": np.minimum(minutes[rows], 2)}


def _look_alikes(
    found: Measured,
    fields: tuple[Floats, Floats],
    traits: dict[str, Floats],
    rows: Indices,
    minutes: Floats,
) -> dict[str, Floats]:
    first, last = np.searchsorted(found.times, found.times[rows[[0, -1]]] + [-HORIZON, HORIZON])
    near, odds = slice(first, last), traits["odds"]
    apart = np.abs(found.times[rows, None] - found.times[near])
    others = ((apart > 0.19) & (apart < HORIZON)).astype(np.float32)
    in_burst, in_run = others * (apart < _IN_BURST), others * (apart < _IN_RUN)
    belief = expit(odds[near])
    size = np.log(found.feature("head_level") * found.prominence.clip(1))
    usual = (others @ (belief**2 * size[near]) + 0.5 * size[rows]) / (others @ belief**2 + 0.5)
    rivals = np.where((apart > 0.19) & (apart < _SAME_COMPLEX), odds[near], -_SURE)
    result = {
        "relative_size": 3 * (size[rows] - usual),
        "all_rate": np.log1p(others @ belief**2 / minutes),
        "all_in_run": in_run @ belief,
        "rival": rivals.max(axis=1),
    }
    family = np.zeros(apart.shape, bool)
    for name, field, wave in zip(
        ("white", "plain"), fields, (found.waveforms, found.outlines), strict=True
    ):
        same_field = np.maximum(field[rows] @ field[near].T, 0) * others
        likeness = same_field * np.maximum(wave[rows] @ wave[near].T, 0)
        family |= likeness > _IN_FAMILY_FROM
        alike = likeness * likeness * likeness
        trusted, closest = alike * belief, alike * alike
        same_field *= same_field
        total = alike.sum(axis=1)
        own = {
            "field_rate": np.log1p(3 * (same_field * same_field) @ belief**2 / minutes),
            "rate": np.log1p(10 * trusted.sum(axis=1) / minutes),
            "belief": 4 * trusted.sum(axis=1) / (total + 0.1),
            "crowd": np.log1p(3 * total / minutes),
            "best": 4 * trusted.max(axis=1),
            "closest_odds": closest @ odds[near] / (closest.sum(axis=1) + 0.01),
            "in_burst": 4 * np.einsum("ij,ij->i", trusted, in_burst),
            "in_run": 3 * np.einsum("ij,ij->i", trusted, in_run),
            "crowd_in_run": np.einsum("ij,ij->i", alike, in_run),
            "fits_field": 3 * cosine(field[rows], trusted @ field[near]),
            "fits_wave": 3 * cosine(wave[rows], trusted @ wave[near]),
            **{trait: alike @ values[near] / (total + 0.1) for trait, values in traits.items()},
        }
        result |= {f"{name}_{key}": values for key, values in own.items()}
    locked = np.abs(found.since_qrs[rows, None] - found.since_qrs[near]) < SAME_LAG
    family &= belief > _IN_FAMILY_FROM
    result["on_qrs"] = np.sum(family & locked, axis=1) / (family.sum(axis=1) + _BY_CHANCE)
    return result


def _rhythm(times: Floats, odds: Floats, rows: Indices) -> dict[str, Floats]:
    """How regular the likely discharges around each candidate are, and if it keeps their beat."""
    sure, own = times[odds > -1], times[rows, None]
    sure = np.r_[np.full(_BEATS, -np.inf), sure, np.full(_BEATS, np.inf)]
    before = own - sure[np.searchsorted(sure, own - 0.1) - 1 - np.arange(_BEATS)]
    after = sure[np.searchsorted(sure, own + 0.1) + np.arange(_BEATS)] - own
    lags = np.minimum(np.stack([before, after]), HORIZON)
    intervals = np.hstack(list(np.diff(lags, axis=2)))
    usual = np.quantile(np.where(intervals > 0.15, intervals, HORIZON), 0.35, axis=1)
    regular = np.mean(np.abs(intervals / usual[:, None] - 1) < 0.2, axis=1) * (usual < _IN_RUN / 2)
    beats = lags[..., 0] / usual
    on_beat = np.exp(-0.5 * ((beats - np.maximum(beats.round(), 1)) / 0.15) ** 2) * (beats < 3.5)
    return {
        "regular": 4 * regular,
        "on_beat": 4 * regular * on_beat.sum(axis=0),
        "off_beat": 4 * regular * np.sum(beats < 0.7, axis=0),
    }


def _searched_minutes(times: Floats, stretches: Stretches) -> Floats:
    """Minutes of signal within the horizon of each time; at least a half."""
    edges = np.ravel(stretches)
    total = np.cumsum(np.diff(edges, prepend=edges[0]) * (np.arange(len(edges)) % 2))
    seconds = np.interp(times + HORIZON, edges, total) - np.interp(times - HORIZON, edges, total)
    return np.asarray(np.maximum(seconds / 60, 0.5))
