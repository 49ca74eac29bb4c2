"""What is stored of a recording's faults, lifted stretches and corrected channels."""

import json
import sqlite3
from dataclasses import dataclass, replace

from ...core.events import Event
from ...core.sensors.corrections import Correction
from .database import to_json


@dataclass(frozen=True)
class Examination:
    """A row of `migrations/003_corrections.sql`."""

    faults: tuple[Event, ...]
    lifted: tuple[Event, ...] = ()
    corrections: tuple[Correction, ...] = ()


def identity(stretch: Event) -> Event:
    """A stretch as far as methods see it. A mark that is edited is another stretch."""
    return replace(stretch, score=None, details={})


def load(db: sqlite3.Connection, recording: str) -> Examination | None:
    """A recording's row, if it has one."""
    row = db.execute("SELECT * FROM examinations WHERE recording = ?", (recording,)).fetchone()
    if row is None:
        return None
    return Examination(
        tuple(map(Event.from_dict, json.loads(row["faults"]))),
        tuple(map(Event.from_dict, json.loads(row["lifted"]))),
        tuple(Correction(**entry) for entry in json.loads(row["corrections"])),
    )


def save(db: sqlite3.Connection, recording: str, row: Examination) -> None:
    """Write a recording's row."""
    corrections = [vars(correction) for correction in row.corrections]
    db.execute(
        "INSERT OR REPLACE INTO examinations VALUES (?, ?, ?, ?)",
        (recording, to_json(row.faults), to_json(row.lifted), to_json(corrections)),
    )
