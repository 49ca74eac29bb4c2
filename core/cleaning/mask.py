"""Which samples were flagged, kept as runs so that a day's mask is small."""

import bisect
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal
from .robust import Flags, runs

RUN = np.dtype([("start", "<i8"), ("stop", "<i8"), ("channel", "<i4"), ("replaced", "?")])
MASK_FILE = "mask.runs"

#: No run is longer than this many samples, so that those in a window are found by bisection.
_LONGEST = 1 << 16
_RUNS_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Mask:
    """Outliers and missing samples. `runs` is a record array, sorted by `start`.

    Its fields are `start` and `stop` in samples, `channel` (an index into the recording's), and
    `replaced`, which is False where the samples were marked but left as they were.
    """

    runs: NDArray[np.void]
    n_channels: int
    n_times: int

    @classmethod
    def open(cls, folder: Path, n_channels: int, n_times: int) -> "Mask":
        """The mask that cleaning left in a folder; it is read as it is needed."""
        path = folder / MASK_FILE
        found = np.memmap(path, RUN, "r") if path.stat().st_size else np.zeros(0, RUN)
        return cls(found, n_channels, n_times)

    def between(self, start: int, stop: int) -> NDArray[np.void]:
        """The runs that touch samples `start` to `stop`."""
        first = bisect.bisect_left(self.runs["start"], start - _LONGEST)
        near = np.asarray(self.runs[first : bisect.bisect_left(self.runs["start"], stop)])
        return near[near["stop"] > start]

    def read(self, start: int = 0, stop: int | None = None, *, replaced: bool = False) -> Flags:
        """(n_channels, n_times) flags; with `replaced`, only the samples that were rebuilt."""
        stop = self.n_times if stop is None else min(stop, self.n_times)
        flags = np.zeros((self.n_channels, stop - start), bool)
        for first, last, channel, rebuilt in self.between(start, stop).tolist():
            flags[channel, max(first - start, 0) : last - start] = rebuilt or not replaced
        return flags

    def shares(self, n_bins: int) -> Signal:
        """The share of flagged samples in equal bins of time, (n_channels, n_bins)."""
        # Flagged time is piecewise linear in time: each start adds a slope, and each stop ends it.
        slopes, parts = np.zeros((2, self.n_channels, n_bins + 1))
        for index in range(0, len(self.runs), _RUNS_AT_ONCE):
            some = self.runs[index : index + _RUNS_AT_ONCE]
            for edge, sign in (("start", 1), ("stop", -1)):
                bins, rest = np.divmod(some[edge] * n_bins, self.n_times)
                np.add.at(slopes, (some["channel"], bins), sign)
                np.add.at(parts, (some["channel"], bins), sign * rest / self.n_times)
        return np.clip(np.cumsum(slopes, axis=1) - parts, 0, 1)[:, :n_bins]


def as_runs(flags: Flags, replaced: Flags, channels: list[int], start: int) -> NDArray[np.void]:
    """The runs of a block that begins at sample `start`, whose rows are these `channels`."""
    parts = []
    for offset in range(0, flags.shape[1], _LONGEST):
        span = slice(offset, offset + _LONGEST)
        for chosen, rebuilt in (
            (replaced[:, span], True),
            (flags[:, span] & ~replaced[:, span], False),
        ):
            rows, starts, stops = runs(chosen)
            part = np.zeros(len(rows), RUN)
            part["start"], part["stop"] = starts + start + offset, stops + start + offset
            part["channel"], part["replaced"] = np.array(channels)[rows], rebuilt
            parts.append(part)
    found = np.concatenate(parts)
    return found[np.argsort(found["start"], kind="stable")]
