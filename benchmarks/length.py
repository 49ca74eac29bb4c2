"""Time and peak memory of upload, import, cleaning, detection and display, short against long.

It needs about 12 GB of disk. Memory is the server's and its workers' resident sets together.
"""

import sys
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

import psutil
import requests
from long_files import long_recording

from dashboard import Server
from spikelens import core
from spikelens.workspace.cleaning.tasks import Clean
from spikelens.workspace.engine.pool import Pool
from spikelens.workspace.engine.run import TaskRun
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.recordings.imports import start_import
from spikelens.workspace.recordings.sources import Source
from spikelens.workspace.spikes.tasks import DetectSpikes
from spikelens.workspace.viewer.scene import Scene
from spikelens.workspace.viewer.sources import Cleaned, Raw

CASES = [(19, 256, 2.4), (19, 256, 24), (128, 1000, 0.1), (128, 1000, 1)]


def measured(work: Callable[[], Any]) -> tuple[Any, float, float]:
    """The result, the seconds, and the peak of all child processes' memory in MB."""
    peak, done = [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.05):
            with suppress(psutil.Error):
                children = psutil.Process().children(recursive=True)
                peak.append(sum(child.memory_info().rss for child in children))

    threading.Thread(target=watch, daemon=True).start()
    start = time.perf_counter()
    result = work()
    elapsed = time.perf_counter() - start
    time.sleep(0.1)
    done.set()
    return result, elapsed, max(peak) / 1e6


def upload(server: Server, file: Path) -> Source:
    """Send a file as the browser does."""
    declared: Any = [{"path": file.name, "size": file.stat().st_size}]
    begun = requests.post(f"{server.url}/api/uploads", json=declared).json()
    with open(file, "rb") as content:
        for number, chunk in enumerate(iter(partial(content.read, begun["chunk"]), b"")):
            route = f"{server.url}/api/uploads/{begun['id']}/0/{number * begun['chunk']}"
            requests.put(route, data=chunk).raise_for_status()
    return Source(file.name, upload=begun["id"])


def display(server: Server, id: str, cleaned: str, duration: float) -> None:
    """Pages across the recording, raw over cleaned, and then all of it at once."""
    view: Any = {"montage": "average", "highpass": 1, "lowpass": 70, "notch": 0}
    view |= {
        "firstRow": 0,
        "nRows": 32,
        "width": 1200,
        "scene": Scene(id, signals=[Raw(), Cleaned(cleaned)]).to_wire(),
    }
    pages = [(n * duration / 20, n * duration / 20 + 10) for n in range(20)]
    for start, stop in [*pages, (0, duration)]:
        body = {**view, "start": start, "stop": stop}
        requests.post(f"{server.url}/api/view/window", json=body).raise_for_status()


def case(folder: Path, n_channels: int, sfreq: float, hours: float) -> list[tuple[float, float]]:
    """Seconds and MB for each step."""
    file = folder / "long_raw.fif"
    core.write_recording(long_recording(3600 * hours, n_channels, sfreq), file)
    server = Server(folder / "data")
    time.sleep(5)  # it goes on loading libraries after it has begun to answer
    workspace, figures = server.workspace, []
    pool = Pool(workspace)

    def step(work: Callable[[], Any]) -> Any:
        result, *cost = measured(work)
        figures.append((cost[0], cost[1]))
        return result

    def finished(run: TaskRun[Any]) -> TaskRun[Any]:
        while (run := workspace.runs.of(run.kind, run.id)).active:
            time.sleep(0.05)
        assert run.state == "done", run.message
        return run

    try:
        source = step(lambda: upload(server, file))
        (id,) = step(
            lambda: finished(start_import(workspace, source, core.ReadParams()))
        ).result.imported
        cleaned = step(
            lambda: finished(workspace.runs.start(Clean(Selection(id), core.CleanParams())))
        ).id
        step(lambda: finished(workspace.runs.start(DetectSpikes(Selection(id, cleaned=cleaned)))))
        step(lambda: display(server, id, cleaned, 3600 * hours))
    finally:
        pool.close()
        server.stop()
    return figures


def main() -> None:
    print(
        "| Recording | Upload | Import | Clean | Detect | Display, 21 "
        "windows |\n|---|---|---|---|---|---|"
    )
    for short, long in (CASES[:2], CASES[2:]):
        results = []
        for n_channels, sfreq, hours in (short, long):
            with tempfile.TemporaryDirectory() as folder:
                results.append(case(Path(folder), n_channels, sfreq, hours))
            cells = " | ".join(f"{seconds:.1f} s, {mb:.0f} MB" for seconds, mb in results[-1])
            print(f"| {hours:g} h × {n_channels} channels at {sfreq} Hz | {cells} |", flush=True)
        ratios = (
            f"{b[0] / a[0]:.1f} ×, {b[1] / a[1]:.2f} ×" for a, b in zip(*results, strict=True)
        )
        print(f"| ten times as long | {' | '.join(ratios)} |", flush=True)


if __name__ == "__main__":
    main()
