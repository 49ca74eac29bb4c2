"""The parts of a split FIF file, which name each other, but may have been renamed since."""

import gzip
import re
import struct
import zlib
from contextlib import suppress
from pathlib import Path

_DATA_BUFFER, _REFERENCE_ROLE, _PREVIOUS_FILE = 300, 115, 1
#: MNE numbers the parts `x.fif`, `x-1.fif`, `x-2.fif`; BIDS, `split-01`, `split-02`.
_BIDS = re.compile(r"(.*_split-)(\d+)(_.*)")
_NUMBERED = re.compile(r"(.*?)(?:-(\d+))?(\.fif(?:\.gz)?)", re.IGNORECASE)


def has_previous(path: Path) -> bool:
    """Whether a FIF file says that it continues another."""
    with (
        suppress(OSError, EOFError, zlib.error),
        gzip.open(path) if path.suffix.lower() == ".gz" else open(path, "rb") as file,
    ):
        while len(header := file.read(16)) == 16:
            kind, _, size, _ = struct.unpack(">iiIi", header)
            if kind in (_DATA_BUFFER, 0):
                break
            end = file.tell() + size
            if kind == _REFERENCE_ROLE and int.from_bytes(file.read(4)) == _PREVIOUS_FILE:
                return True
            file.seek(end)
    return False


def previous_name(name: str) -> str | None:
    """The name of the part before, going by the numbering."""
    if match := _BIDS.fullmatch(name):
        return f"{match[1]}{int(match[2]) - 1:0{len(match[2])}}{match[3]}"
    if (match := _NUMBERED.fullmatch(name)) and match[2]:
        return match[1] + f"-{int(match[2]) - 1}" * (int(match[2]) > 1) + match[3]
    return None


def next_name(path: Path) -> str:
    """The name of the part after, going by the numbering."""
    if match := _BIDS.fullmatch(path.name):
        return f"{match[1]}{int(match[2]) + 1:0{len(match[2])}}{match[3]}"
    if not (match := _NUMBERED.fullmatch(path.name)):
        return ""
    if match[2] and has_previous(path):
        return f"{match[1]}-{int(match[2]) + 1}{match[3]}"
    return f"{path.name.removesuffix(match[3])}-1{match[3]}"
