"""Who reads a recording. Decisions belong to a reader, whose name can be corrected."""

import sqlite3
from dataclasses import dataclass

from ...core.errors import InputError
from ..engine.database import now
from ..engine.home import Workspace

MAX_NAME = 60


@dataclass(frozen=True)
class Reading:
    """A reviewer, with the times of their first and last step on a recording (ISO 8601, UTC)."""

    reviewer: str
    first: str
    last: str


def reviewer_name(text: str) -> str:
    """A name as it is stored."""
    name = " ".join(text.split())
    if not (0 < len(name) <= MAX_NAME and name.isprintable()):
        raise InputError(f"A reviewer's name needs 1 to {MAX_NAME} printable characters.")
    return name


def reader_id(db: sqlite3.Connection, recording: str, name: str) -> int:
    """The row of `review_readers` for a name, made if need be. It outlasts a corrected name."""
    key = recording, reviewer_name(name)
    query = "SELECT id FROM review_readers WHERE recording = ? AND name = ?"
    if not (row := db.execute(query, key).fetchone()):
        db.execute("INSERT OR IGNORE INTO review_readers (recording, name) VALUES (?, ?)", key)
        row = db.execute(query, key).fetchone()
    return int(row["id"])


def readings(workspace: Workspace, recording: str) -> list[Reading]:
    """Those who have taken a step on a recording, the latest first."""
    with workspace.database.connect() as db:
        rows = db.execute(
            "SELECT name, min(time), max(time) FROM review_readers r"
            " JOIN review_steps s ON s.reader = r.id"
            " WHERE r.recording = ? GROUP BY r.id ORDER BY max(s.id) DESC",
            (recording,),
        )
        return [Reading(*row) for row in rows]


def recordings_read_by(workspace: Workspace, name: str) -> list[str]:
    """The recordings that hold something under a name."""
    with workspace.database.connect() as db:
        rows = db.execute("SELECT recording FROM review_readers WHERE name = ?", (name,))
        return [row["recording"] for row in rows]


def correct_name(workspace: Workspace, recordings: list[str], former: str, name: str) -> None:
    """Put all that `former` did on some recordings under `name`: on all of them, or on none."""
    workspace.require_writable()
    former, name = reviewer_name(former), reviewer_name(name)
    with workspace.database.connect() as db:
        db.execute("BEGIN IMMEDIATE")
        for recording in recordings if name != former else ():
            reader = reader_id(db, recording, former)
            _make_room(db, recording, former, name)
            db.execute("UPDATE review_readers SET name = ? WHERE id = ?", (name, reader))
            db.execute(
                "INSERT INTO review_names VALUES (NULL, ?, ?, ?, ?)", (reader, former, name, now())
            )


def _make_room(db: sqlite3.Connection, recording: str, former: str, name: str) -> None:
    """Drop a reader of that name who has stored nothing. Two readings are never merged."""
    query = "SELECT id FROM review_readers WHERE recording = ? AND name = ?"
    if not (other := db.execute(query, (recording, name)).fetchone()):
        return
    referring = db.execute(
        'SELECT t.name, k."from" FROM sqlite_master t, pragma_foreign_key_list(t.name) k'
        " WHERE t.type = 'table' AND k.\"table\" = 'review_readers' AND t.name != 'review_names'"
    ).fetchall()
    for table, column in referring:
        if db.execute(f"SELECT 1 FROM {table} WHERE {column} = ?", (other["id"],)).fetchone():
            title = db.execute("SELECT name FROM recordings WHERE id = ?", (recording,)).fetchone()
            raise InputError(
                f"{name} and {former} each have a reading of {title['name']}, and two readings "
                "cannot be merged. Nothing was changed."
            )
    db.execute("DELETE FROM review_readers WHERE id = ?", (other["id"],))


def threshold(workspace: Workspace, recording: str, name: str, detection: int) -> float | None:
    """Where a reviewer left the threshold on a detection's scores, if they moved it."""
    with workspace.database.connect() as db:
        row = db.execute(
            "SELECT threshold FROM review_readers"
            " WHERE recording = ? AND name = ? AND threshold_set = ?",
            (recording, name, detection),
        ).fetchone()
    return row["threshold"] if row else None


def moved_thresholds(workspace: Workspace, recording: str) -> list[tuple[str, float | None]]:
    """Every reader's name and threshold; it changes when either does."""
    with workspace.database.connect() as db:
        query = "SELECT name, threshold FROM review_readers WHERE recording = ? ORDER BY id"
        return [(name, value) for name, value in db.execute(query, (recording,))]


def keep_threshold(
    workspace: Workspace, recording: str, name: str, detection: int, value: float
) -> None:
    """Remember a moved threshold, so that the worklist and the report count the same queue."""
    workspace.require_writable()
    if not 0 <= value <= 1:
        raise InputError(f"The threshold must be from 0 to 1, not {value:g}.")
    with workspace.database.connect() as db:
        db.execute(
            "UPDATE review_readers SET threshold = ?, threshold_set = ? WHERE id = ?",
            (value, detection, reader_id(db, recording, name)),
        )


def note_opened(workspace: Workspace, recording: str) -> None:
    """Record that someone has opened a recording in the reading view."""
    if not first_opened(workspace, recording):
        with workspace.database.connect() as db:
            db.execute("INSERT OR IGNORE INTO review_opened VALUES (?, ?)", (recording, now()))


def first_opened(workspace: Workspace, recording: str) -> str | None:
    """When a recording was first opened in the reading view."""
    with workspace.database.connect() as db:
        query = "SELECT time FROM review_opened WHERE recording = ?"
        row = db.execute(query, (recording,)).fetchone()
    return row["time"] if row else None
