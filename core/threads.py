"""Spread independent pieces of work over the machine's cores."""

import functools
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")
R = TypeVar("R")

_NAME = "spikelens-compute"
_lock, _limit = threading.RLock(), ExitStack()
_users: set[object] = set()


def n_threads() -> int:
    """The threads to compute on: `SPIKELENS_THREADS`, or the usable cores up to eight."""
    asked = os.environ.get("SPIKELENS_THREADS", "")
    if asked.isdigit() and int(asked) > 0:
        return int(asked)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 8)


def thread_map(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """`map` on threads, in order. It pays where `function` spends its time in NumPy or SciPy."""
    items = list(items)
    return list(thread_stream(function, items, ahead=len(items)))


def thread_stream(
    function: Callable[[T], R], items: Sequence[T], *, most: int | None = None, ahead: int = 1
) -> Generator[R, None, None]:
    """The same, lazily: `most` threads, and `ahead` more results, bound the memory in use.

    Called from one of its own threads it is a plain `map`, as the cores are already busy.
    """
    workers = min(n_threads(), most or len(items), len(items))
    if workers < 2 or threading.current_thread().name.startswith(_NAME):
        yield from map(function, items)
        return
    with single_threaded_blas(), ThreadPoolExecutor(workers, _NAME) as pool:
        pending: deque[Future[R]] = deque()
        for index in range(len(items)):
            for item in items[index + len(pending) : index + workers + ahead]:
                pending.append(pool.submit(function, item))
            yield pending.popleft().result()


def gram(rows: NDArray[Any]) -> NDArray[Any]:
    """`rows @ rows.T` over the last two axes. For a small result, `@` would block other threads."""
    products = [np.dot(part, part.T) for part in rows.reshape(-1, *rows.shape[-2:])]
    return np.reshape(products, (*rows.shape[:-1], -1))


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """BLAS's own threads would spin on the cores that ours need. The last user lifts the limit."""
    token = object()
    with _lock:
        if not _users:
            _limit.enter_context(
                _libraries("scipy.linalg" in sys.modules).limit(limits=1, user_api="blas")
            )
        _users.add(token)
    try:
        yield
    finally:
        with _lock:
            _users.remove(token)
            if not _users:
                _limit.close()


@functools.cache
def _libraries(with_scipy: bool) -> Any:
    """The search takes milliseconds, so it is repeated only once SciPy has loaded its own BLAS."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
