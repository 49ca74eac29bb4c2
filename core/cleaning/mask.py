"""Which samples were flagged, kept as runs so that a day's mask is small."""

import bisect
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..io.disk import DiskArray
from ..recording import Signal
from ..signal.budget import BYTES_AT_ONCE, how_many
from .reasons import WHY, in_words
from .robust import Flags, runs

RUN = np.dtype([("start", "<i8"), ("stop", "<i8"), ("channel", "<i4"), ("replaced", "?")])
MASK_FILE, WHY_FILE = "mask.runs", "mask.why"

#: No run is longer than this many samples, so that those in a window are found by bisection.
_LONGEST = 1 << 16
_RUNS_AT_ONCE = how_many(RUN.itemsize, copies=1 / 4)


class _Stored(DiskArray):
    """Records in a file, which is open only while some are copied: Windows cannot remove a file
    that is open or mapped."""

    def __len__(self) -> int:
        return self.shape[0]


Records = NDArray[np.void] | _Stored


@dataclass(frozen=True, eq=False)
class Mask:
    """Outliers and missing samples. `runs` is a record array, sorted by `start`.

    Its fields are `start` and `stop` in samples, `channel` (an index into the recording's), and
    `replaced`, which is False where the samples were marked but left as they were. `reason`
    says why a run was flagged.
    """

    runs: Records
    n_channels: int
    n_times: int
    why: Records | None = None

    @classmethod
    def open(cls, folder: Path, n_channels: int, n_times: int) -> "Mask":
        """The mask that cleaning left in a folder; it is read as it is needed."""
        why = _records(folder / WHY_FILE, WHY) if (folder / WHY_FILE).exists() else None
        return cls(_records(folder / MASK_FILE, RUN), n_channels, n_times, why)

    def reason(self, index: int) -> str:
        """Why the run `runs[index]` was flagged, as a phrase; "" if that was not kept."""
        return "" if self.why is None else in_words(*self.why[index].tolist())

    def count_before(self, sample: int) -> int:
        """How many runs start before a sample."""
        return bisect.bisect_left(
            range(len(self.runs)), sample, key=lambda i: int(self.runs[i]["start"])
        )

    def _touching(self, start: int, stop: int, replaced: bool | None) -> Iterator[NDArray[np.void]]:
        first, last = self.count_before(start - _LONGEST), self.count_before(stop)
        for index in range(first, last, _RUNS_AT_ONCE):
            some = self.runs[index : min(index + _RUNS_AT_ONCE, last)]
            yield some[(some["stop"] > start) & (replaced is None or some["replaced"] == replaced)]

    def read(
        self, start: int = 0, stop: int | None = None, *, replaced: bool | None = None
    ) -> Flags:
        """(n_channels, n_times) flags. `replaced` picks those that were rebuilt, or not."""
        stop = self.n_times if stop is None else min(stop, self.n_times)
        flags = np.zeros((self.n_channels, stop - start), bool)
        for some in self._touching(start, stop, replaced):
            for first, last, channel, _ in some.tolist():
                flags[channel, max(first - start, 0) : last - start] = True
        return flags

    def shares(
        self, n_bins: int, start: int = 0, stop: int | None = None, *, replaced: bool | None = None
    ) -> Signal:
        """The share of flagged samples in equal bins of time, (n_channels, n_bins)."""
        stop = self.n_times if stop is None else stop
        length = stop - start
        # A start flags all of every later bin and the rest of its own; a stop takes that back.
        later, unflagged = np.zeros((2, self.n_channels, n_bins + 1), np.int64)
        for some in self._touching(start, stop, replaced):
            for edge, sign in (("start", 1), ("stop", -1)):
                bins, rest = np.divmod(np.clip(some[edge] - start, 0, length) * n_bins, length)
                np.add.at(later, (some["channel"], bins), sign * length)
                np.add.at(unflagged, (some["channel"], bins), sign * rest)
        return (np.cumsum(later, axis=1) - unflagged)[:, :n_bins] / length


def _records(path: Path, dtype: np.dtype[np.void]) -> Records:
    """A small file is read whole, and a large one as it is needed."""
    size = path.stat().st_size
    if size <= BYTES_AT_ONCE:
        return np.fromfile(path, dtype)
    return _Stored(path, dtype, [size // dtype.itemsize])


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


def why_of(
    found: NDArray[np.void],
    scores: Signal,
    reasons: NDArray[np.uint8],
    channels: list[int],
    start: int,
) -> NDArray[np.void]:
    """The highest score and reason in each of the runs that `as_runs` found in a block."""
    why = np.zeros(len(found), WHY)
    if len(found):
        origins = np.searchsorted(channels, found["channel"]) * scores.shape[1] - start
        order = np.argsort(origins + found["start"])
        bounds = np.column_stack([origins + found["start"], origins + found["stop"]])[order].ravel()
        bounds = bounds[bounds < scores.size]
        for name, values in (("size", scores), ("reason", reasons)):
            why[name][order] = np.maximum.reduceat(values.ravel(), bounds)[::2]
    return why
