"""The scattering transform beside kymatio's, on two cores, and as redrawn in the browser."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from kymatio.scattering1d.frontend.numpy_frontend import ScatteringNumPy1D
from numpy.typing import NDArray

from spikelens.core.scattering.api import scatter
from spikelens.core.scattering.bank import FilterBank, Layer, filter_bank
from spikelens.core.scattering.transform import transform

SFREQ = 1000.0


@dataclass(frozen=True)
class PeerBank(FilterBank):
    """A bank with exactly the peer's paths."""

    pairs: frozenset[tuple[float, float]] = frozenset()

    @property
    def paths(self) -> NDArray[np.bool_]:
        return np.array([[(a, b) in self.pairs for b in self.freqs2] for a in self.freqs1])


def best_times(*works: tuple[int, Callable[[], object]], repeats: int) -> list[float]:
    """The best seconds of each (threads, work), taking turns so that all meet the same noise."""
    best = [np.inf] * len(works)
    for _ in range(repeats):
        for index, (threads, work) in enumerate(works):
            os.environ["SPIKELENS_THREADS"] = str(threads)
            start = time.perf_counter()
            work()
            best[index] = min(best[index], time.perf_counter() - start)
    del os.environ["SPIKELENS_THREADS"]
    return best


def against_kymatio() -> None:
    signal = np.random.default_rng(0).standard_normal((1, 60_000)).astype(np.float32)
    peer = ScatteringNumPy1D(J=10, shape=60_000, Q=(2, 2), T=32)
    order, freqs = peer.meta()["order"], peer.meta()["xi"] * SFREQ
    first, second = (sorted(set(freqs[order == n, n - 1]), reverse=True) for n in (1, 2))
    pairs = frozenset(map(tuple, freqs[order == 2]))
    same = PeerBank(SFREQ, Layer(tuple(first), 2), Layer(tuple(second), 2), 0.032, pairs=pairs)
    assert peer(signal).shape[1:] == (
        1 + len(first) + same.paths.sum(),
        len(transform(signal, same).times),
    )
    full = filter_bank(SFREQ)
    theirs, ours, every = best_times(
        (1, lambda: peer(signal)),
        (1, lambda: transform(signal, same)),
        (1, lambda: transform(signal, full)),
        repeats=30,
    )
    print("| 60 s at 1 kHz, one core | Second-order paths | Time | Against kymatio |")
    print("|---|---|---|---|")
    for name, count, seconds in (
        ("kymatio", len(pairs), theirs),
        ("SpikeLens, the same paths", len(pairs), ours),
        ("SpikeLens, all paths (default)", full.paths.sum(), every),
    ):
        print(f"| {name} | {count} | {seconds * 1e3:.1f} ms | {theirs / seconds:.1f} × |")


def two_cores() -> None:
    data = np.random.default_rng(0).standard_normal((16, 120_000)).astype(np.float32)
    works: dict[str, Callable[[], object]] = {
        "Transform": lambda: transform(data, filter_bank(SFREQ)),
        "`scatter`, with Lx and states": lambda: scatter(data, sfreq=SFREQ),
    }
    print("\n| 16 channels × 120 s at 1 kHz | One core | Two cores | Gain |\n|---|---|---|---|")
    for name, work in works.items():
        one, two = best_times((1, work), (2, work), repeats=3)
        print(f"| {name} | {one:.2f} s | {two:.2f} s | {one / two:.2f} × |")


if __name__ == "__main__":
    against_kymatio()
    two_cores()
