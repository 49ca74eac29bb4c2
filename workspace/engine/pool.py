"""The spawned processes that carry out runs."""

import queue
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
from .worker import CRASHED, Worker

N_WORKERS = 2


class Pool:
    """The queue that a workspace's runs go to, before a few workers that start when needed."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._queue: queue.SimpleQueue[TaskRun[Any]] = queue.SimpleQueue()
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()  # the warmest worker first
        self._workers = [Worker() for _ in range(N_WORKERS)]
        for worker in self._workers:
            self._idle.put(worker)
            threading.Thread(target=self._serve, daemon=True, name="spikelens-runs").start()
        workspace.runs.submit = self._queue.put

    def close(self) -> None:
        """End the workers at once."""
        for worker in self._workers:
            worker.kill()

    def _serve(self) -> None:
        while True:
            run = self._queue.get()
            run_id, worker = run.id, self._idle.get()
            try:
                self._watch(worker, run.kind, run_id)
            except Exception as error:
                worker.kill()
                message = CRASHED if isinstance(error, BrokenProcessPool) else explain(error)
                shutil.rmtree(scratch_of(self._workspace, run_id), ignore_errors=True)
                with suppress(Exception):  # the queue must outlive even a full disk
                    self._workspace.runs.advance(run_id, "failed", 0, message)
            finally:
                self._idle.put(worker)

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
