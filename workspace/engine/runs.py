"""Starting, finding and ending runs."""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

from ...core.errors import InputError
from ...core.events import Event
from .cache import Cache
from .catalogue import Catalogue
from .database import Database, digest, new_id, now, to_json
from .folders import Folders
from .request import Request
from .run import ACTIVE, Run, TaskRun
from .wire import encode

T = TypeVar("T", bound=Request[Any])

#: A result that was asked for this recently may be on a tab's screen ...
_IN_USE = timedelta(hours=2)
#: ... and is spared from pruning while all such results are no larger than this.
_SPARED_BYTES = 10**9

CAN_WAIT = ContextVar("can_wait", default=False)


@contextmanager
def in_background() -> Iterator[None]:
    """Runs that start in this block yield to all others, until `Runs.hurry` is called for them."""
    token = CAN_WAIT.set(True)
    try:
        yield
    finally:
        CAN_WAIT.reset(token)


class Runs:
    """The runs of a workspace.

    A pool sets `submit`, which queues a run, and `hurry`, which puts a recording's first.
    """

    def __init__(
        self, database: Database, folders: Folders, cached: Cache, recordings: Catalogue
    ) -> None:
        self._connect, self._folders = database.connect, folders
        self._cached, self._recordings = cached, recordings
        self.submit: Callable[[TaskRun[Any]], None] = _no_workers
        self.hurry: Callable[[str], None] = lambda recording: None

    def start(self, task: T, *, keep: int | None = None) -> TaskRun[T]:
        """Queue a task, unless an equal run is finished or on its way.

        With `keep`, the recording's earlier runs of this task beyond that many are deleted.
        """
        run, is_new = self.create(task)
        if is_new:
            if keep is not None:
                ended = [r for r in self.all(type(task), run.recording) if not r.active]
                self._prune(ended[keep:])
            self.submit(run)
        return run

    def resume(self, task: T, *, keep: int | None = None) -> TaskRun[T]:
        """Like `start`, but hand back an older result rather than compute a new one."""
        if not self.find(task):
            for run in self.all(type(task), task.stored()[0]):
                with suppress(InputError):
                    if run.done and run.task == task:
                        return run
        return self.start(task, keep=keep)

    def adopt(self, task: T, events: Iterable[Event], result: object = None) -> TaskRun[T]:
        """Record events that were found elsewhere as a finished run."""
        run, is_new = self.create(task)
        if is_new:
            with self._folders.building("runs", run.id) as folder:
                save_events(folder, events)
            self.advance(run.id, "done", 1, "", {**(encode(result) or {}), "downloads": []})
        return self.of(type(task), run.id)

    def create(self, task: T) -> tuple[TaskRun[T], bool]:
        """Record a run without queueing it; also say whether it is new."""
        recording, args = task.stored()
        key = self._key(task.method(), task.name, recording, args)
        with self._connect() as db:
            db.execute("BEGIN IMMEDIATE")
            row = _usable(db, key)
            id = row["id"] if row else new_id()
            moment = now()
            if row is None:
                db.execute(
                    "INSERT INTO runs (id, task, recording, args, key, version, state, created,"
                    " used) VALUES (?, ?, ?, ?, ?, ?, 'queued', ?, '')",
                    (id, task.name, recording, to_json(args), key, task.method(), moment),
                )
            db.execute("UPDATE runs SET used = ? WHERE id = ?", (moment, id))
        return self.of(type(task), id), row is None

    def find(self, task: T) -> TaskRun[T] | None:
        """The run that `start` would hand back, without starting one."""
        key = self._key(task.method(), task.name, *task.stored())
        with self._connect() as db:
            row = _usable(db, key)
        return _typed(type(task), _run(row)) if row else None

    def get(self, id: str) -> Run:
        """One run of any task, as it stands now."""
        with self._connect() as db:
            row = db.execute("SELECT * FROM runs WHERE id = ?", (id,)).fetchone()
        if row is None:
            raise InputError("This result is no longer stored. Compute it again.")
        return _run(row)

    def of(self, kind: type[T], id: str) -> TaskRun[T]:
        """One run of a known task."""
        run = self.get(id)
        if run.name != kind.name:
            raise InputError(f"This is a result of {run.name}, not of {kind.name}.")
        return _typed(kind, run)

    def listed(self, name: str | None = None, recording: str | None = None) -> list[Run]:
        """Runs by their task's name, their recording, or both; the last asked for comes first."""
        with self._connect() as db:
            rows = db.execute(
                "SELECT * FROM runs WHERE (:task IS NULL OR task = :task)"
                " AND (:recording IS NULL OR recording = :recording) ORDER BY used DESC",
                {"task": name, "recording": recording},
            ).fetchall()
        return [_run(row) for row in rows]

    def active(self) -> list[Run]:
        """The runs of any task that are still to finish, the oldest first."""
        return self._where("state", ACTIVE)

    def among(self, ids: Iterable[str]) -> list[Run]:
        """Those of these runs that are still stored, the oldest first."""
        return self._where("id", ids)

    def all(self, kind: type[T], recording: str | None = None) -> list[TaskRun[T]]:
        """The runs of a task; the last asked for comes first."""
        return [_typed(kind, run) for run in self.listed(kind.name, recording)]

    def latest(self, kind: type[T], recording: str | None = None) -> TaskRun[T] | None:
        """The finished run that was last asked for."""
        return next((run for run in self.all(kind, recording) if run.done), None)

    def why_older(self, run: TaskRun[Any]) -> str:
        """Why running it again may give another result, as a sentence; or "" if it would not."""
        if run.version != run.kind.method():
            return "This result is older: it was made by an earlier version of the method."
        if self._inputs_changed(run):
            return "This result is older: channels or unusable stretches have been edited since."
        return ""

    def folder(self, id: str) -> Path:
        """The files of a finished run."""
        folder = self._folders.of("runs", id)
        if not folder.is_dir():
            raise InputError("This result is no longer stored. Compute it again.")
        return folder

    def events(self, id: str) -> list[Event]:
        """The events that a finished run saved, in order of time."""

        def load() -> list[Event]:
            text = (self.folder(id) / "events.json").read_text(encoding="utf-8")
            return [Event.from_dict(entry) for entry in json.loads(text)]

        return self._cached(["events", id], load)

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
        self._folders.remove("runs", id)

    def _where(self, column: str, values: Iterable[str]) -> list[Run]:
        query = f"SELECT * FROM runs WHERE {column} IN (SELECT value FROM json_each(?))"
        with self._connect() as db:
            rows = db.execute(f"{query} ORDER BY created", (to_json(list(values)),)).fetchall()
        return [_run(row) for row in rows]

    def _prune(self, surplus: Iterable[Run]) -> None:
        """Delete these runs, but spare recent ones while they are small: a tab may show them."""
        recent, room = (datetime.now(UTC) - _IN_USE).isoformat(), _SPARED_BYTES
        for run in surplus:
            files = self._folders.own("runs", run.id).rglob("*")
            with suppress(FileNotFoundError):
                room -= sum(file.stat().st_size for file in files)
            if run.used < recent or room < 0:
                self.delete(run.id)

    def _inputs_changed(self, run: Run) -> bool:
        return run.key != self._key(run.version, run.name, run.recording, run.args)

    def _key(self, method: str, name: str, recording: str | None, args: Mapping[str, Any]) -> str:
        inputs = self._recordings.inputs(recording) if recording else []
        return digest([method, name, recording, inputs, args])


def save_events(folder: Path, events: Iterable[Event]) -> None:
    """Write a run's events into its folder."""
    ordered = sorted(events, key=lambda event: event.onset)
    (folder / "events.json").write_text(to_json(ordered), encoding="utf-8")


def _usable(db: sqlite3.Connection, key: str) -> sqlite3.Row | None:
    query = "SELECT * FROM runs WHERE key = ? AND state IN ('done', ?, ?)"
    row: sqlite3.Row | None = db.execute(query, (key, *ACTIVE)).fetchone()
    return row


def _run(row: sqlite3.Row) -> Run:
    values = {**row, "args": json.loads(row["args"])}
    return Run(name=values.pop("task"), output=json.loads(values.pop("result")), **values)


def _typed(kind: type[T], run: Run) -> TaskRun[T]:
    return TaskRun(**vars(run), kind=kind)


def _no_workers(run: Run) -> None:
    raise RuntimeError("This workspace has no pool of workers; open it with `serving`.")
