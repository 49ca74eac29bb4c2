"""Where the formats that wrap their samples in a container say that the file ends."""

import struct
from pathlib import Path
from typing import IO

#: Bytes that a writer may round a file up by.
PADDING = 4096
#: The types of element that a MAT-file of version 5 to 7 consists of: plain and compressed arrays.
MAT_ARRAYS = (14, 15)
_MAT_HEADER = 128
_HDF5 = b"\x89HDF\r\n\x1a\n"


def spare_bytes(path: Path) -> int:
    """The bytes after the end of a RIFF, HDF5 or MAT file, if more than padding; else 0."""
    size = path.stat().st_size
    with open(path, "rb") as file:
        head = file.read(1024)
        if head.startswith((b"RIFF", b"RF64")):  # as ANT writes them
            width = 4 if head.startswith(b"RIFF") else 8
            end = 4 + width + int.from_bytes(head[4 : 4 + width], "little")
        elif (start := head.find(_HDF5)) in (0, 512):  # MATLAB puts a header of its own first
            end = _hdf5_end(head[start:])
        elif head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"):
            end = _mat_end(file, "<" if head[126:128] == b"IM" else ">")
        else:
            return 0
    return size - end if size - end > PADDING else 0


def _hdf5_end(superblock: bytes) -> int:
    """The third address of the superblock."""
    version = superblock[8]
    width, first = (superblock[13], 24 + 4 * version) if version < 2 else (superblock[9], 12)
    return int.from_bytes(superblock[first + 2 * width : first + 3 * width], "little")


def _mat_end(file: IO[bytes], order: str) -> int:
    end = file.seek(_MAT_HEADER)
    while len(tag := file.read(8)) == 8:
        kind, length = struct.unpack(f"{order}II", tag)
        if kind not in MAT_ARRAYS:
            break
        end = file.seek(length, 1)
    return end
