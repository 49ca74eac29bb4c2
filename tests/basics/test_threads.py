import threading

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

from spikelens.core.threads import thread_map, thread_stream


def test_a_stream_keeps_its_order_and_works_only_a_little_ahead(monkeypatch):
    monkeypatch.setenv("SPIKELENS_THREADS", "2")
    started = []
    for number, square in enumerate(thread_stream(lambda n: started.append(n) or n * n, range(30))):
        assert square == number**2 and len(started) <= number + 3


def test_threads_do_not_multiply_and_blas_gets_its_own_back(monkeypatch):
    def blas():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def inner(_):
        return set(thread_map(lambda _: threading.get_ident(), np.arange(8))), blas()

    monkeypatch.setenv("SPIKELENS_THREADS", "2")
    with threadpool_limits(2):
        before = blas()
        assert all(len(used) == 1 and limits <= {1} for used, limits in thread_map(inner, range(4)))
        assert blas() == before


def test_more_than_eight_threads_can_be_asked_for(monkeypatch):
    monkeypatch.setenv("SPIKELENS_THREADS", "12")
    together = threading.Barrier(12, timeout=60)
    assert sorted(thread_map(lambda _: together.wait(), range(12))) == list(range(12))
