"""Scattering: `python benchmarks/scattering_speed.py [transform] [lanes] [redraws] [length]`.

The transform beside kymatio's, as redrawn in the browser, and streamed for many hours.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from kymatio.scattering1d.frontend.numpy_frontend import ScatteringNumPy1D
from numpy.typing import NDArray
from playwright.sync_api import sync_playwright

from spikelens.core.scattering.bank import FilterBank, Layer, filter_bank
from spikelens.core.scattering.params import ScatterParams
from spikelens.core.scattering.transform import transform
from spikelens.core.simulation.api import simulate_recording
from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.scattering.lanes import ScatteringLanes
from spikelens.workspace.viewer.layers import Window

SFREQ = 1000.0

#: Resolves with the milliseconds from the next key to the first lanes, the full ones, and θ.
_STOPWATCH = """() => { window.redraw = new Promise((resolve) => {
    const old = SpikeLens.viewer.state.frame;
    const plot = document.querySelector("#transients-theta .js-plotly-plot");
    let start;
    addEventListener("keydown", (event) => (start = event.timeStamp), {once: true, capture: true});
    const lanes = new Promise((done) => SpikeLens.on("viewer:painted", ({frame}) => {
        if (frame !== old) done(performance.now() - start);
    }));
    const full = new Promise((done) => SpikeLens.on("viewer:painted", ({frame}) => {
        const states = frame.layers.find((layer) => layer.type === "states");
        if (frame !== old && states?.names.length) done(performance.now() - start);
    }));
    const theta = new Promise((done) =>
        plot.once("plotly_react", () => done(performance.now() - start)));
    Promise.all([lanes, full, theta]).then(resolve);
}); }"""

#: Scatters hours of noise that is made as it is read, and prints its CPU time and peak memory.
_STREAM = """
import dataclasses, sys, time, numpy as np
from spikelens import core
minute = core.Recording.from_array(1e-5 * np.random.default_rng(0).standard_normal(15361), 256)
noise = minute.read()
long = dataclasses.replace(
    minute, n_times=int(sys.argv[1]) * 3600 * 256, segments=(),
    source=lambda start, stop, picks: noise[:, np.arange(start, stop) % noise.size],
)
core.scatter(long, out=sys.argv[2])
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(f"{time.process_time():.0f} s | {int(peak.split()[1]) / 1e3:.0f} MB")
"""


@dataclass(frozen=True)
class PeerBank(FilterBank):
    """A bank with exactly the peer's paths."""

    pairs: frozenset[tuple[float, float]] = frozenset()

    @property
    def paths(self) -> NDArray[np.bool_]:
        return np.array([[(a, b) in self.pairs for b in self.freqs2] for a in self.freqs1])


def best_times(*works: Callable[[], object], repeats: int) -> list[float]:
    """The best CPU seconds of each work on one core; they take turns, to meet the same noise."""
    best = [np.inf] * len(works)
    os.environ["SPIKELENS_THREADS"] = "1"
    for _ in range(repeats):
        for index, work in enumerate(works):
            start = time.process_time()
            work()
            best[index] = min(best[index], time.process_time() - start)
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
        lambda: peer(signal),
        lambda: transform(signal, same),
        lambda: transform(signal, full),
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


def lanes() -> None:
    """The server's share of a redraw, which a busy machine does not distort."""
    recording = simulate_recording("depth", duration=300, sfreq=SFREQ).recording.pick([0])
    changes = {"p": (1, 1.5, 2.5, 3, 4), "j1": (9, 8, 7, 6), "j2": (9, 8, 7, 6)}
    changes |= {"q1": (1, 3, 4, 8), "q2": (1, 3, 4, 8)}
    print("\n| Change, 5 min at 1 kHz | First picture | The full one after it |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        workspace = Workspace(Path(folder))
        window = Window(workspace.recordings.add(recording, "Depth"), 100, 110, 650)

        def draw(params: ScatterParams, before: ScatterParams | None) -> object:
            name = recording.ch_names[0]
            source = ScatteringLanes(
                name, None, params, "all", None, method="lx", moved_from=before
            )
            return [lane.encode(window) for lane in source.layers(workspace, window)]

        draw(ScatterParams(), None)
        for name, values in changes.items():
            moved = [ScatterParams.from_dict({name: value}) for value in values]
            times = [
                best_times(partial(draw, to, ScatterParams()), partial(draw, to, None), repeats=1)
                for to in moved
            ]
            cells = " | ".join(f"{seconds:.2f} s" for seconds in np.median(times, axis=0))
            print(f"| {name.upper() if name != 'p' else name} | {cells} |")


def redraws() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    dashboard = import_module("dashboard")
    recording = simulate_recording("depth", duration=300, sfreq=SFREQ).recording.pick([0])
    changes = {"p": [""] * 7, "j1": "9876", "j2": "9876", "q1": "1348", "q2": "1348"}
    print("\n| Change, 5 min at 1 kHz | First picture | With the states | θ too |")
    print("|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = dashboard.Server(Path(folder, "data"))
        try:
            page = dashboard.new_page(dashboard.launch(playwright))
            page.goto(f"{server.url}/transients?rec={server.add(recording)}")
            page.get_by_role("button", name="Detect with Lx").click()
            page.wait_for_selector("#transients-comparison :text('Lx, ')", state="attached")
            page.wait_for_selector("#transients-theta .point")
            for name, values in changes.items():
                control = dashboard.control(page, "scatter", name)
                times = np.array([_redraw(page, control, value) for value in values])
                if name != "p":
                    _redraw(page, control, "2" if name.startswith("q") else "10")
                cells = np.median(times, axis=0)
                print(f"| {name.upper() if name != 'p' else name} |", end="")
                print(*(f" {cell / 1e3:.2f} s |" for cell in cells), sep="")
        finally:
            server.stop()


def _redraw(page: Any, control: Any, value: str) -> Any:
    """Type a value, or without one move the slider a step; no value has been cached before."""
    page.wait_for_timeout(500)
    page.wait_for_selector("#transients-tsv:enabled")
    page.wait_for_timeout(500)
    if value:
        control.fill(value)
    page.evaluate(_STOPWATCH)
    (control if value else control.get_by_role("slider")).press("Enter" if value else "ArrowRight")
    return page.evaluate("window.redraw")


def length() -> None:
    print("\n| One channel at 256 Hz | File | CPU time | Peak memory |\n|---|---|---|---|")
    for hours in (3, 12):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "features.npz")
            command = [sys.executable, "-c", _STREAM, str(hours), str(path)]
            cells = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
            print(f"| {hours} h | {path.stat().st_size / 1e9:.1f} GB | {cells.strip()} |")


if __name__ == "__main__":
    parts = {"transform": against_kymatio, "lanes": lanes, "redraws": redraws, "length": length}
    for part in sys.argv[1:] or parts:
        parts[part]()
