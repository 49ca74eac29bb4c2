"""`spikelens detect` from file to events, beside Janca's detector, and at length.

`python benchmarks/detect_speed.py` times one hour of 19 channels at 256 Hz. With `--long` it also
runs 2.4 h and 24 h of the same and 1 h of 128 channels at 1 kHz, which needs 2 GB of disk.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np

from spikelens.core.io.reading import read_recording
from spikelens.core.simulation.api import simulate_recording

PIECE = 360


def write_edf(path: Path, kind: str, n_channels: int, sfreq: int, hours: float) -> None:
    """Six simulated minutes, repeated record by record so that they are never all in memory."""
    made = simulate_recording(kind, duration=PIECE, sfreq=sfreq, include=("spikes", "blinks"))
    picks = made.recording.brain_picks()
    data = 1e6 * made.recording.read(picks=picks)
    signals = []
    for row in range(n_channels):
        copy, pick = divmod(row, len(picks))
        signals.append(
            edfio.EdfSignal(
                np.roll(data[pick], copy * 7 * sfreq),
                sfreq,
                label=("XYZUVWSRQPONMLKJ"[copy] if copy else "")
                + made.recording.ch_names[picks[pick]],
                physical_dimension="uV",
            )
        )
    piece = edfio.Edf(signals, data_record_duration=1).to_bytes()
    start, repeats = int(piece[184:192]), round(hours * 3600 / PIECE)
    with open(path, "wb") as file:
        file.write(piece[:236] + f"{repeats * PIECE:<8}".encode() + piece[244:start])
        for _ in range(repeats):
            file.write(piece[start:])


def run_detect(path: Path) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of processor, and the peak memory in MB, imports included."""
    # A child's peak starts at its parent's size, so a small process stands between the two.
    between = "import subprocess as s, sys, resource as r; s.run(sys.argv[1:], check=True); "
    between += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    files = [str(path), "-o", str(path.with_suffix(".tsv"))]
    command = [sys.executable, "-m", "spikelens.cli", "detect", *files]
    begun, used = time.perf_counter(), sum(os.times()[2:4])
    done = subprocess.run(
        [sys.executable, "-c", between, *command], capture_output=True, check=True
    )
    return time.perf_counter() - begun, sum(os.times()[2:4]) - used, int(done.stdout) / 1024


def run_janca(path: Path) -> tuple[float, float]:
    """The detector alone, on samples that are already in memory."""
    from brainmaze_eeg.spikes import detect_spikes_janca

    recording = read_recording(path)
    data = recording.read().astype(float) * 1e6
    begun, used = time.perf_counter(), time.process_time()
    detect_spikes_janca(data, recording.sfreq)
    return time.perf_counter() - begun, time.process_time() - used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--long", action="store_true")
    cases = [("scalp", 19, 256, 1.0)]
    if parser.parse_args().long:
        cases += [("scalp", 19, 256, 2.4), ("scalp", 19, 256, 24.0), ("depth", 128, 1000, 1.0)]
    print("| Recording | Detector | Seconds | Processor seconds | Memory |\n" + "|---" * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "recording.edf"
        for kind, n_channels, sfreq, hours in cases:
            write_edf(path, kind, n_channels, sfreq, hours)
            title, first = (
                f"{hours:g} h × {n_channels} at {sfreq} Hz",
                (n_channels, hours) == (19, 1),
            )
            clock, used, memory = min(run_detect(path) for _ in range(3 if first else 1))
            print(f"| {title} | `spikelens detect` | {clock:.1f} | {used:.1f} | {memory:.0f} MB |")
            if first:
                peer, used = min(run_janca(path) for _ in range(3))
                print(f"| {title} | Janca, from memory | {peer:.1f} | {used:.1f} | |")
                print(f"| {title} | ratio (target: at most 4) | {clock / peer:.1f} | | |")


if __name__ == "__main__":
    main()
