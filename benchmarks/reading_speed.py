"""A day with 10,000 spikes in the reading view, beside release 0.1.0 in the same browser.

`python benchmarks/reading_speed.py [FOLDER]` keeps the 1.5 GB of the day in FOLDER for another run.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from playwright.sync_api import Page, sync_playwright

from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.engine.job import run_here
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.review.trends import TRENDS
from spikelens.workspace.trends.tasks import ComputeTrends

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))

from reading import read_as  # noqa: E402
from reviewing import NAMES, SFREQ, two_foci  # noqa: E402

from dashboard import Server, launch, new_page  # noqa: E402

RELEASE = "4f7d1c1"
DAY, N_SPIKES, SPIKES_A_TILE = 86_400, 10_000, 50
N_KEYS, PAUSE_MS = 18, 400

#: Run by the release, so that the day is also opened through the migrations.
STORE = f"""
import json, pathlib, sys, numpy as np
from spikelens.core import Recording
from spikelens.core.events import Event
from spikelens.workspace.home import Workspace
tile, folder = np.load("tile.npy"), pathlib.Path("stored")
read = lambda start, stop, picks: tile[picks].take(np.arange(start, stop), 1, mode="wrap")
channels = Recording.from_array(tile, {SFREQ}, {NAMES}).channels
day = Recording(channels, {SFREQ}, {DAY * int(SFREQ)}, read)
folder.mkdir()
workspace = Workspace(folder)
events = map(Event.from_dict, json.load(open("events.json")))
workspace.runs.adopt("detect", workspace.recordings.add(day, "A day"), events, params={{}})
"""

#: Each measure's keys, and the element and attribute that get a new value once it is drawn.
MEASURES = {
    "Next finding": (("a", "a", "r"), ["review", "data-drawn"]),
    "Page turn": (("PageDown",), ["viewer", "data-start"]),
    "Move by 1 s": (("ArrowRight",), ["viewer", "data-start"]),
}

#: `lap` resolves with the milliseconds from the next key to the frame after its effect is drawn.
STOPWATCH = """([id, name]) => { window.lap = new Promise((resolve, reject) => {
    const node = document.getElementById(id), before = node.getAttribute(name);
    setTimeout(reject, 20000, new Error(`The key did not change ${name}.`));
    addEventListener("keydown", ({ timeStamp }) => {
        const watch = new MutationObserver(() => {
            if ([null, before].includes(node.getAttribute(name))) return;
            watch.disconnect();
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - timeStamp)));
        });
        watch.observe(node, { attributeFilter: [name] });
    }, { once: true, capture: true });
}); }"""


def prepare(folder: Path) -> None:
    """Unpack the release, let it store the day, and compute the trends in a copy."""
    archive = ["git", "archive", "--prefix=spikelens/", "-o", folder / "release.tar", RELEASE]
    subprocess.run(list(map(str, archive)), cwd=ROOT, check=True)
    shutil.unpack_archive(folder / "release.tar", folder / "release")
    every = DAY / N_SPIKES
    tile, events = two_foci(SPIKES_A_TILE, every=every)
    np.save(folder / "tile.npy", tile.read(0, round(SPIKES_A_TILE * every * SFREQ)))
    spikes = [
        replace(events[n % SPIKES_A_TILE], onset=events[0].onset + n * every, score=score).to_dict()
        for n, score in enumerate(np.random.default_rng(0).uniform(0.5, 1, N_SPIKES).tolist())
    ]
    (folder / "events.json").write_text(json.dumps(spikes))
    environment = {**os.environ, "PYTHONPATH": str(folder / "release")}
    subprocess.run([sys.executable, "-c", STORE], cwd=folder, env=environment, check=True)
    shutil.copytree(folder / "stored", folder / "migrated", copy_function=_link_or_copy)
    workspace = Workspace(folder / "migrated")
    run_here(workspace, ComputeTrends(Selection(workspace.recordings.entries()[0].id)))


def _link_or_copy(source: str, target: str) -> None:
    (os.link if "recordings" in Path(source).parts else shutil.copy)(source, target)


def open_day(browser: Any, server: Server, id: str, title: str) -> Page:
    """A new reader's tab, without trends, once the findings are ranked."""
    page: Page = new_page(browser)
    read_as(page, f"Reader {time.time()}")
    layout = json.dumps({"trends": {}, "lanes": [name for name in TRENDS if name != "chains"]})
    page.add_init_script(f"localStorage['spikelens:reading-layout'] = {layout!r}")
    with page.expect_response("**/ranks"):
        started = time.perf_counter()
        page.goto(f"{server.url}/review?rec={id}")
        page.wait_for_selector("#review[data-drawn]")
        print(f"{title}: the first finding after {time.perf_counter() - started:.1f} s", flush=True)
    return page


def lap(page: Page, key: str, watched: list[str]) -> float:
    """The milliseconds that a key takes, after a quick reader's pause."""
    page.wait_for_timeout(PAUSE_MS)
    page.evaluate(STOPWATCH, watched)
    page.keyboard.press(key)
    return float(page.evaluate("lap"))


def compare(tabs: dict[str, Page]) -> None:
    """The tabs take turns, so that each meets the same load. Rows are printed as they come."""
    print(f"\n| Median (95 %), ms | {' | '.join(tabs)} |\n|---|{'---|' * len(tabs)}")
    for title, (keys, watched) in MEASURES.items():
        turns = range(N_KEYS)
        laps = [[lap(tab, keys[n % len(keys)], watched) for tab in tabs.values()] for n in turns]
        medians, slow = np.percentile(laps, [50, 95], axis=0)
        cells = (
            f"{m:.0f} ({s:.0f}); {m / medians[0]:.2f} ×" for m, s in zip(medians, slow, strict=True)
        )
        print(f"| {title} | {' | '.join(cells)} |", flush=True)
        for tab in tabs.values():
            tab.keyboard.press("Home")


def main() -> None:
    with ExitStack() as stack:
        kept = sys.argv[1:] or [stack.enter_context(tempfile.TemporaryDirectory())]
        folder = Path(kept[0]).resolve()
        if not (folder / "migrated").exists():
            folder.mkdir(exist_ok=True)
            prepare(folder)
        with mock.patch.dict(os.environ, PYTHONPATH=str(folder / "release")):
            released = Server(folder / "stored")
        stack.callback(released.stop)
        server = Server(folder / "migrated")
        stack.callback(server.stop)
        browser = launch(stack.enter_context(sync_playwright()))
        id = server.workspace.recordings.entries()[0].id
        servers = {"Release 0.1.0": released, "Trends hidden": server, "Trends shown": server}
        tabs = {title: open_day(browser, one, id, title) for title, one in servers.items()}
        drawn = lap(tabs["Trends shown"], "Shift+W", ["viewer", "data-overview"])
        print(f"Every kind of trend is drawn after {drawn:.0f} ms")
        compare(tabs)


if __name__ == "__main__":
    main()
