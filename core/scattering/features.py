"""One channel of a recording, from its samples to the feature vector."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..progress import Progress, portion, silent
from ..recording import Recording, bridge_missing
from ..signal.budget import how_many
from ..threads import thread_map
from .bank import FilterBank, Floats, filter_bank
from .params import ScatterParams
from .reduction import Excess, ambient, excess_over, max_pool, principal
from .transform import transform

#: Seconds that share a background and states, about the length of the paper's examples.
STRETCH = 300.0

#: Samples that are read and scattered at a time.
_CHUNK = how_many(1, copies=4)

#: A chunk is at least this many margins long, however many paths it has, or they would be all.
_MARGINS_A_CHUNK = 16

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

    def within(self, bank: FilterBank) -> "Coefficients":
        """The part that a bank of fewer octaves would give."""
        n1, n2 = len(bank.first), len(bank.second)
        return replace(self, bank=bank, s1=self.s1[:n1], s2=self.s2[:n1, :n2])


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


def count_frames(recording: Recording, bank: FilterBank) -> int:
    """How many frames each channel has."""
    return sum(math.ceil((stop - start) / bank.hop) for start, stop in recording.segments)


def s2_bytes(recording: Recording, bank: FilterBank) -> int:
    """The size of one channel's S2."""
    return 4 * count_frames(recording, bank) * len(bank.first) * len(bank.second)


def coefficients(
    recording: Recording, pick: int, bank: FilterBank, progress: Progress = silent
) -> Coefficients:
    """Scatter one channel, chunk by chunk and never across a gap."""
    times = frame_times(recording, bank)
    n1, n2 = len(bank.first), len(bank.second)
    s0, s1, s2 = (np.empty((*shape, len(times)), np.float32) for shape in ((), (n1,), (n1, n2)))
    valid, done, flat = np.empty(len(times), bool), 0, True
    for piece, is_flat in pieces(recording, pick, bank, progress):
        if len(piece.times) == len(times):
            return replace(piece, valid=piece.valid & (not is_flat))
        frames = slice(done, done := done + len(piece.times))
        s0[frames], s1[:, frames], s2[..., frames] = piece.s0, piece.s1, piece.s2
        valid[frames], flat = piece.valid, flat and is_flat
    return Coefficients(bank, times, valid & (not flat), s0, s1, s2)


def pieces(
    recording: Recording, pick: int, bank: FilterBank, progress: Progress = silent
) -> Iterator[tuple[Coefficients, bool]]:
    """One channel's coefficients a chunk at a time, each with whether its samples are all equal."""
    n_paths = len(bank.first) * len(bank.second)
    n_frames = min(
        _CHUNK // bank.hop, max(how_many(n_paths), _MARGINS_A_CHUNK * bank.pad // bank.hop)
    )
    for chunk in recording.chunks(max(n_frames, 1) * bank.hop, bank.pad):
        report = portion(progress, chunk.start / recording.n_times, chunk.stop / recording.n_times)
        data = recording.read(chunk.first, chunk.last, [pick])
        missing = bridge_missing(data)[0, chunk.inner][:: bank.hop]
        found = transform(data, bank, chunk.inner.start, chunk.inner.stop, progress=report)
        times = np.arange(chunk.start, chunk.stop, bank.hop) / recording.sfreq
        piece = Coefficients(bank, times, ~missing, found.s0[0], found.s1[0], found.s2[0])
        yield piece, bool(data.min() == data.max())


def window_frames(bank: FilterBank, params: ScatterParams) -> int | None:
    """The moving median's length in frames, or None without one."""
    if not params.median_window:
        return None
    return max(round(params.median_window * bank.sfreq / bank.hop), _SHORTEST_WINDOW)


def excess_at(found: Coefficients, params: ScatterParams, index: int) -> Excess:
    """S2 over its background at one λ2, (n_λ1, 1, n_valid), from which any p gives Rx."""
    s2 = found.s2[:, index : index + 1]
    s2 = s2 if found.valid.all() else s2.compress(found.valid, axis=-1)
    window = window_frames(found.bank, params)
    return excess_over(s2, ambient(s2, params.quantile, window), window)


def band_rows(n_first: int, params: ScatterParams) -> list[slice]:
    """The λ1 that are reduced together, from fast to slow."""
    parts = np.array_split(np.arange(n_first), params.bands)
    return [slice(rows[0], rows[-1] + 1) for rows in parts]


def represent(
    found: Coefficients, params: ScatterParams, excess: Sequence[Excess] | None = None
) -> Representation:
    """Equation 12, one λ2 at a time, so that Rx is never held whole. Invalid frames stay zero.

    A caller that tries many p passes the `excess` of each λ2.
    """
    n1, n2, n_frames = found.s2.shape
    bands = band_rows(n1, params)
    lx = np.zeros((len(bands), n2, n_frames), np.float32)
    theta, m = np.zeros((len(bands), n2)), np.zeros((n1, n2), np.float32)
    frames = slice(None) if found.valid.all() else found.valid

    def fill(index: int) -> None:
        over = excess[index] if excess else excess_at(found, params, index)
        rx, m[:, index] = over.to_the(params.p), over.m.mean(axis=(1, 2))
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
