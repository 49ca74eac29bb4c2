"""Load a MAT-file of any version into plain values."""

from pathlib import Path
from typing import Any

from ...errors import InputError
from . import mat5
from .arrays import scalar

#: Fields of EEGLAB and FieldTrip that can be large and are never needed.
_SKIPPED = {"cfg", "urevent", "urchanlocs", "epoch", "reject", "stats", "dipfit", "icaact", "etc"}


def load(path: Path) -> dict[str, Any]:
    """The variables by name.

    A struct is a dict, a cell or an array of structs a list, text a str, and numbers an array of
    two or more axes, which stays on disk if it is large. Anything empty or else is None.
    """
    with open(path, "rb") as file:
        header = file.read(520)
    if b"\x89HDF" in (header[:4], header[512:516]):
        from .hdf5 import load_matlab

        return load_matlab(path, _SKIPPED)
    if header[126:128] in (b"IM", b"MI"):
        return mat5.load(path, _SKIPPED)
    if 0 not in header[:4]:  # version 4 has no signature, but starts with a small number
        cause = "is cut short (truncated)" if header[:6] == b"MATLAB" else "is not a MATLAB file"
        raise InputError(f"{path.name} {cause}.")
    from scipy.io import loadmat

    return dict(loadmat(path))


def items(value: Any) -> list[Any]:
    """The elements of a cell or an array of structs, even if there is one or none."""
    return value if isinstance(value, list) else [] if value is None else [value]


def word(value: Any) -> str:
    """Text or a number as text."""
    if isinstance(value, list):
        return " ".join(map(word, value))
    if (number := scalar(value)) is not None:
        return f"{number:.12g}"
    return value.strip() if isinstance(value, str) else ""
