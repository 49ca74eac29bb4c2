"""Tell a marker or trigger input by its signal, which steps between levels and holds no EEG."""

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal
from .heartbeat import Floats

#: A digital marker holds its value for this share of its samples, or stays at one of two levels,
#: this wide beside their distance, for this share.
_HELD, _AT_TWO_LEVELS, _LEVEL_WIDTH = 0.9, 0.9, 0.05
#: Seconds. Through an amplifier's filters a step takes up to this long, and holds for as long.
_RISE = 0.02
#: On either side, the signal moves by less than this share of the step.
_HOLDS = 0.25
#: A step is this many times the signal's usual roughness, which is below this share of the EEG's.
_OVER_ROUGHNESS, _SMOOTHER = 10.0, 0.8
#: The share of excerpts that must step, and of the large moves that must be steps.
_MOSTLY, _OF_MOVES = 0.5, 0.25
#: A marker correlates less than this with every electrode.
_FIELD = 0.2


def holds_levels(data: Signal) -> NDArray[np.bool_]:
    """The rows of (n_rows, n_times) that keep to fixed levels."""
    held = (data[:, 1:] == data[:, :-1]).mean(axis=1) > _HELD
    low, high = data.min(axis=1, keepdims=True), data.max(axis=1, keepdims=True)
    at_levels = np.minimum(data - low, high - data) <= _LEVEL_WIDTH * (high - low)
    return np.asarray(held | (at_levels.mean(axis=1) > _AT_TWO_LEVELS))


def filtered_steps(data: Floats, sfreq: float) -> NDArray[np.bool_]:
    """The rows of (n_rows, n_excerpts, n_times) that step, with noise and decay but no EEG between.

    A popping electrode steps too, but is as rough as its neighbours; a discharge has a field.
    """
    lag = max(round(_RISE * sfreq), 1)
    coarse = np.abs(np.diff(data[..., ::lag], 2))
    roughness = np.median(coarse.reshape(len(data), -1), axis=1)
    found = roughness < _SMOOTHER * np.median(roughness)
    found &= (coarse.max(axis=2) > _OVER_ROUGHNESS / 2 * roughness[:, None]).mean(axis=1) >= _MOSTLY
    for row in np.flatnonzero(found):
        moves = np.abs(data[row, :, lag:] - data[row, :, :-lag])
        before, step, after = moves[:, : -2 * lag], moves[:, lag:-lag], moves[:, 2 * lag :]
        largest = step > np.maximum(step.max(axis=1) / 2, _OVER_ROUGHNESS * roughness[row])[:, None]
        steps = largest & (np.maximum(before, after) < _HOLDS * step)
        found[row] = steps.any(axis=1).mean() >= _MOSTLY and steps.sum() > _OF_MOVES * largest.sum()
    if found.any() and not found.all():
        bends = np.diff(data[..., ::lag], 2).reshape(len(data), -1)
        bends /= np.maximum(np.linalg.norm(bends, axis=1, keepdims=True), np.finfo(float).tiny)
        found[found] = np.abs(bends[found] @ bends[~found].T).max(axis=1) < _FIELD
    return np.asarray(found)
