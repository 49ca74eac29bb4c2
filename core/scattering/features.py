"""One channel of a recording, from its samples to the feature vector."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..progress import Progress, silent
from ..recording import Recording, bridge_missing
from ..signal.budget import how_many
from ..threads import thread_map
from .bank import FilterBank, Floats, filter_bank
from .params import ScatterParams
from .reduction import ambient, max_pool, principal, rho
from .transform import transform

#: Seconds that share a background and states, about the length of the paper's examples.
STRETCH = 300.0

#: Samples that are read and scattered at a time.
_CHUNK = how_many(1, copies=4)

#: Frames in the shortest moving window: a median of fewer would follow the transient itself.
_SHORTEST_WINDOW = 4


@dataclass(frozen=True)
class Coefficients:
    """One channel's `s0` (n_frames,), `s1` (n_λ1, n_frames) and `s2` (n_λ1, n_λ2, n_frames).

    Gaps have no frames. `valid` is false where samples are missing, and all along a flat channel.
    """

    bank: FilterBank
    times: Floats
    valid: NDArray[np.bool_]
    s0: Floats
    s1: Floats
    s2: Floats


@dataclass(frozen=True)
class Representation:
    """`lx` (n_bands, n_λ2, n_frames), `theta` (n_bands, n_λ2) and `m` (n_λ1, n_λ2).

    A moving m is given as its mean. `band_freqs` is each band's highest and lowest λ1 in Hz.
    """

    lx: Floats
    theta: Floats
    m: Floats
    band_freqs: Floats

    @property
    def salience(self) -> Floats:
        """Lx summed over λ2, in multiples of the background level, (n_frames,)."""
        level = np.linalg.norm(self.m.astype(np.float64), axis=0).sum()
        return np.asarray(self.lx.sum(axis=(0, 1), dtype=np.float64) / (level or np.inf))


def bank_for(recording: Recording, params: ScatterParams) -> FilterBank:
    """The bank whose wavelets fit the recording's longest unbroken stretch."""
    longest = max(stop - start for start, stop in recording.segments)
    bank = filter_bank(recording.sfreq, params, duration=longest / recording.sfreq)
    if params.bands > len(bank.first):
        raise InputError(
            f"The first layer has {len(bank.first)} wavelets, too few for {params.bands} bands."
        )
    return bank


def frame_times(recording: Recording, bank: FilterBank) -> Floats:
    """The frames' times in seconds; each segment's frames begin at its first sample."""
    samples = [np.arange(start, stop, bank.hop) for start, stop in recording.segments]
    return np.concatenate(samples) / recording.sfreq


def s2_bytes(recording: Recording, bank: FilterBank) -> int:
    """The size of one channel's S2."""
    n_frames = sum(math.ceil((stop - start) / bank.hop) for start, stop in recording.segments)
    return 4 * n_frames * len(bank.first) * len(bank.second)


def coefficients(
    recording: Recording, pick: int, bank: FilterBank, progress: Progress = silent
) -> Coefficients:
    """Scatter one channel, chunk by chunk and never across a gap."""
    times = frame_times(recording, bank)
    n1, n2 = len(bank.first), len(bank.second)
    s0, s1, s2 = (np.empty((*shape, len(times)), np.float32) for shape in ((), (n1,), (n1, n2)))
    valid, done, flat = np.empty(len(times), bool), 0, True
    for chunk in recording.chunks(max(_CHUNK // bank.hop, 1) * bank.hop, bank.pad):
        progress(done / len(times), f"Scattering {recording.channels[pick].name}")
        data = recording.read(chunk.first, chunk.last, [pick])
        missing = bridge_missing(data)[0, chunk.inner][:: bank.hop]
        flat = flat and bool(data.min() == data.max())
        found = transform(data, bank, chunk.inner.start, chunk.inner.stop)
        frames = slice(done, done := done + len(found.times))
        s0[frames], s1[:, frames], s2[..., frames] = found.s0[0], found.s1[0], found.s2[0]
        valid[frames] = ~missing
    return Coefficients(bank, times, valid & (not flat), s0, s1, s2)


def window_frames(bank: FilterBank, params: ScatterParams) -> int | None:
    """The moving median's length in frames, or None without one."""
    if not params.median_window:
        return None
    return max(round(params.median_window * bank.sfreq / bank.hop), _SHORTEST_WINDOW)


def rectified(found: Coefficients, params: ScatterParams, index: int) -> tuple[Floats, Floats]:
    """Rx, (n_λ1, 1, n_valid), and m at one λ2, over the valid frames."""
    s2 = found.s2[:, index : index + 1]
    s2 = s2 if found.valid.all() else s2.compress(found.valid, axis=-1)
    window = window_frames(found.bank, params)
    m = ambient(s2, params.quantile, window)
    return rho(s2, m, params.p, window), m


def represent(found: Coefficients, params: ScatterParams) -> Representation:
    """Equation 12, one λ2 at a time, so that Rx is never held whole. Invalid frames stay zero."""
    n1, n2, n_frames = found.s2.shape
    bands = [slice(rows[0], rows[-1] + 1) for rows in np.array_split(np.arange(n1), params.bands)]
    lx = np.zeros((len(bands), n2, n_frames), np.float32)
    theta, m = np.zeros((len(bands), n2)), np.zeros((n1, n2), np.float32)
    frames = slice(None) if found.valid.all() else found.valid

    def fill(index: int) -> None:
        rx, level = rectified(found, params, index)
        m[:, index] = level.mean(axis=(1, 2))
        for band, rows in enumerate(bands):
            projected, share = principal(rx[rows])
            reduced = projected if params.reduction == "pca" else max_pool(rx[rows])
            lx[band, index, frames], theta[band, index] = reduced[0], share[0]

    if found.valid.any():
        thread_map(fill, range(n2))
    edges = np.array([found.bank.freqs1[rows][[0, -1]] for rows in bands])
    return Representation(lx, theta, m, edges)


def default_picks(recording: Recording) -> list[int]:
    """The good channels that record the brain or, where there are none, all good signals."""
    picks = recording.brain_picks() or [
        index for index, c in enumerate(recording.channels) if not c.bad and c.type != "stim"
    ]
    if not picks:
        raise InputError("There is no channel to analyse: all are marked bad or hold triggers.")
    return picks


def stretches(recording: Recording, seconds: float) -> list[tuple[int, int]]:
    """Equal spans of samples that last at most `seconds`, without those that lie in a gap."""
    edges = np.linspace(0, recording.n_times, math.ceil(recording.duration / seconds) + 1)
    return [
        (start, stop)
        for start, stop in pairwise(edges.astype(int).tolist())
        if any(first < stop and last > start for first, last in recording.segments)
    ]
