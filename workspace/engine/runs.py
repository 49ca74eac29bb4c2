"""Runs: background work with its arguments, state and result on disk."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core.errors import InputError
from ...core.events import Event
from ...core.version import VERSION
from .database import digest, new_id, now, to_json

if TYPE_CHECKING:
    from .home import Workspace

ACTIVE = ("queued", "running")
_IN_USE = timedelta(hours=2)
_SPARED_BYTES = 10**9


@dataclass(frozen=True)
class Run:
    """A row of the runs table. `message` is the step in hand, or why the run failed."""

    id: str
    task: str
    recording: str | None
    args: dict[str, Any]
    key: str
    version: str
    state: str
    progress: float
    message: str
    result: dict[str, Any]
    created: str
    used: str

    @property
    def active(self) -> bool:
        """Whether it is still to finish."""
        return self.state in ACTIVE


class Runs:
    """Start, find, cancel and delete runs."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._connect = workspace, workspace.database.connect

    def start(
        self, task: str, recording: str | None = None, *, keep: int | None = None, **args: Any
    ) -> Run:
        """Queue `workspace/tasks/<task>.py`, unless an equal run is finished or on its way.

        `args` are plain data or parameter objects, which reach the task as dictionaries. With
        `keep`, the recording's earlier runs of this task beyond that many are deleted.
        """
        run, is_new = self.create(task, recording, args)
        if is_new:
            if keep is not None:
                self._prune([r for r in self.all(task, recording) if not r.active][keep:])
            self._workspace.pool.submit(run.id)
        return run

    def adopt(self, task: str, recording: str, events: Iterable[Event], **args: Any) -> Run:
        """Record events that were found elsewhere as a finished run."""
        run, is_new = self.create(task, recording, args)
        if is_new:
            with self._workspace.folders.building("runs", run.id) as folder:
                save_events(folder, events)
            self.advance(run.id, "done", 1, "", {"downloads": []})
        return self.get(run.id)

    def create(self, task: str, recording: str | None, args: dict[str, Any]) -> tuple[Run, bool]:
        """Record a run without queueing it; also say whether it is new."""
        key = self._key(task, recording, args)
        with self._connect() as db:
            db.execute("BEGIN IMMEDIATE")
            row = _usable(db, key)
            id = row["id"] if row else new_id()
            moment = now()
            if row is None:
                db.execute(
                    "INSERT INTO runs (id, task, recording, args, key, version, state, created,"
                    " used) VALUES (?, ?, ?, ?, ?, ?, 'queued', ?, '')",
                    (id, task, recording, to_json(args), key, VERSION, moment),
                )
            db.execute("UPDATE runs SET used = ? WHERE id = ?", (moment, id))
        return self.get(id), row is None

    def find(self, task: str, recording: str | None = None, **args: Any) -> Run | None:
        """The run that `start` would hand back, without starting one."""
        key = self._key(task, recording, args)
        with self._connect() as db:
            row = _usable(db, key)
        return _run(row) if row else None

    def get(self, id: str) -> Run:
        """One run, as it stands now."""
        with self._connect() as db:
            row = db.execute("SELECT * FROM runs WHERE id = ?", (id,)).fetchone()
        if row is None:
            raise InputError("This result is no longer stored. Compute it again.")
        return _run(row)

    def all(self, task: str | None = None, recording: str | None = None) -> list[Run]:
        """Runs of a task, of a recording, or both; the one last asked for comes first."""
        with self._connect() as db:
            rows = db.execute(
                "SELECT * FROM runs WHERE (:task IS NULL OR task = :task)"
                " AND (:recording IS NULL OR recording = :recording) ORDER BY used DESC",
                {"task": task, "recording": recording},
            ).fetchall()
        return [_run(row) for row in rows]

    def latest(self, task: str, recording: str | None = None) -> Run | None:
        """The finished run that was last asked for."""
        return next((run for run in self.all(task, recording) if run.state == "done"), None)

    def folder(self, id: str) -> Path:
        """The files of a finished run."""
        folder = self._workspace.folders.of("runs", id)
        if not folder.is_dir():
            raise InputError("This result is no longer stored. Compute it again.")
        return folder

    def events(self, id: str) -> list[Event]:
        """The events that a finished run saved, in order of time."""

        def load() -> list[Event]:
            text = (self.folder(id) / "events.json").read_text(encoding="utf-8")
            return [Event.from_dict(entry) for entry in json.loads(text)]

        return self._workspace.cached(["events", id], load)

    def advance(
        self, id: str, state: str, progress: float, message: str, result: Any = None
    ) -> bool:
        """Update an active run. False means that it was cancelled or deleted meanwhile."""
        with self._connect() as db:
            cursor = db.execute(
                "UPDATE runs SET state = ?, progress = ?, message = ?, result = ?"
                " WHERE id = ? AND state IN (?, ?)",
                (state, progress, message, to_json(result or {}), id, *ACTIVE),
            )
        return cursor.rowcount > 0

    def cancel(self, id: str) -> None:
        """Stop a run. Its process is ended if it does not stop by itself."""
        self.advance(id, "cancelled", 0, "Cancelled.")

    def withdraw(self, id: str) -> None:
        """Cancel a run that a tab no longer needs, unless it was asked for again meanwhile."""
        with self._connect() as db:
            is_sole = db.execute("SELECT 1 FROM runs WHERE id = ? AND used = created", (id,))
            if not is_sole.fetchone():
                return
        self.cancel(id)

    def delete(self, id: str) -> None:
        """Forget a run and its files; an active one stops."""
        with self._connect() as db:
            db.execute("DELETE FROM runs WHERE id = ?", (id,))
        self._workspace.folders.remove("runs", id)

    def _prune(self, surplus: list[Run]) -> None:
        """Delete these runs, but spare recent ones while they are small: a tab may show them."""
        recent, room = (datetime.now(UTC) - _IN_USE).isoformat(), _SPARED_BYTES
        for run in surplus:
            files = self._workspace.folders.own("runs", run.id).rglob("*")
            with suppress(FileNotFoundError):
                room -= sum(file.stat().st_size for file in files)
            if run.used < recent or room < 0:
                self.delete(run.id)

    def _key(self, task: str, recording: str | None, args: dict[str, Any]) -> str:
        bads = self._workspace.recordings.get(recording).bads if recording else []
        return digest([VERSION, task, recording, bads, args])


def save_events(folder: Path, events: Iterable[Event]) -> None:
    """Write a run's events into its folder."""
    ordered = sorted(events, key=lambda event: event.onset)
    (folder / "events.json").write_text(to_json(ordered), encoding="utf-8")


def _usable(db: sqlite3.Connection, key: str) -> sqlite3.Row | None:
    query = "SELECT * FROM runs WHERE key = ? AND state IN ('done', ?, ?)"
    row: sqlite3.Row | None = db.execute(query, (key, *ACTIVE)).fetchone()
    return row


def _run(row: sqlite3.Row) -> Run:
    return Run(**{**row, "args": json.loads(row["args"]), "result": json.loads(row["result"])})
