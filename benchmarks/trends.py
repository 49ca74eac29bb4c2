"""The time and memory of the trends beside `detect`, and the time to draw a stored day."""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

from long_files import long_recording

from spikelens import core
from spikelens.core.trends.stored import ROWS, Columns, Trends
from spikelens.core.trends.writing import write_trends


def seconds(work: Callable[[], object]) -> float:
    """Processor time."""
    begun = time.process_time()
    work()
    return time.process_time() - begun


def peak_memory(duration: float, folder: Path) -> float:
    """The most MB that computing the trends allocates."""
    recording = long_recording(duration)
    tracemalloc.start()
    write_trends(recording, folder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def draw(trends: Trends, duration: float) -> None:
    """All that the lanes of both sides need, 1,300 pixels wide."""
    columns = Columns.over(0, duration, 1300)
    for side in trends.about.sides:
        trends.spectrogram(side, columns)
    for lane in (trends.margins, trends.asymmetry, trends.suppression):
        lane(columns)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        memory = [peak_memory(duration, folder) for duration in (600, 600, 7200)][1:]
        core.detect_spikes(long_recording(30))
        ours = seconds(lambda: write_trends(long_recording(3600), folder))
        peer = seconds(lambda: core.detect_spikes(long_recording(3600)))
        hour = (folder / ROWS).read_bytes()
        (folder / ROWS).write_bytes(24 * hour)
        day = seconds(lambda: draw(Trends(folder), 24 * 3600))
    print(f"1 h × 19 at 256 Hz: {ours:.1f} s, {ours / peer:.2f} × the {peer:.1f} s of detect.")
    print(f"Peak memory: {memory[0]:.0f} MB for 10 min, {memory[1]:.0f} MB for 2 h.")
    print(f"24 h: {24 * len(hour) / 1e6:.0f} MB on disk, and {day:.2f} s to read for the screen.")


if __name__ == "__main__":
    main()
