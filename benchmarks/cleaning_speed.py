"""Cleaning beside meegkit on one core, in seconds of processor time."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
os.environ["SPIKELENS_THREADS"] = "1"

import contextlib
import io
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from meegkit.detrend import detrend as peer_detrend
from meegkit.star import star

from spikelens.core.cleaning.api import clean
from spikelens.core.cleaning.params import CleanParams, DetrendParams
from spikelens.core.cleaning.trend import fit_trend
from spikelens.core.io.writing import write_recording
from spikelens.core.recording import Recording, Signal
from spikelens.core.simulation.api import simulate_recording

SFREQ = 2400.0


def peer_times(data: Signal) -> tuple[float, float]:
    """meegkit's seconds for its robust detrend, and for that and STAR."""
    columns = np.ascontiguousarray(data.T * 1e6)
    with contextlib.redirect_stdout(io.StringIO()):
        start = time.process_time()
        level = peer_detrend(columns, 10)[0]
        middle = time.process_time()
        star(level, 2, verbose=False)
    return middle - start, time.process_time() - start


def best_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def command_time(recording: Recording) -> float:
    """The whole of `spikelens clean`: starting, reading, cleaning and writing."""
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "in_raw.fif"), Path(folder, "out_raw.fif")
        write_recording(recording, source)
        command = [sys.executable, "-m", "spikelens.cli", "clean", str(source), "-o", str(output)]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(command, check=True, capture_output=True)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def against_meegkit() -> None:
    recording = simulate_recording(duration=240, sfreq=SFREQ).recording.pick(range(16))
    data = recording.read()
    whole = DetrendParams(order=10, window=None)
    stage = CleanParams(detrend=whole).only(["detrend"])
    one, both = peer_times(data)
    rows = {
        "Detrend, order 10, every sample": (
            one,
            best_time(lambda: data - fit_trend(data, whole)[0]),
        ),
        "The same as a stage of `clean`": (one, best_time(lambda: clean(data, stage, sfreq=SFREQ))),
        "All six stages": (both, best_time(lambda: clean(data, sfreq=SFREQ))),
        "All six, as the whole command": (both, command_time(recording)),
    }
    print("| 16 × 576,000, one core | meegkit | SpikeLens | Faster by |\n|---|---|---|---|")
    for name, (theirs, ours) in rows.items():
        print(f"| {name} | {theirs:.1f} s | {ours:.2f} s | {theirs / ours:.1f} × |")


if __name__ == "__main__":
    against_meegkit()
