"""The stored recordings, with their corrected channels, annotations and unusable stretches."""

import json
import math
import sqlite3
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...core.errors import InputError
from ...core.events import Event, is_bad_mark
from ...core.io.store import open_store, write_store
from ...core.progress import Progress, silent
from ...core.recording import Recording
from ...core.sensors.corrections import Correction, corrected
from ...core.sensors.evidence import examine
from ...core.sensors.faults import FaultScan
from ...core.sensors.unusable import marks_and
from .cache import Cache
from .corrections import Edits, identity, load_edits, save_edits, save_faults, stored_faults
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
        self._database = database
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
        entry = self.get(id)

        def edits() -> list[object]:
            stored = self._edits(id)
            marks = _bad_marks(event for _, event in self.annotations(id))
            found = {
                "corrections": [vars(correction) for correction in stored.corrections],
                "lifted": _bad_marks(stored.lifted, any_label=True),
                "marks": marks != _bad_marks(self.open_as_imported(id).annotations) and [marks],
            }
            return [{name: value} for name, value in found.items() if value]

        return [*entry.bads, *self._cached(["inputs", id, entry.revision], edits)]

    def folder(self, id: str) -> Path:
        """A recording's store."""
        return self._folders.of("recordings", id)

    def open_as_imported(self, id: str) -> Recording:
        """A recording with its file's own bad channels and annotations."""
        return open_store(self.folder(id))

    def labels(self, id: str) -> list[str]:
        """A recording's channel names."""
        return self._cached(["labels", id], lambda: self.open_as_imported(id).ch_names)

    def open(self, id: str) -> Recording:
        """A recording with its present channels, annotations and unusable stretches."""
        entry = self.get(id)

        def load() -> Recording:
            events = tuple(event for _, event in self.annotations(id))
            unusable = tuple(event for event, lifted in self.stretches(id) if not lifted)
            recording = self._corrected(id, self.corrections(id), entry.bads)
            return replace(recording, annotations=events, unusable=unusable)

        return self._cached(["recording", id, entry.revision], load)

    def corrections(self, id: str) -> tuple[Correction, ...]:
        """The user's types, groups and sites of channels."""
        return self._edits(id).corrections

    def stretches(self, id: str) -> list[tuple[Event, bool]]:
        """The bad marks and the signal's faults, each with whether the user has lifted it."""
        stored = self._edits(id)
        found = marks_and(self._faults(id), (event for _, event in self.annotations(id)))
        lifted = {to_json(event) for event in stored.lifted}
        return [(event, to_json(event) in lifted) for event in map(identity, found)]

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
        id, recording = new_id(), examine(recording)
        with self._folders.building("recordings", id, scratch) as folder:
            scan = FaultScan(recording)
            write_store(recording, folder, progress, scan.feed)
            save_faults(folder, scan.faults())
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

    def correct(
        self, id: str, corrections: Iterable[Correction], *, reset: Iterable[str] = ()
    ) -> None:
        """Add corrections, after the channels `reset` have gone back to what was guessed.

        All of them are taken, or none.
        """
        earlier, bads, guessed = self._edits(id), set(self.get(id).bads), self._examined(id)
        kept = {correction.name: correction for correction in earlier.corrections}
        for name in reset:
            kept.pop(name, None)
            bads.discard(name)
            bads.update(c.name for c in guessed.channels if c.name == name and c.bad)
        for correction in corrections:
            name = correction.name
            if name not in guessed.ch_names:
                raise InputError(f"{self.get(id).name} has no channel {name!r}.")
            if correction.bad is not None:
                (bads.add if correction.bad else bads.discard)(name)
            kept[name] = replace(correction, bad=None).after(kept.get(name, Correction(name)))
        names = [
            name for name in guessed.ch_names if kept.get(name) not in (None, Correction(name))
        ]
        stored = replace(earlier, corrections=tuple(kept[name] for name in names))
        channels = self._corrected(id, stored.corrections, bads).channels
        ordered = [channel.name for channel in channels if channel.bad]
        if stored == earlier and ordered == self.get(id).bads:
            return
        self._folders.require_writable()
        with self._connect() as db:
            save_edits(db, id, stored)
            db.execute(
                "UPDATE recordings SET bads = ?, types = ? WHERE id = ?",
                (to_json(ordered), to_json(Counter(channel.type for channel in channels)), id),
            )
            _revise(db, id)

    def lift(self, id: str, stretch: Event, *, lifted: bool = True) -> None:
        """Take an unusable stretch into every analysis, or leave it out again."""
        self._folders.require_writable()
        stored, present = self._edits(id), self.stretches(id)
        if all(event != stretch for event, _ in present):
            raise InputError("This stretch was changed or removed meanwhile.")
        kept = tuple(event for event, was in present if (lifted if event == stretch else was))
        with self._connect() as db:
            save_edits(db, id, replace(stored, lifted=kept))
            _revise(db, id)

    def delete(self, id: str) -> None:
        """Remove a recording with its runs and reviews. The file it came from is left alone."""
        self._folders.require_writable()
        if all(entry.id != id for entry in self.entries()):
            return
        with self._connect() as db:
            db.execute("BEGIN IMMEDIATE")
            made_from = "FROM runs WHERE recording = :id OR instr(args, :id)"  # also with others
            runs = db.execute(f"SELECT id {made_from}", {"id": id}).fetchall()
            db.execute(f"DELETE {made_from}", {"id": id})
            db.execute("DELETE FROM recordings WHERE id = ?", (id,))
            db.execute(  # the run that imported it holds the file's name
                "DELETE FROM runs WHERE state = 'done' AND id IN"
                " (SELECT runs.id FROM runs, json_each(result, '$.imported') WHERE value = ?)",
                (id,),
            )
        for run in runs:
            self._folders.remove("runs", run["id"])
        self._folders.remove("recordings", id)
        self._database.scrub()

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

    def _examined(self, id: str) -> Recording:
        """As imported. A store that holds no reasons for its channels is examined on opening."""

        def load() -> Recording:
            recording = self.open_as_imported(id)
            is_read = all(channel.is_read for channel in recording.channels)
            return examine(replace(recording, examined=is_read))

        return self._cached(["examined", id], load)

    def _corrected(
        self, id: str, corrections: Iterable[Correction], bads: Iterable[str]
    ) -> Recording:
        recording, bad = self._examined(id), set(bads)
        wanted = {c.name: Correction(c.name, bad=c.name in bad) for c in recording.channels}
        wanted |= {c.name: c.after(wanted[c.name]) for c in corrections}
        return corrected(recording, wanted.values(), "you")

    def _edits(self, id: str) -> Edits:
        with self._connect() as db:
            return load_edits(db, id)

    def _faults(self, id: str) -> tuple[Event, ...]:
        folder, keep = self.folder(id), not self._folders.beneath
        return self._cached(
            ["faults", id], lambda: stored_faults(folder, self._examined(id), keep=keep)
        )


def _bad_marks(events: Iterable[Event], *, any_label: bool = False) -> list[str]:
    """Where the bad marks lie, in a form that is equal if methods see no difference."""
    spans = (event for event in events if any_label or is_bad_mark(event))
    return sorted(to_json([float(e.onset), float(e.duration), e.channels]) for e in spans)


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
