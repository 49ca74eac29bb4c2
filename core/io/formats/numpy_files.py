"""NumPy's `.npy` and `.npz`. Nothing is ever unpickled."""

import math
import shutil
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...errors import InputError
from ..archives import open_zip
from ..disk import DiskArray, Spool
from ..draft import Draft
from ..params import ReadParams
from .arrays import array_draft

_PICKLED = "holds Python objects (a pickle), which are never loaded. Save plain arrays instead."
_LONGEST_TEXT = 1 << 22


def read(path: Path, params: ReadParams) -> Draft:
    """Arrays stay in their file or, from an archive, go to temporary ones."""
    variables = {}
    if path.suffix.lower() == ".npy":
        with open(path, "rb") as file:
            variables["array"] = _array(file, path, path.name)
    else:
        with open_zip(path) as archive:
            spool = Spool()
            for name in (name for name in archive.namelist() if name.endswith(".npy")):
                start = spool.file.seek(0, 2)
                with archive.open(name) as packed:
                    shutil.copyfileobj(packed, spool.file)
                spool.file.seek(start)
                variables[name.removesuffix(".npy")] = _array(spool.file, spool, path.name)
    pickled = [name for name, value in variables.items() if value is None]
    if pickled and not any(
        isinstance(value, DiskArray) and math.prod(value.shape) > 1 for value in variables.values()
    ):
        raise InputError(f"{path.name} {_PICKLED}")
    draft = array_draft(variables, params)
    draft.warnings += [f"The variable {name!r} {_PICKLED}" for name in pickled]
    if isinstance(lone := variables.get("array"), DiskArray) and lone.file == path:
        beyond = (path.stat().st_size - lone.offset) // lone.dtype.itemsize - math.prod(lone.shape)
        draft.note_unread(beyond // len(draft.labels))  # as when np.save is called twice on a file
    return draft


def _array(file: IO[bytes], home: Path | Spool, name: str) -> Any:
    """The array at the file's position; None if it is pickled."""
    formats = np.lib.format
    version = formats.read_magic(file)
    reader = formats.read_array_header_1_0 if version == (1, 0) else formats.read_array_header_2_0
    shape, fortran, dtype = reader(file)
    if dtype.hasobject:
        return None
    offset, size = file.tell(), math.prod(shape) * dtype.itemsize
    if file.seek(0, 2) < offset + size:
        raise InputError(f"{name} is cut short (truncated): part of its array is missing.")
    array = DiskArray(home, dtype, shape or (1,), offset, "F" if fortran else "C")
    return array[...] if dtype.kind in "US" and size < _LONGEST_TEXT else array
