"""What the recording's other candidates say about each one.

A focus repeats its waveform and field, so a faint event that resembles several clear ones is
likely one more. Artefacts repeat too, but their kin are doubtful, or come at the pace of a pulse.
"""

from collections.abc import Sequence

import numpy as np

from .field import cosine, unit_rows
from .heart import in_step, neighbours, pulse
from .layout import Layout
from .measuring import Measured
from .traces import Floats, Indices

#: Seconds on either side of a candidate in which its kin are sought.
HORIZON = 300.0
_BATCH = 256


def strongest(times: Floats, strengths: Floats, reach: float) -> Indices:
    """The rows of ascending `times` with no stronger survivor within `reach` seconds."""
    lows, highs = np.searchsorted(times, times - reach), np.searchsorted(times, times + reach)
    kept = np.zeros(len(times), bool)
    for row in np.argsort(-strengths, kind="stable"):
        kept[row] = not kept[lows[row] : highs[row]].any()
    return np.flatnonzero(kept)


def recurrence_features(
    found: Measured, belief: Floats, layout: Layout, stretches: Sequence[tuple[float, float]]
) -> dict[str, Floats]:
    """For each candidate, how many believable ones resemble it, and how closely.

    `belief` is the probability of each on its own, and `stretches` are the recorded seconds.
    """
    fields = unit_rows(found.fields @ layout.whitener.T).astype(np.float32)
    belief, minutes = belief.astype(np.float32), _recorded_minutes(found.times, stretches)
    batches = np.array_split(np.arange(len(found)), len(found) // _BATCH + 1)
    around = neighbours(found.times, fields, found.waveforms)
    beats = 5 * pulse(*around)
    slow_wave = np.maximum(found.feature("site_slow_same"), found.feature("site_slow_opposite"))
    traits = {
        "kin_pulse": 2 * beats,
        "kin_on_qrs": found.feature("on_qrs"),
        "kin_in_step": in_step(*around),
        "kin_width": found.widths.astype(np.float32),
        "kin_slow_wave": slow_wave,
    }
    parts = [_kinship(found, fields, belief, traits, rows, minutes[rows]) for rows in batches]
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return joined | {"pulse": beats}


def _kinship(
    found: Measured,
    fields: Floats,
    belief: Floats,
    traits: dict[str, Floats],
    rows: Indices,
    minutes: Floats,
) -> dict[str, Floats]:
    first, last = np.searchsorted(found.times, found.times[rows[[0, -1]]] + [-HORIZON, HORIZON])
    near = slice(first, last)
    apart = np.abs(found.times[rows, None] - found.times[near])
    others = (apart > 0.5) & (apart < HORIZON)
    same_field = np.maximum(fields[rows] @ fields[near].T, 0) * others
    same_wave = np.maximum(found.waveforms[rows] @ found.waveforms[near].T, 0)
    likeness = same_field * same_wave
    kin = likeness * likeness * likeness
    trusted = kin * belief[near]
    size = np.log(found.feature("pooled_peak") * found.feature("site_lx") + 1e-3)
    sure = others * belief[near] ** 2
    usual = (sure @ size[near] + 0.5 * size[rows]) / (sure.sum(axis=1) + 0.5)
    return {
        "relative_size": 2 * (size[rows] - usual),
        "larger_rate": np.log1p(np.sum(sure * (size[near] > size[rows, None]), axis=1) / minutes),
        "all_rate": np.log1p(others @ belief[near] ** 2 / minutes),
        "field_rate": np.log1p(3 * (same_field**2) ** 2 @ belief[near] ** 2 / minutes),
        "kin_rate": np.log1p(10 * trusted.sum(axis=1) / minutes),
        "kin_belief": 4 * trusted.sum(axis=1) / (kin.sum(axis=1) + 0.1),
        **{name: kin @ values[near] / (kin.sum(axis=1) + 0.1) for name, values in traits.items()},
        "kin_crowd": np.log1p(3 * kin.sum(axis=1) / minutes),
        "fits_kin_field": 3 * cosine(fields[rows], trusted @ fields[near]),
        "fits_kin_wave": 3 * cosine(found.waveforms[rows], trusted @ found.waveforms[near]),
    }


def rate_around(times: Floats, weights: Floats, stretches: Sequence[tuple[float, float]]) -> Floats:
    """The sum of the weights within the horizon of each time, for each recorded minute."""
    total = np.concatenate([[0], np.cumsum(weights)])
    first, last = np.searchsorted(times, times - HORIZON), np.searchsorted(times, times + HORIZON)
    return np.asarray((total[last] - total[first]) / _recorded_minutes(times, stretches))


def _recorded_minutes(times: Floats, stretches: Sequence[tuple[float, float]]) -> Floats:
    """Minutes of signal within the horizon of each time; at least one."""
    edges = np.ravel(stretches)
    total = np.cumsum(np.diff(edges, prepend=edges[0]) * (np.arange(len(edges)) % 2))
    seconds = np.interp(times + HORIZON, edges, total) - np.interp(times - HORIZON, edges, total)
    return np.asarray(np.maximum(seconds / 60, 1))
