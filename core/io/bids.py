"""What the side files of a BIDS dataset add to a recording."""

import json
import re
from pathlib import Path

from ..errors import InputError
from ..sensors.channels import known_type
from .decoding import read_text
from .draft import Draft, listed
from .event_tables import read_events, read_rows
from .finding import beside, find_recordings
from .units import parse_unit

_MODALITY = re.compile(r"_(i?eeg|meg|raw)$", re.IGNORECASE)


def _side_file(path: Path, ending: str) -> Path | None:
    """The most specific file beside the recording whose name has only parts of its own."""
    stem = _MODALITY.sub("", Path(path.name.removesuffix(".gz")).stem)
    if found := beside(path, f"{stem}_{ending}"):
        return found
    parts = set(stem.split("_"))
    if stem.startswith("sub-"):
        fitting = [
            file.name
            for file in path.parent.glob(f"*_{ending}")
            if set(file.name.split("_")[:-1]) <= parts
        ]
        if fitting:
            return beside(path, max(fitting, key=len))
    bare = beside(path, ending)
    return bare if bare and find_recordings(path.parent) == [path] else None


def stated_rate(path: Path) -> float | None:
    """The rate in the recording's JSON side file."""
    side = beside(path, f"{Path(path.name.removesuffix('.gz')).stem}.json")
    try:
        rate = float(json.loads(read_text(side))["SamplingFrequency"]) if side else 0.0
    except (ValueError, KeyError, TypeError):
        return None
    return rate if 0.001 <= rate <= 1e6 else None


def add_side_files(draft: Draft, path: Path) -> None:
    """Apply `channels.tsv` and `events.tsv`. One that cannot be read is only a warning."""
    for ending, apply in (("channels.tsv", _add_channels), ("events.tsv", _add_events)):
        if side := _side_file(path, ending):
            try:
                apply(draft, side)
            except InputError as error:
                draft.warnings.append(f"{side.name} was not used. {error}")


def _add_channels(draft: Draft, path: Path) -> None:
    rows = [
        {key.lower(): cell for key, cell in row.items()}
        for _, row in read_rows(path, re.compile("name", re.IGNORECASE))
    ]
    unnamed = all(label.name in ("", str(n)) for n, label in enumerate(draft.labels, 1))
    known = {label.name for label in draft.labels}
    if unnamed and len(rows) == len(draft.labels) and known != {row["name"] for row in rows}:
        for label, row in zip(draft.labels, rows, strict=True):
            label.name = row["name"]
    labels = {label.name.strip().lower(): label for label in draft.labels}
    for row in rows:
        if found := labels.get(row["name"].lower()):
            found.type = known_type(row.get("type", "")) or found.type
            found.bad = found.bad or row.get("status", "").lower() == "bad"
            if not parse_unit(found.unit) and parse_unit(row.get("units", "")):
                found.unit = row["units"]
    if strangers := [row["name"] for row in rows if row["name"].lower() not in labels]:
        draft.warnings.append(
            f"{path.name} lists channels that are not there: {listed(strangers)}."
        )


def _add_events(draft: Draft, path: Path) -> None:
    """The table often repeats the file's own annotations; those count once."""
    own: dict[int, list[str]] = {}
    for event in (*draft.events, *draft.marks):
        own.setdefault(round(event.onset * draft.sfreq), []).append(event.label)
    for event in read_events(path):
        sample = round(event.onset * draft.sfreq)
        near = (label for step in (-1, 0, 1) for label in own.get(sample + step, ()))
        if not any(event.label in (label, label.partition("/")[2]) for label in near):
            draft.events.append(event)
