"""Arrays that stay on disk, and temporary files that go when their last user does."""

import math
import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ..recording import Signal, Source


class Sliceable(Protocol):
    """An array in memory, in a plain file or in HDF5."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, key: Any, /) -> Any: ...


class Spool:
    """A temporary file without a name, so that not even a kill leaves it behind."""

    def __init__(self) -> None:
        self.file: IO[bytes] = tempfile.TemporaryFile(prefix="spikelens-")  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def append(self, values: ArrayLike, dtype: DTypeLike) -> None:
        """Add numbers to the end, in C order."""
        with np.errstate(over="ignore"):
            self.file.write(np.asarray(values, dtype).tobytes())

    def rows(self, dtype: DTypeLike, *row_shape: int) -> "DiskArray":
        """All that was appended, as rows of one shape."""
        size = self.file.seek(0, os.SEEK_END)
        n_rows = size // (np.dtype(dtype).itemsize * math.prod(row_shape))
        return DiskArray(self, dtype, (n_rows, *row_shape))


class DiskArray:
    """An array in a file. It is mapped only while a slice is copied, so memory stays flat."""

    def __init__(
        self,
        file: Path | Spool,
        dtype: DTypeLike,
        shape: Sequence[int],
        offset: int = 0,
        order: Literal["C", "F"] = "C",
    ) -> None:
        self.file, self.offset, self.order = file, offset, order
        self.dtype, self.shape = np.dtype(dtype), tuple(map(int, shape))

    def __getitem__(self, key: Any) -> NDArray[Any]:
        if 0 in self.shape:
            return np.zeros(self.shape, self.dtype)[key]
        file = self.file.file if isinstance(self.file, Spool) else self.file
        return np.array(np.memmap(file, self.dtype, "r", self.offset, self.shape, self.order)[key])


def frames(path: Path, dtype: DTypeLike, n_channels: int, offset: int = 0) -> tuple[DiskArray, int]:
    """A file's whole (n_times, n_channels) frames, and how many bytes are left over."""
    size = max(path.stat().st_size - offset, 0)
    n_times, rest = divmod(size, np.dtype(dtype).itemsize * n_channels)
    return DiskArray(path, dtype, (n_times, n_channels), offset), rest


def matrix_source(
    array: Sliceable, channel_axis: int, gain: ArrayLike = 1.0, offset: ArrayLike = 0.0
) -> Source:
    """Read a matrix as channels; `gain` and `offset` are one number, or one for each channel."""
    gains = np.broadcast_to(np.asarray(gain, float), array.shape[channel_axis])
    offsets = np.broadcast_to(np.asarray(offset, float), gains.shape)

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        rows = np.asarray(picks)
        span, times = slice(rows.min(), rows.max() + 1), slice(start, stop)
        block = array[times, span].T if channel_axis else array[span, times]
        return np.asarray(block[rows - span.start] * gains[rows, None] + offsets[rows, None])

    return source


class Scratch:
    """A temporary folder."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="spikelens-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)

    def link(self, files: Mapping[str, Path]) -> None:
        """Make files appear in the folder under the names that a reader insists on."""
        for name, file in files.items():
            target = self.path / name
            target.parent.mkdir(exist_ok=True)
            try:
                os.link(file.resolve(), target)
            except OSError:  # another disk, or no right to link
                shutil.copyfile(file, target)

    def kept_by(self, source: Source) -> Source:
        """The same source, which now keeps the folder alive."""

        def keeping(start: int, stop: int, picks: Sequence[int], _: Scratch = self) -> Signal:
            return source(start, stop, picks)

        return keeping
