"""One spawned process behind an executor of its own.

In a shared pool, a reader that crashes or a task that has to be killed would take the others' work
with it.
"""

import multiprocessing
import os
import signal
import threading
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

CRASHED = "The work crashed its process. The file may be damaged, or memory may have run out."


class Worker:
    """The process starts when first needed, and again after it has died. `threads` limits it."""

    def __init__(self, threads: int | None = None) -> None:
        self._executor: ProcessPoolExecutor | None = None
        self._pid, self._threads = 0, threads

    def executor(self) -> ProcessPoolExecutor:
        """An executor whose process is alive."""
        if self._executor:
            try:
                self._executor.submit(os.getpid).result()
                return self._executor
            except BrokenProcessPool:
                self._executor.shutdown()
        context = multiprocessing.get_context("spawn")
        executor = ProcessPoolExecutor(1, context, _prepare, (self._threads,))
        self._pid = executor.submit(os.getpid).result()
        self._executor = executor
        return executor

    def kill(self) -> None:
        """End the process at once; what it was doing raises `BrokenProcessPool`."""
        executor, self._executor = self._executor, None
        if executor:
            for child in multiprocessing.active_children():
                if child.pid == self._pid:
                    child.kill()
            executor.shutdown()


def _prepare(threads: int | None) -> None:
    """In the new process: yield to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(5)
    if threads:
        os.environ["SPIKELENS_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = str(threads)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
