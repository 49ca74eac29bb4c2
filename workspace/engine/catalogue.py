"""The stored recordings, with their bad channels and annotations."""

import json
import math
import sqlite3
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.events import Event
from ...core.io.store import open_store, write_store
from ...core.progress import Progress, silent
from ...core.recording import Recording
from .cache import Cache
from .database import Database, new_id, now, to_json
from .folders import Folders

MAX_NAME = 200


@dataclass(frozen=True)
class Entry:
    """A row of the catalogue; `migrations/001_catalogue.sql` describes the fields."""

    id: str
    name: str
    source: str
    options: dict[str, Any]
    simulated: bool
    created: str
    sfreq: float
    duration: float
    types: dict[str, int]
    bads: list[str]
    revision: int


class Catalogue:
    """List, add, open and edit recordings."""

    def __init__(self, database: Database, folders: Folders, cached: Cache) -> None:
        self._connect, self._folders, self._cached = database.connect, folders, cached

    def entries(self) -> list[Entry]:
        """All recordings, the newest first."""
        with self._connect() as db:
            rows = db.execute("SELECT * FROM recordings ORDER BY created DESC").fetchall()
        return [_entry(row) for row in rows]

    def get(self, id: str) -> Entry:
        """One recording's row."""
        with self._connect() as db:
            row = db.execute("SELECT * FROM recordings WHERE id = ?", (id,)).fetchone()
        if row is None:
            raise InputError("This recording is not in the workspace. It may have been deleted.")
        return _entry(row)

    def inputs(self, id: str) -> list[object]:
        """The user's edits that change what a method computes. Each run's key holds them."""
        return [*self.get(id).bads]

    def folder(self, id: str) -> Path:
        """A recording's store."""
        return self._folders.of("recordings", id)

    def open_as_imported(self, id: str) -> Recording:
        """A recording with its file's own bad channels and annotations."""
        return open_store(self.folder(id))

    def open(self, id: str) -> Recording:
        """A recording with its present bad channels and annotations."""
        entry = self.get(id)

        def load() -> Recording:
            events = tuple(event for _, event in self.annotations(id))
            return replace(self.open_as_imported(id), annotations=events).with_bads(entry.bads)

        return self._cached(["recording", id, entry.revision], load)

    def add(
        self,
        recording: Recording,
        name: str,
        *,
        source: str = "",
        options: dict[str, Any] | None = None,
        simulated: bool = False,
        progress: Progress = silent,
        scratch: Path | None = None,
    ) -> str:
        """Convert and list a recording, and return its id. It is listed whole or not at all."""
        id = new_id()
        with self._folders.building("recordings", id, scratch) as folder:
            write_store(recording, folder, progress)
        try:
            with self._connect() as db:
                db.execute(
                    "INSERT INTO recordings VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0)",
                    (
                        id,
                        name[:MAX_NAME],
                        source,
                        to_json(options or {}),
                        simulated,
                        now(),
                        recording.sfreq,
                        recording.duration,
                        to_json(Counter(channel.type for channel in recording.channels)),
                        to_json([channel.name for channel in recording.channels if channel.bad]),
                    ),
                )
                db.executemany(
                    "INSERT INTO annotations (recording, event) VALUES (?, ?)",
                    ((id, to_json(event)) for event in recording.annotations),
                )
        except BaseException:
            self._folders.remove("recordings", id)
            raise
        return id

    def rename(self, id: str, name: str) -> None:
        """Change the name that a recording is listed under."""
        self._folders.require_writable()
        name = " ".join(name.split())
        if not 0 < len(name) <= MAX_NAME:
            raise InputError(f"A name needs 1 to {MAX_NAME} characters; this has {len(name)}.")
        with self._connect() as db:
            db.execute("UPDATE recordings SET name = ? WHERE id = ?", (name, id))

    def set_bads(self, id: str, names: Iterable[str]) -> None:
        """Mark exactly these channels as bad."""
        wanted = set(names)
        bads = [name for name in self.open(id).ch_names if name in wanted]
        if bads == self.get(id).bads:
            return
        self._folders.require_writable()
        with self._connect() as db:
            db.execute("UPDATE recordings SET bads = ? WHERE id = ?", (to_json(bads), id))
            _revise(db, id)

    def delete(self, id: str) -> None:
        """Remove a recording with its runs and reviews. The file it came from is left alone."""
        self._folders.require_writable()
        with self._connect() as db:
            db.execute("BEGIN IMMEDIATE")
            runs = db.execute("SELECT id FROM runs WHERE recording = ?", (id,)).fetchall()
            db.execute("DELETE FROM recordings WHERE id = ?", (id,))
        for run in runs:
            self._folders.remove("runs", run["id"])
        self._folders.remove("recordings", id)

    def annotations(self, id: str) -> list[tuple[int, Event]]:
        """The annotations in order of time, each with the number that edits it."""
        with self._connect() as db:
            rows = db.execute("SELECT id, event FROM annotations WHERE recording = ?", (id,))
            found = [(row["id"], Event.from_dict(json.loads(row["event"]))) for row in rows]
        return sorted(found, key=lambda pair: pair[1].onset)

    def annotate(self, id: str, event: Event | None, *, number: int | None = None) -> None:
        """Add an annotation, replace the one with `number`, or (without `event`) remove it."""
        self._folders.require_writable()
        if event:
            _check_annotation(event, self.get(id).duration)
        with self._connect() as db:
            db.execute("DELETE FROM annotations WHERE id = ? AND recording = ?", (number, id))
            if event:
                db.execute("INSERT INTO annotations VALUES (?, ?, ?)", (number, id, to_json(event)))
            _revise(db, id)


def _check_annotation(event: Event, duration: float) -> None:
    if not event.label.strip():
        raise InputError("An annotation needs some text.")
    if not 0 <= event.onset <= duration:
        raise InputError(f"The onset must be from 0 to {duration:g} s, not {event.onset:g}.")
    if not 0 <= event.duration < math.inf:
        raise InputError(f"The duration must be at least 0 s, not {event.duration:g}.")


def _revise(db: sqlite3.Connection, id: str) -> None:
    db.execute("UPDATE recordings SET revision = revision + 1 WHERE id = ?", (id,))


def _entry(row: sqlite3.Row) -> Entry:
    decoded = {name: json.loads(row[name]) for name in ("options", "types", "bads")}
    return Entry(**{**row, **decoded, "simulated": bool(row["simulated"])})
