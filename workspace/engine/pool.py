"""The spawned processes that carry out runs."""

import shutil
import tempfile
import threading
from concurrent.futures import wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...core.errors import InputError, explain
from .home import Workspace
from .job import Task, execute, scratch_of
from .run import TaskRun
from .runs import CAN_WAIT
from .worker import CRASHED, Worker

N_WORKERS = 2


class Pool:
    """The queue that a workspace's runs go to, before a few workers that start when needed."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._waiting: list[TaskRun[Any]] = []
        self._deferred: set[str] = set()
        self._working: set[str] = set()
        self._changed = threading.Condition()
        self._workers = [Worker() for _ in range(N_WORKERS)]
        self._idle = list(self._workers)  # the warmest worker last
        for _ in self._workers:
            threading.Thread(target=self._serve, daemon=True, name="spikelens-runs").start()
        workspace.runs.submit, workspace.runs.hurry = self._submit, self._hurry

    def _submit(self, run: TaskRun[Any]) -> None:
        with self._changed:
            self._waiting.append(run)
            if CAN_WAIT.get():
                self._deferred.add(run.id)
            self._changed.notify_all()

    def _hurry(self, recording: str) -> None:
        with self._changed:
            self._deferred -= {run.id for run in self._waiting if run.recording == recording}
            self._changed.notify_all()

    def _take(self) -> tuple[TaskRun[Any], Worker]:
        """The next run. Those that can wait go last, and leave one worker free for the others."""
        with self._changed:
            while True:
                has_room = len(self._working & self._deferred) < N_WORKERS - 1
                urgent = [run for run in self._waiting if run.id not in self._deferred]
                if ready := urgent or (self._waiting if has_room else []):
                    run = ready[0]
                    self._waiting.remove(run)
                    self._working.add(run.id)
                    return run, self._idle.pop()
                self._changed.wait()

    def close(self) -> None:
        """End the workers at once."""
        for worker in self._workers:
            worker.kill()

    def _serve(self) -> None:
        while True:
            run, worker = self._take()
            run_id = run.id
            try:
                self._watch(worker, run.kind, run_id)
            except Exception as error:
                worker.kill()
                message = CRASHED if isinstance(error, BrokenProcessPool) else explain(error)
                shutil.rmtree(scratch_of(self._workspace, run_id), ignore_errors=True)
                with suppress(Exception):  # the queue must outlive even a full disk
                    self._workspace.runs.advance(run_id, "failed", 0, message)
            finally:
                with self._changed:
                    self._idle.append(worker)
                    self._working.discard(run_id)
                    self._deferred.discard(run_id)
                    self._changed.notify_all()

    def _watch(self, worker: Worker, kind: type[Task[Any]], run_id: str) -> None:
        if not self._wanted(run_id):
            return
        folders = self._workspace.folders
        places = folders.root, self._workspace.open_folder, folders.beneath
        future = worker.executor().submit(_work, *places, kind, run_id)
        while not wait([future], timeout=0.5).done:
            if not self._wanted(run_id) and not wait([future], timeout=1.5).done:
                worker.kill()
        future.result()

    def _wanted(self, run_id: str) -> bool:
        try:
            return self._workspace.runs.get(run_id).active
        except InputError:
            return False


def _work(
    root: Path, open_folder: Path | None, beneath: Path | None, kind: type[Task[Any]], run_id: str
) -> None:
    workspace = Workspace(root, open_folder=open_folder, beneath=beneath)
    temporary = Path(scratch_of(workspace, run_id), "tmp")
    temporary.mkdir(parents=True)
    tempfile.tempdir = str(temporary)  # patient data stays in the data folder
    try:
        execute(workspace, kind, run_id)
    finally:
        tempfile.tempdir = None
        shutil.rmtree(temporary.parent, ignore_errors=True)
