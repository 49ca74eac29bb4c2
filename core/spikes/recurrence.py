"""What the recording's other candidates say about each one.

A focus repeats its waveform and field, so a faint event that resembles several clear ones is
likely one more, and so is a blunt one within a run. Artefacts repeat too, but their look-alikes
are doubtful, or come at the pace of a pulse. The background's own waves come as often upside down.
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
#: The same for `favour`, and the summed likeness from which that grows noticeably.
FAVOUR_HORIZON, _FAVOURING = 60.0, 0.25
#: Seconds on either side that hold the next discharge of a burst, and several of a periodic run.
_IN_BURST, _IN_RUN = 0.7, 5.0
#: Seconds within which another peak may be a later part of the same complex.
_SAME_COMPLEX = 0.45
#: Log-odds beyond which a look-alike is no more, or no less, convincing.
_SURE = 8.0
#: Log-odds from which a candidate counts among the discharges that another is compared with.
_CONVINCING = 1.0
#: The likely discharges on each side from which a rhythm is taken.
_BEATS = 6
#: The likeness, and the probability, from which a look-alike's place in the heart's cycle counts.
_IN_FAMILY_FROM = 0.35
#: Look-alikes that may share that place by chance, and so prove nothing.
_BY_CHANCE = 3
_BATCH = 128

Stretches = Sequence[tuple[float, float]]


def favour(found: Measured, odds: Floats, layout: Layout) -> Floats:
    """Log-odds that each candidate gains by resembling the likely discharges around it.

    They only decide which candidates are scored: a faint discharge is otherwise hidden by any wave
    of the same moment.
    """
    white, likely = _whitened(found, layout), np.flatnonzero(odds > 0)
    total = np.zeros(len(odds), np.float32)
    for rows in np.array_split(np.arange(len(odds)), len(odds) // (4 * _BATCH) + 1):
        span = found.times[rows[[0, -1]]] + [-FAVOUR_HORIZON, FAVOUR_HORIZON]
        near = likely[slice(*np.searchsorted(found.times[likely], span))]
        apart = np.abs(found.times[rows, None] - found.times[near])
        likeness = np.maximum(white[rows] @ white[near].T, 0)
        likeness *= np.maximum(found.waveforms[rows] @ found.waveforms[near].T, 0)
        likeness *= (apart > _SAME_COMPLEX) & (apart < FAVOUR_HORIZON)
        total[rows] = (likeness * likeness * likeness) @ expit(odds[near])
    return np.asarray(2 * np.log1p(total / _FAVOURING))


def _whitened(found: Measured, layout: Layout) -> Floats:
    return unit_rows(found.signed_fields @ layout.whitener.T).astype(np.float32)


def recurrence_features(
    found: Measured,
    odds: Floats,
    sizes: dict[str, Floats],
    rows: Indices,
    layout: Layout,
    stretches: Stretches,
) -> dict[str, Floats]:
    """For the candidates in `rows`, how many likely discharges resemble each, and how closely.

    `odds` are the judge's, and `sizes` those of the complexes, for all that were `found`.
    `stretches` are the searched seconds.
    Likeness is taken twice: whitened, which suits faint discharges, and plain, which suits those
    so dense that they are the background.
    """
    white, plain = _whitened(found, layout), unit_rows(found.signed_fields).astype(np.float32)
    around = neighbours(found.times, plain, found.outlines)
    own = {"pulse": 5 * pulse(*around), "in_step": 2 * in_step(*around)}
    traits = {
        **own,
        "odds": odds.clip(-_SURE, _SURE),
        "width": found.feature("site_width"),
        "slow_wave": found.slow_wave,
        "fits_electrode": found.feature("fits_electrode"),
        "fits_far_source": found.feature("fits_far_source"),
        **sizes,
    }
    minutes = _searched_minutes(found.times, stretches)
    parts = [
        _look_alikes(found, (white, plain), traits, sizes, batch, minutes[batch])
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
    sizes: dict[str, Floats],
    rows: Indices,
    minutes: Floats,
) -> dict[str, Floats]:
    first, last = np.searchsorted(found.times, found.times[rows[[0, -1]]] + [-HORIZON, HORIZON])
    near, odds = slice(first, last), traits["odds"]
    apart = np.abs(found.times[rows, None] - found.times[near])
    others = ((apart > 0.19) & (apart < HORIZON)).astype(np.float32)
    in_burst, in_run = others * (apart < _IN_BURST), others * (apart < _IN_RUN)
    belief = expit(odds[near])
    convincing = others * expit(2 * (odds[near] - _CONVINCING))
    logs = {name: np.log(values[near] + 0.1) for name, values in sizes.items()}
    count = convincing.sum(axis=1)
    rivals = np.where((apart > 0.19) & (apart < _SAME_COMPLEX), odds[near], -_SURE)
    result = {
        "all_rate": np.log1p(count / minutes),
        "all_in_run": in_run @ belief,
        "rival": rivals.max(axis=1),
    }
    for name, size in logs.items():
        lesser = convincing @ size - count * size[rows - first]
        result[f"lesser_{name}"] = 3 * lesser / (count + 0.5)
    excess = logs["page_field"] - logs["page_field"][rows - first, None]
    result["smaller_than"] = 4 * np.sum(convincing * (excess > 0.5), axis=1) / (count + 1)
    result["overshadowed"] = 3 * np.max(in_burst * belief * excess, axis=1)
    family = np.zeros(apart.shape, bool)
    for name, field, wave in zip(
        ("white", "plain"), fields, (found.waveforms, found.outlines), strict=True
    ):
        same_field = field[rows] @ field[near].T * others
        likeness = same_field * np.maximum(wave[rows] @ wave[near].T, 0)
        mirrored, likeness = np.maximum(-likeness, 0), np.maximum(likeness, 0)
        mirrored *= mirrored * mirrored
        np.maximum(same_field, 0, out=same_field)
        family |= likeness > _IN_FAMILY_FROM
        alike = likeness * likeness * likeness
        trusted, closest = alike * belief, alike * alike
        same_field *= same_field
        total = alike.sum(axis=1)
        fits_field = cosine(field[rows], trusted @ field[near])
        fits_wave = cosine(wave[rows], trusted @ wave[near])
        own = {
            "field_rate": np.log1p(3 * (same_field * same_field) @ belief**2 / minutes),
            "rate": np.log1p(10 * trusted.sum(axis=1) / minutes),
            "belief": 4 * trusted.sum(axis=1) / (total + 0.1),
            "crowd": np.log1p(3 * total / minutes),
            "mirror_rate": np.log1p(10 * (mirrored @ belief) / minutes),
            "mirror_crowd": np.log1p(3 * mirrored.sum(axis=1) / minutes),
            "one_way": 3 * np.log((total + 0.3) / (mirrored.sum(axis=1) + 0.3)),
            "best": 4 * trusted.max(axis=1),
            "closest_odds": closest @ odds[near] / (closest.sum(axis=1) + 0.01),
            "in_burst": 4 * np.einsum("ij,ij->i", trusted, in_burst),
            "in_run": 3 * np.einsum("ij,ij->i", trusted, in_run),
            "crowd_in_run": np.einsum("ij,ij->i", alike, in_run),
            "excess": 3 * np.einsum("ij,ij->i", trusted, excess) / (trusted.sum(axis=1) + 0.1),
            "fits_field": 3 * fits_field,
            "fits_wave": 3 * fits_wave,
            "matched": 2 * found.feature("whole_field")[rows] * fits_field * fits_wave,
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
