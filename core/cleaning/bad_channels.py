"""Suggest channels to mark as bad: flat, noisy, or unlike any other."""

import numpy as np

from ..recording import Recording, Signal, bridge_missing
from .blocks import excerpts, groups_by_type, read_double
from .robust import median

_SECONDS = 2.0
_EXCERPTS = 24
_FLAT = 0.01  # of the usual channel's size
_NOISY = 6.0  # times the usual channel's size
_UNLIKE = 0.4  # highest correlation with another channel, where the usual one reaches _ALIKE
_ALIKE = 0.75


def suggest_bads(recording: Recording) -> dict[str, str]:
    """For each suspect good brain channel: "missing", "flat", "noisy" or "uncorrelated".

    A channel is judged beside others of its type, on its median over excerpts from the whole
    recording, so spikes, a seizure or a few glitches do not count against it.
    """
    picks = recording.brain_picks()
    if not picks:
        return {}
    brain = recording.pick(picks)
    groups = groups_by_type(brain)
    spans = excerpts(brain, max(round(_SECONDS * brain.sfreq), 16), _EXCERPTS)
    measures = np.empty((4, len(picks), len(spans)))
    for index, (start, stop) in enumerate(spans):
        data = read_double(brain, start, stop)
        for rows in groups.values():
            measures[:, rows, index] = _measures(data[rows])
    found = {}
    for rows in groups.values():
        for row, reason in zip(rows, _verdicts(*median(measures[:, rows])), strict=True):
            if reason:
                found[brain.channels[row].name] = reason
    return found


def _measures(data: Signal) -> tuple[Signal, Signal, Signal, Signal]:
    """Each row's share of missing samples, size, roughness, and best correlation with another."""
    missing = bridge_missing(data).mean(axis=1)
    ramp = np.linspace(-1, 1, data.shape[1])
    data = data - data[:, :1]
    data -= data.mean(axis=1, keepdims=True) + np.outer(data @ ramp / (ramp @ ramp), ramp)
    sizes = data.std(axis=1)
    roughness = np.abs(np.diff(data, prepend=data[:, :1])).mean(axis=1)
    unit = data / np.where(sizes > 0, sizes, 1)[:, None]
    correlations = np.abs(unit @ unit.T) / data.shape[1]
    np.fill_diagonal(correlations, 0)
    return missing, sizes, roughness, correlations.max(axis=1)


def _verdicts(missing: Signal, sizes: Signal, roughness: Signal, likeness: Signal) -> list[str]:
    live = sizes > 0
    if not live.any():
        return ["missing" if share > 0.5 else "flat" for share in missing]
    size, rough, alike = (np.median(measure[live]) for measure in (sizes, roughness, likeness))
    return np.select(
        [
            missing > 0.5,
            sizes < _FLAT * size,
            (sizes > _NOISY * size) | (roughness > _NOISY * rough),
            (likeness < _UNLIKE) & (alike > _ALIKE),
        ],
        ["missing", "flat", "noisy", "uncorrelated"],
        "",
    ).tolist()
