"""The spawned processes that carry out runs."""

from __future__ import annotations

import queue
import shutil
import tempfile
import threading
from concurrent.futures import wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core.errors import InputError, explain
from .job import execute, scratch_of
from .worker import CRASHED, Worker

if TYPE_CHECKING:
    from .home import Workspace

N_WORKERS = 2


class Pool:
    """A queue of runs in front of a few workers, which start when first needed."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._queue: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._idle: queue.LifoQueue[Worker] = queue.LifoQueue()  # the warmest worker first
        self._workers = [Worker() for _ in range(N_WORKERS)]
        for worker in self._workers:
            self._idle.put(worker)
            threading.Thread(target=self._serve, daemon=True, name="spikelens-runs").start()

    def submit(self, run_id: str) -> None:
        """Queue a run."""
        self._queue.put(run_id)

    def close(self) -> None:
        """End the workers at once."""
        for worker in self._workers:
            worker.kill()

    def _serve(self) -> None:
        while True:
            run_id = self._queue.get()
            worker = self._idle.get()
            try:
                self._watch(worker, run_id)
            except Exception as error:
                worker.kill()
                message = CRASHED if isinstance(error, BrokenProcessPool) else explain(error)
                shutil.rmtree(scratch_of(self._workspace, run_id), ignore_errors=True)
                with suppress(Exception):  # the queue must outlive even a full disk
                    self._workspace.runs.advance(run_id, "failed", 0, message)
            finally:
                self._idle.put(worker)

    def _watch(self, worker: Worker, run_id: str) -> None:
        if not self._wanted(run_id):
            return
        future = worker.executor().submit(_work, self._workspace.settings, run_id)
        while not wait([future], timeout=0.5).done:
            if not self._wanted(run_id) and not wait([future], timeout=1.5).done:
                worker.kill()
        future.result()

    def _wanted(self, run_id: str) -> bool:
        try:
            return self._workspace.runs.get(run_id).active
        except InputError:
            return False


def _work(settings: dict[str, Any], run_id: str) -> None:
    from .home import Workspace

    workspace = Workspace(**settings)
    temporary = Path(scratch_of(workspace, run_id), "tmp")
    temporary.mkdir(parents=True)
    tempfile.tempdir = str(temporary)  # patient data stays in the data folder
    try:
        execute(workspace, run_id)
    finally:
        tempfile.tempdir = None
        shutil.rmtree(temporary.parent, ignore_errors=True)
