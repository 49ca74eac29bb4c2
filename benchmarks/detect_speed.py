"""`spikelens detect` from file to events on an hour of 19 channels, beside Janca's detector."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from long_files import long_recording

from spikelens.core.io.reading import read_recording
from spikelens.core.io.writing import write_recording

REPEATS = 3
#: Hours of a second recording, which shows whether memory grows.
LONGER = 6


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
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "recording.edf"
        write_recording(long_recording(3600), path)
        clock, used, memory = min(run_detect(path) for _ in range(REPEATS))
        peer, peer_used = min(run_janca(path) for _ in range(REPEATS))
        write_recording(long_recording(3600 * LONGER), path := path.with_stem("longer"))
        longer = run_detect(path)
    print("| 1 h × 19 at 256 Hz | Seconds | Processor seconds | Peak memory |\n|---|---|---|---|")
    print(f"| Janca | {peer:.1f} | {peer_used:.1f} | |")
    ours = f"{clock:.1f} ({clock / peer:.1f} ×) | {used:.1f} | {memory:.0f} MB"
    print(f"| SpikeLens, both cores | {ours} |")
    print(f"| The same for {LONGER} h | {longer[0]:.1f} | {longer[1]:.1f} | {longer[2]:.0f} MB |")


if __name__ == "__main__":
    main()
