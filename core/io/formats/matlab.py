"""MATLAB files of any version: a FieldTrip or EEGLAB structure, or plain arrays."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from ...errors import InputError
from ..draft import Draft
from ..params import ReadParams
from ..questions import choose
from . import eeglab, fieldtrip
from .arrays import array_draft
from .mat_values import load


def read(path: Path, params: ReadParams) -> Draft:
    """Find out what the file holds, and read that."""
    variables = load(path)
    nested = {"": variables, **dict(_flattened(variables))}
    known = {
        name or path.stem: value
        for name, value in nested.items()
        if isinstance(value, dict) and (fieldtrip.fits(value) or eeglab.fits(value))
    }
    if known and (params.variable in known or params.variable not in nested):
        options = dict.fromkeys(known, "a recording")
        chosen = known[choose("variable", options, params.variable)]
        return fieldtrip.draft(chosen) if fieldtrip.fits(chosen) else eeglab.draft(chosen, path)
    if not variables:
        raise InputError(f"{path.name} holds no variables.")
    return array_draft(nested, params)


def _flattened(struct: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every value, with the fields of structs under dotted names."""
    for name, value in struct.items():
        yield prefix + name, value
        if isinstance(value, dict) and prefix.count(".") < 3:
            yield from _flattened(value, f"{prefix}{name}.")
