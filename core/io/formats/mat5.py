"""MAT-files of versions 5 to 7. Unlike in `scipy.io.loadmat`, large arrays stay on disk."""

import math
import struct
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...errors import InputError
from ...signal.budget import BYTES_AT_ONCE
from .. import limits
from ..containers import MAT_ARRAYS, PADDING
from ..decoding import decode
from ..disk import DiskArray, Spool

_MATRIX, _COMPRESSED = MAT_ARRAYS
_CELL, _STRUCT, _OBJECT, _CHAR, _NUMERIC = 1, 2, 3, 4, range(6, 16)
_DTYPES = {
    **dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4"), 1)),
    9: "f8",
    12: "i8",
    13: "u8",
    16: "u1",
    17: "u2",
    18: "u4",
}
_COMPLEX = 0x800
_SMALL = 1 << 12


def load(path: Path, skipped: Collection[str]) -> dict[str, Any]:
    """The variables by name; see `matlab.load` for how values are represented."""
    variables: dict[str, Any] = {}
    spool, size = Spool(), path.stat().st_size
    with open(path, "rb") as file:
        order = "<" if file.read(128)[126:] == b"IM" else ">"
        while len(tag := file.read(8)) == 8:
            kind, length = struct.unpack(f"{order}II", tag)
            start = file.tell()
            if kind not in MAT_ARRAYS and variables and size - start > PADDING:
                break  # `spare_bytes` tells of it
            if start + length > size:
                raise InputError(f"{path.name} is cut short (truncated) within a variable.")
            if kind == _COMPRESSED:
                _inflate(file, length, spool, path, order)
                name, value = _Reader(spool.file, spool, order, skipped).matrix()
            else:
                file.seek(start - 8)
                name, value = _Reader(file, path, order, skipped).matrix()
            variables[name] = value
            file.seek(start + length)
    variables.pop("", None)
    return variables


def _inflate(file: IO[bytes], length: int, spool: Spool, path: Path, order: str) -> None:
    """Unpack to the end of the spool, and leave its position at the start of that."""
    start, inflater, size = spool.file.seek(0, 2), zlib.decompressobj(), path.stat().st_size
    for done in range(0, length, BYTES_AT_ONCE):
        packed = file.read(min(BYTES_AT_ONCE, length - done))
        while block := inflater.decompress(packed, 8 * BYTES_AT_ONCE):
            spool.file.write(block)
            limits.check_expansion(path.name, size, spool.file.tell())
            packed = inflater.unconsumed_tail
    end = spool.file.tell()
    spool.file.seek(start + 4)
    if start + 8 + struct.unpack(f"{order}I", spool.file.read(4))[0] > end + 8:
        raise ValueError("a compressed variable ends early")
    spool.file.seek(start)


class _Reader:
    def __init__(
        self, file: IO[bytes], home: Path | Spool, order: str, skipped: Collection[str]
    ) -> None:
        self.file, self.home, self.order, self.skipped = file, home, order, skipped

    def _tag(self) -> tuple[int, int, int]:
        """The next element's type, its size and where it ends; the file is left at its content."""
        (word,) = struct.unpack(f"{self.order}I", self.file.read(4))
        if word >> 16:  # up to four bytes share the tag
            return word & 0xFFFF, word >> 16, self.file.tell() + 4
        (size,) = struct.unpack(f"{self.order}I", self.file.read(4))
        return word, size, self.file.tell() + size + -size % 8

    def _element(self) -> np.ndarray:
        kind, size, end = self._tag()
        values = np.frombuffer(self.file.read(size), self.order + _DTYPES[kind])
        self.file.seek(end)
        return values

    def matrix(self, *, skip: bool = False) -> tuple[str, Any]:
        """The name and value of the next array."""
        kind, size, end = self._tag()
        name, value = "", None
        if kind != _MATRIX:
            raise ValueError("something other than an array stands where one belongs")
        if size and not skip:
            flags = int(self._element()[0])
            if flags & 0xFF <= _NUMERIC[-1]:
                shape, name = self._element().tolist(), decode(self._element().tobytes())
                value = None if name in self.skipped else self._value(flags, shape)
        self.file.seek(end)
        return name, value

    def _value(self, flags: int, shape: list[int]) -> Any:
        kind, count = flags & 0xFF, math.prod(shape)
        if kind == _CELL:
            return [self.matrix()[1] for _ in range(count)]
        if kind in (_STRUCT, _OBJECT):
            if kind == _OBJECT:
                self._element()
            return self._structs(count)
        if kind == _CHAR and count:
            codes = self._element()
            text = decode(codes.tobytes()) if codes.itemsize == 1 else "".join(map(chr, codes))
            rows = [text[row :: shape[0]].rstrip(" \0") for row in range(min(shape[0], len(text)))]
            return text if shape[0] == 1 else rows
        return self._numbers(shape) if kind in _NUMERIC and count and not flags & _COMPLEX else None

    def _structs(self, count: int) -> Any:
        width, packed = max(int(self._element()[0]), 1), self._element().tobytes()
        names = [decode(packed[at:][:width].split(b"\0")[0]) for at in range(0, len(packed), width)]
        structs = [
            {name: self.matrix(skip=name in self.skipped)[1] for name in names}
            for _ in range(count if names else 0)
        ]
        return structs[0] if len(structs) == 1 else structs

    def _numbers(self, shape: list[int]) -> Any:
        kind, size, _ = self._tag()
        dtype = np.dtype(self.order + _DTYPES[kind])
        if size != math.prod(shape) * dtype.itemsize:
            raise ValueError("an array's size does not fit its shape")
        if size > _SMALL:
            return DiskArray(self.home, dtype, shape, self.file.tell(), "F")
        return np.frombuffer(self.file.read(size), dtype).reshape(shape, order="F")
