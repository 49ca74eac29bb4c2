"""Process a cohort's recordings on a Dask cluster, and yield summary rows as they come."""

from __future__ import annotations

import logging
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...core.errors import InputError, explain
from ..engine.worker import CRASHED
from .plan import Item, Row
from .process import failed, process

if TYPE_CHECKING:
    import distributed

#: Seconds: for the scheduler to answer, between looks at the results, and between head counts.
_TIMEOUT, _LOOK_EVERY, _COUNT_EVERY = 10, 0.05, 2.0


def on_dask(
    items: Sequence[Item], address: str, patience: float, say: Callable[[str], None]
) -> Generator[Row, None, None]:
    """The workers must have SpikeLens, and see both folders at the same paths.

    Only paths and rows travel. A cluster without workers is given `patience` seconds to get some.
    """
    try:
        import distributed
    except ImportError:
        raise InputError(
            '--scheduler needs Dask: pip install ".[cluster]" in the checkout.'
        ) from None
    for name in ("distributed", "tornado"):  # they log a lost scheduler with its traceback
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_TIMEOUT, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}.") from None
    cluster = _Cluster(client, address, patience, say)
    try:
        # Dask blames every recording that a dying worker held. Alone, only the cause fails again.
        blamed = []
        for item, row in cluster.results(items):
            if row:
                yield row
            else:
                blamed.append(item)
        for item in blamed:
            yield from (row or failed(item, CRASHED) for _, row in cluster.results([item]))
    finally:
        with suppress(OSError):
            client.close(_TIMEOUT)


@dataclass
class _Cluster:
    client: distributed.Client
    address: str
    patience: float
    say: Callable[[str], None]
    empty_since: float | None = None
    has_said: bool = False

    def results(self, items: Sequence[Item]) -> Iterator[tuple[Item, Row | None]]:
        """Each item's row as it comes, or None if the workers that held it kept dying."""
        import distributed

        self._count_workers()
        pending = {self.client.submit(process, item, pure=False): item for item in items}
        due = time.monotonic() + _COUNT_EVERY
        while pending:
            time.sleep(_LOOK_EVERY)
            for future in [future for future in pending if future.done()]:
                item = pending.pop(future)
                try:
                    yield item, future.result()
                except distributed.KilledWorker:
                    yield item, None
                except Exception as error:
                    if future.cancelled() or self.client.status != "running":
                        raise self._lost() from None
                    yield item, failed(item, explain(error))
            if pending and time.monotonic() > due:
                self._count_workers()
                due = time.monotonic() + _COUNT_EVERY

    def _count_workers(self) -> None:
        try:
            workers = self.client.status == "running" and self.client.nthreads()
        except (OSError, RuntimeError):
            raise self._lost() from None
        if self.client.status != "running":
            raise self._lost()
        if workers:
            self.empty_since = None
            return
        self.empty_since = self.empty_since or time.monotonic()
        waited, lack = (
            time.monotonic() - self.empty_since,
            f"The cluster at {self.address} has no workers",
        )
        if waited >= self.patience:
            raise InputError(f"{lack}. Start some, or allow longer with --wait, and run again.")
        if waited > _COUNT_EVERY and not self.has_said:
            self.has_said = True
            self.say(f"{lack}; waiting up to {self.patience:g} s for one.")

    def _lost(self) -> InputError:
        return InputError(
            f"The connection to the Dask scheduler at {self.address} was lost. "
            "Run again to go on with the recordings that are not finished."
        )
