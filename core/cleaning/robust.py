"""Levels and spreads that glitches do not move."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal

Flags = NDArray[np.bool_]
Indices = NDArray[np.signedinteger[Any]]

_MAD_TO_SD = 1.4826
_ENOUGH = 1024
_CACHED = 1 << 20


def median(data: Signal) -> Signal:
    """The median along the last axis, of finite data. Sorting is quicker than NumPy's own."""
    ordered, n = np.sort(data, axis=-1), data.shape[-1]
    return (ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2


def spread(data: Signal) -> Signal:
    """The SD along the last axis, from the median absolute deviation of evenly spaced samples.

    Where most samples are equal, the plain SD stands in.
    """
    sample = data[..., :: data.shape[-1] // _ENOUGH | 1]
    found = _MAD_TO_SD * median(np.abs(sample - median(sample)[..., None]))
    plain = sample.std(axis=-1)
    return np.where(found > 1e-4 * plain, found, plain)


def baseline(data: Signal, sfreq: float) -> Signal:
    """Each channel's slow level, (n_channels, n_times): a running median over about 4 s."""
    n_channels, n_times = data.shape
    width = min(max(round(sfreq / 2), 4), n_times)
    n_bins = n_times // width
    bins = data[:, : n_bins * width].reshape(n_channels, n_bins, width)
    levels = np.pad(median(bins[..., :: width // 32 | 1]), ((0, 0), (5, 5)), "reflect")
    levels = median(np.lib.stride_tricks.sliding_window_view(levels, 9, axis=1))
    levels = np.pad(levels, ((0, 0), (0, 1)), "edge")
    ramps = np.diff(levels)[..., None] * (np.arange(width, dtype=data.dtype) / width)
    ramps += levels[:, :-1, None]
    return ramps.reshape(n_channels, -1)[:, width // 2 : width // 2 + n_times]


def row_batches(data: Signal) -> list[slice]:
    """Rows in batches: small enough for the processor's cache, large enough to thread well."""
    count = max(_CACHED // max(data.shape[1], 1), 1)
    return [slice(first, first + count) for first in range(0, len(data), count)]


def running_sums(data: Signal, out: Signal) -> Signal:
    """Each row's cumulative sum. Along an axis of a 2-D array, NumPy would block other threads."""
    for row, sums in zip(data, out, strict=True):
        np.cumsum(row, out=sums)
    return out


def runs(flags: Flags) -> tuple[Indices, Indices, Indices]:
    """The row, start and stop of each unbroken run of True in a 2-D array."""
    padded = np.zeros((len(flags), flags.shape[1] + 2), bool)
    padded[:, 1:-1] = flags
    rows, edges = where(padded[:, 1:] != padded[:, :-1])
    return rows[::2], edges[::2], edges[1::2]


def where(flags: Flags) -> tuple[Indices, Indices]:
    """Rows and columns of the True values; many times quicker than `np.nonzero` in 2-D."""
    return np.divmod(np.flatnonzero(flags), max(flags.shape[1], 1))


def around(data: Signal, rows: Indices, times: Indices, offsets: Indices) -> Signal:
    """Samples at `offsets` from each (row, time), (n_times, n_offsets); the ends are repeated."""
    return data[rows[:, None], np.clip(times[:, None] + offsets, 0, data.shape[1] - 1)]


def shares(flags: Flags) -> Signal:
    """The share of True values in each row."""
    return np.array([np.count_nonzero(row) for row in flags]) / flags.shape[1]


def some_rows(data: NDArray[Any], chosen: Flags) -> NDArray[Any]:
    """The chosen rows, without a copy when that is all of them."""
    return data if chosen.all() else data[chosen]
