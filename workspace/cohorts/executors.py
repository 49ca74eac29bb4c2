"""Where a cohort's recordings are processed. Both ways yield summary rows as they come."""

import queue
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool

from ...core.errors import InputError, explain
from ...core.threads import n_threads
from ..engine.worker import CRASHED, Worker
from .plan import Item, Row
from .process import failed, process


def locally(items: Sequence[Item], n_jobs: int | None = None) -> Iterator[Row]:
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


def on_dask(items: Sequence[Item], address: str) -> Iterator[Row]:
    """On a cluster whose workers have SpikeLens and see both folders at the same paths.

    The scheduler hands a dead worker's recording to another. Only paths and rows travel.
    """
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: pip install ".[cluster]" in the checkout.'
        ) from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}.") from None
    with client:
        futures = {client.submit(process, item, pure=False): item for item in items}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield failed(futures[future], CRASHED)
            except Exception as error:
                yield failed(futures[future], explain(error))
