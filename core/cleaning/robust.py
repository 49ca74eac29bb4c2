"""Levels and spreads that glitches do not move."""

import functools
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..recording import Signal
from ..signal.budget import batches

Flags = NDArray[np.bool_]
Indices = NDArray[np.signedinteger[Any]]

_MAD_TO_SD = 1.4826  # for a normal distribution
#: Seconds over which a slow level is taken, as the median of the medians of so many bins.
LEVEL_SPAN, _BINS = 4.5, 9
_ENOUGH = 1024  # samples, which give an SD to about 4 %


def median(data: Signal) -> Signal:
    """The median along the last axis, of finite data. Sorting is quicker than NumPy's own."""
    ordered, n = np.sort(data, axis=-1), data.shape[-1]
    return (ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2


def spread(data: Signal) -> Signal:
    """The SD along the last axis, from the median absolute deviation of evenly spaced samples.

    Where most samples are equal, the plain SD stands in.
    """
    sample = data[..., :: data.shape[-1] // _ENOUGH | 1]
    deviations = np.abs(sample - median(sample)[..., None])
    found = _MAD_TO_SD * median(deviations)
    if (found > 1e-4 * deviations.max(axis=-1)).all():
        return found
    plain = sample.std(axis=-1)
    return np.where(found > 1e-4 * plain, found, plain)


def baseline(data: Signal, sfreq: float, span: float = LEVEL_SPAN) -> Signal:
    """Each channel's slow level, (n_channels, n_times): a running median over `span` seconds."""
    n_channels, n_times = data.shape
    width = min(max(round(sfreq * span / _BINS), 4), n_times)
    n_bins = n_times // width
    bins = data[:, : n_bins * width].reshape(n_channels, n_bins, width)
    levels = median(median(bins[..., :: width // 32 | 1]).take(_neighbourhoods(n_bins), axis=1))
    ramps = np.diff(levels)[..., None] * (np.arange(width, dtype=data.dtype) / width)
    ramps += levels[:, :-1, None]
    return ramps.reshape(n_channels, -1)[:, width // 2 : width // 2 + n_times]


@functools.lru_cache(8)
def _neighbourhoods(n_bins: int) -> Indices:
    """The nine bins around each, from one before the first to two after the last, mirrored."""
    around = sliding_window_view(np.pad(np.arange(n_bins), _BINS // 2 + 1, "reflect"), _BINS)
    return np.vstack([around, around[-1]])


def row_batches(data: Signal) -> list[slice]:
    """Rows in batches: small enough for the processor's cache, large enough to thread well."""
    return batches(len(data), data.shape[1], copies=16)


def moving_sums(data: Signal, width: int) -> Signal:
    """The sums of `width` samples, (n_rows, n_times - width + 1), by doubling shorter sums.

    That is quicker than a cumulative sum, and a huge sample costs later ones no precision.
    """
    sums, length = data, 1
    for digit in f"{width:b}"[1:]:
        sums, length = sums[:, :-length] + sums[:, length:], 2 * length
        if digit == "1":
            sums, length = sums[:, :-1] + data[:, length:], length + 1
    return sums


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
