"""Carrying out one run: what a task is given, and what becomes of its result."""

import abc
import logging
import shutil
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from ...core.errors import InputError, explain
from ...core.events import Event
from ...core.recording import Recording
from .folders import safe_file_name
from .home import Workspace
from .request import R_co, Request
from .run import Run, TaskRun
from .runs import save_events
from .selection import Selection
from .signals import open_signal
from .wire import encode

#: Seconds between two writes of a task's progress to the database.
_REPORT_EVERY = 0.25


class Cancelled(BaseException):
    """Unwinds a cancelled task; `except Exception` on the way does not stop it."""


@dataclass
class Job:
    """A task's surroundings. What it writes to `folder` is kept if it succeeds; `scratch` never."""

    workspace: Workspace
    run: Run
    folder: Path
    scratch: Path
    _reported: float = 0.0

    def progress(self, share: float, message: str) -> None:
        """Report how far the task is. This is also where a cancelled task stops."""
        if time.monotonic() - self._reported > _REPORT_EVERY:
            self._reported = time.monotonic()
            if not self.workspace.runs.advance(self.run.id, "running", float(share), message):
                raise Cancelled

    def open(self, signal: Selection) -> Recording:
        """Some or all channels of a recording, raw or as a cleaning run left them."""
        return open_signal(self.workspace, signal)

    def save_events(self, events: Iterable[Event]) -> None:
        """Keep events for `Runs.events`, the viewer and the review."""
        save_events(self.folder, events)

    def download(self, stem: str, suffix: str) -> Path:
        """Where to write a file that the browser may fetch."""
        (self.folder / "downloads").mkdir(exist_ok=True)
        return self.folder / "downloads" / (safe_file_name(stem) + suffix)


@dataclass(frozen=True)
class Task(Request[R_co], abc.ABC):
    """Background work: a frozen dataclass of its arguments, with the method that does it.

    The server imports every task's module, so import heavy libraries inside `run`.
    """

    @abc.abstractmethod
    def run(self, job: Job) -> R_co:
        """Do the work, in a worker process."""


T = TypeVar("T", bound=Task[Any])


def run_here(workspace: Workspace, task: T) -> TaskRun[T]:
    """Carry out a task in this process, unless an equal run exists, and return the run."""
    run, is_new = workspace.runs.create(task)
    if is_new:
        execute(workspace, type(task), run.id)
    return workspace.runs.of(type(task), run.id)


def scratch_of(workspace: Workspace, run_id: str) -> Path:
    """Everything unfinished of a run lies here, so that one removal cleans up after a kill."""
    return workspace.folders.own("partial", run_id)


def execute(workspace: Workspace, kind: type[Task[Any]], run_id: str) -> None:
    """Run a queued task in this process and record how it ended."""
    runs, scratch = workspace.runs, scratch_of(workspace, run_id)
    if not runs.advance(run_id, "running", 0, "Starting"):
        return
    try:
        run = runs.of(kind, run_id)
        with workspace.folders.building("runs", run_id, scratch) as folder:
            result = encode(run.task.run(Job(workspace, run, folder, scratch))) or {}
            files = sorted(file.name for file in (folder / "downloads").glob("*"))
        if not runs.advance(run_id, "done", 1, "", {**result, "downloads": files}):
            raise Cancelled
    except Cancelled:
        workspace.folders.remove("runs", run_id)
    except Exception as error:
        if not isinstance(error, InputError):
            logging.getLogger("spikelens").exception("Run %s failed", run_id)
        shutil.rmtree(scratch, ignore_errors=True)  # first, in case the disk is full
        workspace.folders.remove("runs", run_id)
        runs.advance(run_id, "failed", 0, explain(error))
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
