"""Rises in S1 that are not seizures: muscle, the eyes and posterior alpha.

Each function gives the power that its source would explain. `excess`, the power over the
baseline, is (n_channels, n_λ1, n_frames), with `freqs` falling from 32 Hz.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..scattering.bank import Floats
from ..sensors.channels import SURFACE_TYPES, Channel
from ..sensors.places import forward_and_side


@dataclass(frozen=True, eq=False)
class Field:
    """A source on both sides of the head, among the channels of one type.

    `sides` lists the channels that see it best, left and right. `reach` is the most that each
    channel can see of it, as a multiple of the amplitude on the weaker side.
    """

    sides: tuple[NDArray[np.intp], ...]
    reach: Floats

    def power(self, excess: Floats) -> Floats:
        """(n_λ1, n_frames). What shows on one side only does not come from this source."""
        return np.asarray(np.min([excess[rows].max(axis=0) for rows in self.sides], axis=0))


def muscle(excess: Floats, freqs: Floats) -> Floats:
    """Noise that is white or bluer has at most this much power under its fastest band."""
    return np.asarray(1.3 * excess[:, :1] * (freqs / freqs[0])[:, None])


def eyes(excess: Floats, freqs: Floats, field: Field) -> Floats:
    """Blinks and eye movements: frontopolar, with a spectrum that falls above 4 Hz."""
    seen = field.power(excess)
    limit = seen[freqs < 5].max(axis=0) * np.minimum(4 / freqs, 1)[:, None] ** 2
    return np.asarray(field.reach[:, None, None] ** 2 * np.minimum(seen, limit))


def alpha(excess: Floats, freqs: Floats, field: Field) -> Floats:
    """The rhythm of closed eyes: posterior, with its peak at 8 to 12 Hz and a weak harmonic."""
    seen = field.power(excess)
    peak = seen[(freqs > 7) & (freqs < 13)].max(axis=0) - seen[(freqs > 3) & (freqs < 7)].max(0)
    skirt = np.interp(freqs, (4, 5.7, 8, 11.4, 16, 32), (0, 0.15, 1.2, 1.2, 0.3, 0.05))
    limit = np.maximum(peak, 0) * skirt[:, None]
    return np.asarray(field.reach[:, None, None] ** 2 * np.minimum(seen, limit))


def pulses(ratios: Floats, freqs: Floats, samples: Floats, exposed: NDArray[np.bool_]) -> Floats:
    """`ratios`, (n_channels, n_λ1), with the slow bands discounted where they come from pulses.

    Blinks and spikes swing to one side, and seizures mostly to both. On `exposed` channels, where
    blinks may be large, only a nearly even swing counts, unless fast bands have risen with it.
    """
    evenness = _balance(samples)
    kept = ratios.copy()
    kept[:, freqs < 7] *= np.minimum(evenness / 0.6, 1)[:, None] ** 2
    sharp = np.interp(ratios[:, freqs > 13].max(axis=1), (1.5, 2.5), (0, 1))
    credit = np.maximum(np.interp(evenness, (0.5, 0.8), (0.3, 1)), sharp)
    kept[:, freqs < 9] **= np.where(exposed, credit, 1)[:, None]
    return kept


def near_eyes(channels: Sequence[Channel]) -> NDArray[np.bool_]:
    """The scalp channels that are frontal, or of which neither name nor position tells."""
    forward = forward_and_side(channels, front=True)[:, 0]
    outside = np.array([channel.type in SURFACE_TYPES for channel in channels])
    return np.asarray(outside & ~(forward < 0.7))


def _balance(samples: Floats) -> Floats:
    """For each channel: 1 for a wave that swings both ways, near 0 for pulses to one side."""
    ramp = np.linspace(-1, 1, samples.shape[1])
    level = samples - np.outer(samples @ ramp / (ramp @ ramp), ramp)
    low, middle, high = np.sort(level)[:, (np.array([0.05, 0.5, 0.95]) * len(ramp)).astype(int)].T
    smaller, larger = np.sort([middle - low, high - middle], axis=0)
    return np.asarray(smaller / np.where(larger > 0, larger, np.inf))


def eye_fields(channels: Sequence[Channel]) -> list[Field]:
    """Where the eyes show, if the channels' names or positions tell."""
    return _fields(channels, (0.5, 0.75, 0.9), (0.45, 0.9, 1.5), front=True)


def alpha_fields(channels: Sequence[Channel]) -> list[Field]:
    """Where alpha shows, if the channels' names or positions tell."""
    return _fields(channels, (0.2, 0.5, 0.75), (1.8, 1.0, 0.7), front=False)


def _fields(
    channels: Sequence[Channel], depths: Sequence[float], reaches: Sequence[float], *, front: bool
) -> list[Field]:
    found = []
    for ch_type in ("eeg", "mag", "grad"):
        rows = np.flatnonzero([channel.type == ch_type for channel in channels])
        forward, side = forward_and_side([channels[row] for row in rows.tolist()], front).T
        near = forward >= 0.9 if front else forward <= 0.2
        if near.any():
            reach = np.zeros(len(channels))
            reach[rows] = np.interp(np.nan_to_num(forward, nan=0.5), depths, reaches)
            sides = (rows[near & (side <= 0)], rows[near & (side >= 0)])
            found.append(Field(tuple(rows for rows in sides if rows.size), reach))
    return found
