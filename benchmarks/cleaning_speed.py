"""Cleaning beside meegkit on one core."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import contextlib
import io
import time

import numpy as np
from meegkit.detrend import detrend as peer_detrend
from meegkit.star import star
from scattering_speed import best_times

from spikelens.core.cleaning.api import clean
from spikelens.core.cleaning.params import CleanParams, DetrendParams
from spikelens.core.cleaning.trend import fit_trend
from spikelens.core.recording import Signal
from spikelens.core.simulation.api import simulate_recording

SFREQ = 2400.0


def peer_times(data: Signal) -> tuple[float, float]:
    """meegkit's seconds for its robust detrend, and for that and STAR."""
    columns = np.ascontiguousarray(data.T * 1e6)
    with contextlib.redirect_stdout(io.StringIO()):
        start = time.perf_counter()
        level = peer_detrend(columns, 10)[0]
        middle = time.perf_counter()
        star(level, 2, verbose=False)
    return middle - start, time.perf_counter() - start


def against_meegkit() -> None:
    data = simulate_recording(duration=240, sfreq=SFREQ).recording.read(picks=range(16))
    whole = DetrendParams(order=10, window=None)
    stage = CleanParams(detrend=whole).only(["detrend"])
    one, both = peer_times(data)
    times = best_times(
        lambda: data - fit_trend(data, whole)[0],
        lambda: clean(data, stage, sfreq=SFREQ),
        lambda: clean(data, sfreq=SFREQ),
        repeats=3,
    )
    names = ("Detrend, order 10, every sample", "The same as a stage of `clean`", "All six stages")
    print("| 16 × 576,000, one core | meegkit | SpikeLens | Faster by |\n|---|---|---|---|")
    for name, theirs, ours in zip(names, (one, one, both), times, strict=True):
        print(f"| {name} | {theirs:.1f} s | {ours:.2f} s | {theirs / ours:.1f} × |")


if __name__ == "__main__":
    against_meegkit()
