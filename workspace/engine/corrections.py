"""What is kept beside a recording's samples: the faults in them, and the user's corrections."""

import json
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...core.events import Event
from ...core.io.atomic import replacing
from ...core.recording import Recording
from ...core.sensors.corrections import Correction
from ...core.sensors.faults import find_faults
from .database import to_json

_FAULTS = "faults.json"


@dataclass(frozen=True)
class Edits:
    """A row of `migrations/003_corrections.sql`."""

    corrections: tuple[Correction, ...] = ()
    lifted: tuple[Event, ...] = ()


def identity(stretch: Event) -> Event:
    """A stretch as far as methods see it. A mark that is edited is another stretch."""
    onset, duration = float(stretch.onset), float(stretch.duration)
    return replace(stretch, onset=onset, duration=duration, score=None, details={})


def load_edits(db: sqlite3.Connection, recording: str) -> Edits:
    """A recording's row."""
    row = db.execute("SELECT * FROM corrections WHERE recording = ?", (recording,)).fetchone()
    if row is None:
        return Edits()
    return Edits(
        tuple(Correction(**entry) for entry in json.loads(row["channels"])),
        tuple(map(Event.from_dict, json.loads(row["lifted"]))),
    )


def save_edits(db: sqlite3.Connection, recording: str, edits: Edits) -> None:
    """Write a recording's row."""
    channels = to_json([vars(correction) for correction in edits.corrections])
    values = (recording, channels, to_json(edits.lifted))
    db.execute("INSERT OR REPLACE INTO corrections VALUES (?, ?, ?)", values)


def stored_faults(store: Path, recording: Recording, *, keep: bool = True) -> tuple[Event, ...]:
    """The faults of a store's signal. They are found once, and with `keep` left in the store."""
    with suppress(FileNotFoundError, ValueError):
        return tuple(map(Event.from_dict, json.loads((store / _FAULTS).read_bytes())))
    faults = find_faults(recording)
    if keep:
        save_faults(store, faults)
    return faults


def save_faults(store: Path, faults: Sequence[Event]) -> None:
    """Leave the faults of a store's signal in it."""
    with replacing(store / _FAULTS) as partial:
        partial.write_text(to_json(faults), encoding="utf-8")
