"""Process a cohort's recordings on this machine, and yield summary rows as they come."""

import queue
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool

from ...core.threads import n_threads
from ..engine.worker import CRASHED, Worker
from .plan import Item, Row
from .process import failed, process


def locally(items: Sequence[Item], n_jobs: int | None = None) -> Generator[Row, None, None]:
    """On spawned processes, by default one a core. A crash fails only its own recording."""
    n_jobs = max(min(n_jobs or n_threads(), len(items)), 1)
    workers = [Worker(threads=max(n_threads() // n_jobs, 1)) for _ in range(n_jobs)]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(item: Item) -> Row:
        worker = idle.get()
        try:
            return worker.executor().submit(process, item).result()
        except BrokenProcessPool:
            return failed(item, CRASHED)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(n_jobs)
    try:
        for future in as_completed([threads.submit(run, item) for item in items]):
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.kill()
