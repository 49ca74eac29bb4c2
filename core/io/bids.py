"""What the side files of a BIDS data set add to a recording."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..sensors.channels import BRAIN_TYPES, bare_name, known_type
from ..sensors.places import in_metres
from .cells import decimal_mark, number
from .draft import Draft, Label, listed
from .event_reading import read_table
from .passband import narrowed
from .rows import plain_text, read_rows
from .side_files import metadata, read_json, side_files, stated_kind
from .units import parse_unit

_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
#: Coordinate systems whose axes point to the nose, the left and up; the others', right, nose, up.
_NOSE_FIRST = ("ctf", "eeglab", "eeglab-hj", "4dbti", "kityokogawa")


def stated_rate(path: Path) -> float | None:
    """The rate in the recording's JSON side files."""
    try:
        rate = float(metadata(path)["SamplingFrequency"])
    except (ValueError, KeyError, TypeError):
        return None
    return rate if 0.001 <= rate <= 1e6 else None


def add_side_files(draft: Draft, path: Path) -> None:
    """Apply the tables of channels, electrodes and events. One that fails is only a warning."""
    draft.stated_kind = stated_kind(path)
    for ending, free, apply in (
        ("channels.tsv", (), _add_channels),
        ("electrodes.tsv", ("space",), _add_electrodes),
        ("events.tsv", (), add_events),
    ):
        for side in side_files(path, ending, free)[:1]:
            try:
                if not side.exists():
                    raise InputError("It is a link to a file that is not there.")
                apply(draft, side)
            except InputError as error:
                draft.warnings.append(f"{side.name} was not used. {error}")


def _rows(path: Path) -> list[dict[str, str]]:
    rows = read_rows(path, re.compile("name", re.IGNORECASE))
    return [{key.lower(): cell for key, cell in row.items()} for _, row in rows]


def _label_of(name: str, draft: Draft) -> Label | None:
    """The channel that a table means: by its exact name, or else whatever its case."""
    for spelled in dict.fromkeys((name, plain_text(name))):
        for fold in (str.strip, str.casefold):
            for label in draft.labels:
                if fold(label.name.strip()) == fold(spelled):
                    return label
    return None


def _add_channels(draft: Draft, path: Path) -> None:
    rows = _rows(path)
    unnamed = all(label.name in ("", str(n)) for n, label in enumerate(draft.labels, 1))
    if (
        unnamed
        and len(rows) == len(draft.labels)
        and {*draft.ch_names} != {r["name"] for r in rows}
    ):
        for label, row in zip(draft.labels, rows, strict=True):
            label.name = row["name"]
    strangers, exact = [], {label.name: label for label in draft.labels}
    for row in rows:
        if not (found := exact.get(row["name"]) or _label_of(row["name"], draft)):
            strangers.append(row["name"])
            continue
        found.type = known_type(row.get("type", "")) or found.type
        found.group, found.stated_by = plain_text(row.get("group", "")), path.name
        if (status := row.get("status", "").lower()) in ("good", "bad"):
            found.bad, found.vouched = status == "bad", status == "good"
        if not parse_unit(found.unit) and parse_unit(row.get("units", "")):
            found.unit = row["units"]
        if found.type in BRAIN_TYPES:
            high_pass, low_pass = _hertz(row, "low_cutoff"), _hertz(row, "high_cutoff")
            if (high_pass or 0) < (low_pass or math.inf):  # some tables have the two swapped
                below_nyquist = low_pass if low_pass and low_pass < draft.sfreq / 2 else None
                draft.passband = narrowed(draft.passband, high_pass, below_nyquist)
    if strangers:
        draft.warnings.append(
            f"{path.name} lists channels that are not there: {listed(strangers)}."
        )


def _hertz(row: Mapping[str, str], column: str) -> float | None:
    with suppress(ValueError):
        if (value := number(row.get(column, ""))) > 0:
            return value
    return None


def _add_electrodes(draft: Draft, path: Path) -> None:
    rows = _rows(path)
    mark = decimal_mark(row.get(axis, "") for row in rows for axis in "xyz") or "."
    try:
        points = np.array([[number(row[axis], mark) for axis in "xyz"] for row in rows])
    except KeyError:
        raise InputError("It lacks one of the columns x, y and z.") from None
    except ValueError as error:
        raise InputError(f"It has {str(error)[:40]!r} where a number belongs.") from None
    if not np.isfinite(points).any():
        return
    system, unit = _coordinates(path, draft.stated_kind)
    if unit == "pixels":
        raise InputError("Its positions are pixels of a picture.")
    places = points * _METRES[unit] if unit in _METRES else in_metres(points)
    notes = []
    if unit not in _METRES:
        scale = np.nanmax(np.abs(places)) / np.nanmax(np.abs(points))
        taken = next((name for name, size in _METRES.items() if math.isclose(size, scale)), None)
        notes.append(
            f"No coordsystem.json gives the unit of {path.name}. "
            + (
                f"By their size its positions are in {taken}."
                if taken
                else "Its positions are scaled to a head."
            )
        )
    if system in _NOSE_FIRST:
        places = places[:, [1, 0, 2]] * [-1, 1, 1]
    known = {
        bare_name(plain_text(row["name"])).casefold(): place
        for row, place in zip(rows, places, strict=True)
        if np.isfinite(place).all() and place.any()
    }
    n_placed = 0
    for label in draft.labels:
        name = bare_name(label.name).casefold()
        ends = [name] if name in known else [end.strip() for end in name.split("-")]
        if len(ends) > 1 and all(end in known for end in ends):
            is_reference = sum(n.casefold().endswith(f"-{ends[1]}") for n in draft.ch_names) > 2
            ends = ends[:1] if is_reference else ends
        if ends := [end for end in ends if end in known and ends[0] in known]:
            x, y, z = np.mean([known[end] for end in ends], axis=0).tolist()
            label.position, n_placed = (x, y, z), n_placed + 1
    if not n_placed:
        raise InputError("It names none of the recording's channels.")
    draft.warnings += notes


def _coordinates(electrodes: Path, kind: str | None) -> tuple[str, str]:
    """The coordinate system and the unit of a table of electrodes, in small letters."""
    files = side_files(electrodes, "coordsystem.json")
    own = electrodes.with_name(electrodes.name[: -len("electrodes.tsv")] + "coordsystem.json")
    about = read_json(next(iter(files), own))
    for prefix in ("iEEG", "EEG") if kind == "ieeg" else ("EEG", "iEEG"):
        if unit := about.get(f"{prefix}CoordinateUnits"):
            return str(about.get(f"{prefix}CoordinateSystem")).lower(), str(unit).lower()
    return "", ""


def add_events(draft: Draft, path: Path) -> None:
    """Add a table's events. It often repeats the file's own annotations; those count once."""
    if draft.is_later_part:
        raise InputError("Its times count from the first part of the recording, which is missing.")
    own: dict[int, list[str]] = {}
    for event in (*draft.true_events(), *draft.marks):
        own.setdefault(round(event.onset * draft.sfreq), []).append(event.label)
    events, notes = read_table(path, draft, lenient=True)
    draft.warnings += notes
    for event in events:
        sample = round(event.onset * draft.sfreq)
        near = (label for step in (-1, 0, 1) for label in own.get(sample + step, ()))
        if not any(event.label in (label, label.partition("/")[2]) for label in near):
            draft.events.append(event)
