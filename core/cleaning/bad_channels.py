"""Suggest channels to mark as bad: flat, noisy, or unlike any other."""

import numpy as np

from ..recording import Recording, Signal, bridge_missing
from ..sensors.groups import rows_by_group
from ..threads import thread_stream
from .blocks import excerpts, read_double
from .robust import median

_SECONDS = 2.0  # of each excerpt: too short for drift to dominate it
_EXCERPTS = 24  # enough for a median to ignore a seizure or a spell of movement
_FLAT = 0.01  # of the usual channel's size
_NOISY = 6.0  # times the usual channel's size
_UNLIKE = 0.3  # highest correlation with another channel, where the usual one reaches _ALIKE
_ALIKE = 0.6


def suggest_bads(recording: Recording) -> dict[str, str]:
    """For each suspect good brain channel: "missing", "flat", "noisy" or "uncorrelated".

    A channel is judged beside others of its type, on its median over excerpts from the whole
    recording, so spikes, a seizure or a few glitches do not count against it.
    """
    picks = recording.brain_picks()
    if not picks:
        return {}
    brain = recording.pick(picks)
    spans = excerpts(brain, max(round(_SECONDS * brain.sfreq), 16), _EXCERPTS)
    measures = np.empty((3, len(picks), len(spans)))
    correlations = np.zeros((len(picks), len(picks)))
    measured = thread_stream(lambda span: _measures(read_double(brain, *span)), spans)
    for index, result in enumerate(measured):
        *measures[:, :, index], alike = result
        correlations += alike / len(spans)
    np.fill_diagonal(correlations, 0)
    found = {}
    for rows in rows_by_group(brain.channels).values():
        correlation = np.abs(correlations[np.ix_(rows, rows)]).max(axis=1)
        missing, sizes, roughness = median(measures[:, rows])
        for row, reason in zip(
            rows, _verdicts(missing, sizes, roughness, correlation), strict=True
        ):
            if reason:
                found[brain.channels[row].name] = reason
    return found


def _measures(data: Signal) -> tuple[Signal, Signal, Signal, Signal]:
    """Each row's share of missing samples, size and roughness; and the rows' correlations."""
    missing = bridge_missing(data).mean(axis=1)
    ramp = np.linspace(-1, 1, data.shape[1])
    data = data - data[:, :1]
    data -= data.mean(axis=1, keepdims=True) + np.outer(data @ ramp / (ramp @ ramp), ramp)
    sizes = data.std(axis=1)
    roughness = np.abs(np.diff(data, prepend=data[:, :1])).mean(axis=1)
    unit = data / np.where(sizes > 0, sizes, 1)[:, None]
    return missing, sizes, roughness, unit @ unit.T / data.shape[1]


def _verdicts(missing: Signal, sizes: Signal, roughness: Signal, correlation: Signal) -> list[str]:
    live = sizes > 0
    if not live.any():
        return ["missing" if share > 0.5 else "flat" for share in missing]
    size, rough, alike = (np.median(measure[live]) for measure in (sizes, roughness, correlation))
    return np.select(
        [
            missing > 0.5,
            sizes < _FLAT * size,
            (sizes > _NOISY * size) | (roughness > _NOISY * rough),
            (correlation < _UNLIKE) & (alike > _ALIKE),
        ],
        ["missing", "flat", "noisy", "uncorrelated"],
        "",
    ).tolist()
