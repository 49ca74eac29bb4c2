"""Rows over a long run of frames, kept in a temporary file and read a part at a time."""

import math
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


class Spool:
    """An array shaped (*inner, n_frames) that grows by pieces of frames, each stored whole."""

    def __init__(self, file: IO[bytes], inner: tuple[int, ...], dtype: DTypeLike) -> None:
        self._file, self.inner, self.dtype = file, inner, np.dtype(dtype)
        self._starts = [0]

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape that it would have in memory."""
        return (*self.inner, self._starts[-1])

    @property
    def n_pieces(self) -> int:
        """How many were appended."""
        return len(self._starts) - 1

    def append(self, piece: NDArray[Any]) -> None:
        """Add frames at the end."""
        self._file.seek(self._starts[-1] * math.prod(self.inner) * self.dtype.itemsize)
        self._file.write(np.ascontiguousarray(piece, self.dtype).data.cast("B"))
        self._starts.append(self._starts[-1] + piece.shape[-1])

    def rows(self, piece: int, rows: range) -> NDArray[Any]:
        """Some rows of one piece, counted over the flattened inner axes: (n_rows, n_frames)."""
        start, stop = self._starts[piece : piece + 2]
        found = np.empty((len(rows), stop - start), self.dtype)
        for into, row in zip(found, rows, strict=True):
            place = start * math.prod(self.inner) + row * (stop - start)
            self._file.seek(place * self.dtype.itemsize)
            into[:] = np.frombuffer(self._file.read(into.nbytes), self.dtype)
        return found

    def piece(self, piece: int) -> NDArray[Any]:
        """All of one piece."""
        return self.rows(piece, range(math.prod(self.inner))).reshape(*self.inner, -1)

    def in_order(self) -> Iterator[NDArray[Any]]:
        """The parts of the array in C order, for writing it out."""
        for row in range(math.prod(self.inner)):
            for piece in range(self.n_pieces):
                yield self.rows(piece, range(row, row + 1))
