"""Spread independent pieces of work over the machine's cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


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
    workers = min(n_threads(), len(items))
    if workers < 2:
        return [function(item) for item in items]
    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(function, items))
