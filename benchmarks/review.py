"""Decisions that re-ranking saves, and the time from a key to the next finding or page."""

import json
import math
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spikelens.core import read_recording
from spikelens.core.io.event_tables import read_events
from spikelens.core.review.comparison import compare
from spikelens.core.review.likeness import Shapes, describe
from spikelens.core.review.ranking import rerank
from spikelens.core.spikes.detector import find_spikes
from spikelens.workspace.engine.job import run_here
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.review.trends import TRENDS
from spikelens.workspace.trends.tasks import ComputeTrends

ROOT = Path(__file__).resolve().parents[1]
SPIKES = ROOT.parent / "shared" / "data" / "spikes"
sys.path.append(str(ROOT / "tests"))

SHARE, TOLERANCE = 0.95, 0.15
#: On the page, the event on screen and the two after it keep their places when ranks change.
FIXED = 3
KEYS, PAUSE_MS = 80, 250
DAY, NIGHT_EVENTS = 86_400, 10_000
#: The element and the attribute that get a new value once each is drawn.
NEXT_FINDING, NEXT_PAGE = ["review", "data-drawn"], ["viewer", "data-start"]

#: Resolves with the milliseconds from the next key to the frame after what it asked for is drawn.
STOPWATCH = """([id, name]) => { window.lap = new Promise((resolve) => {
    const node = document.getElementById(id), before = node.getAttribute(name);
    addEventListener("keydown", ({ timeStamp }) => {
        const watch = new MutationObserver(() => {
            if ([null, before].includes(node.getAttribute(name))) return;
            watch.disconnect();
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now() - timeStamp)));
        });
        watch.observe(node, { attributeFilter: [name] });
    }, { once: true, capture: true });
}); }"""


def decisions_reranked(
    shapes: Shapes, scores: NDArray[Any], is_spike: NDArray[np.bool_], wanted: int
) -> int:
    """A reviewer who is always right follows the page's order until `wanted` are accepted."""
    queue, made = np.argsort(-scores, kind="stable").tolist(), 0
    while is_spike[queue[:made]].sum() < wanted:
        made += 1
        decided = np.array(queue[:made])
        learnt = rerank(shapes, scores, decided, is_spike[decided])
        queue[made + FIXED :] = sorted(queue[made + FIXED :], key=lambda row: -learnt[row])
    return made


def reranking_rows() -> Iterator[list[Any]]:
    """For each planted file that holds spikes, the counts that the table shows."""
    for path in sorted(SPIKES.glob("planted-*.edf")):
        truth = [mark for mark in read_events(path.with_suffix(".tsv")) if mark.label == "spike"]
        if not truth:
            continue
        recording = read_recording(path)
        events = find_spikes(recording)
        is_spike = np.zeros(len(events), bool)
        is_spike[[found for found, _ in compare(events, truth, TOLERANCE).hits]] = True
        scores, shapes = np.array([event.score for event in events]), describe(recording, events)
        wanted = min(math.ceil(SHARE * len(truth)), int(is_spike.sum()))
        found = np.cumsum(is_spike[np.argsort(-scores, kind="stable")])
        plain = int(np.searchsorted(found, wanted)) + 1
        learnt = decisions_reranked(shapes, scores, is_spike, wanted)
        yield [path.stem, len(truth), len(events), wanted, plain, learnt, plain - learnt]


def speed_rows() -> Iterator[list[Any]]:
    """Read simulated recordings in Chromium against a server of their own."""
    from playwright.sync_api import sync_playwright
    from reading import read_as
    from reviewing import finish_detection, two_foci

    from dashboard import Server, launch, new_page

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server, browser = Server(Path(folder) / "data"), launch(playwright)
        try:
            for count in (KEYS + 1, NIGHT_EVENTS):
                recording, events = two_foci(count, every=DAY / NIGHT_EVENTS)
                id, scores = server.add(recording), np.random.default_rng(0).uniform(0.5, 1, count)
                scattered = [replace(e, score=s) for e, s in zip(events, scores, strict=True)]
                finish_detection(server.workspace, id, scattered)
                run_here(server.workspace, ComputeTrends(Selection(id)))
                for shown in (
                    ([], [name for name in TRENDS if name != "chains"])
                    if count > KEYS + 1
                    else ([],)
                ):
                    page, layout = new_page(browser), {"trends": {"long": bool(shown)}}
                    read_as(page, f"Reader {len(shown)}")
                    kept = json.dumps(json.dumps({**layout, "lanes": shown}))
                    page.add_init_script(f"localStorage['spikelens:reading-layout'] = {kept}")
                    laps = read_by_keys(page, f"{server.url}/review?rec={id}")
                    hours = f"{recording.duration / 3600:.2g} h"
                    yield [hours, f"{count:,}", "yes" if shown else "no", *laps]
                    page.context.close()
        finally:
            browser.close()
            server.stop()


def read_by_keys(page: Any, url: str) -> list[str]:
    """Seconds to open; and milliseconds (median, 95 %) to the next finding and the next page."""
    started = time.perf_counter()
    page.goto(url)
    page.wait_for_selector("#review[data-drawn]")
    figures = [f"{time.perf_counter() - started:.1f}"]
    for keys, watched in (("a", "a", "r"), NEXT_FINDING), (("PageDown",), NEXT_PAGE):
        if watched == NEXT_PAGE:
            page.keyboard.press("Home")
        laps = []
        for number in range(KEYS):
            page.wait_for_timeout(PAUSE_MS)
            page.evaluate(STOPWATCH, watched)
            page.keyboard.press(keys[number % len(keys)])
            laps.append(page.evaluate("lap"))
        figures += [f"{value:.0f}" for value in np.percentile(laps, [50, 95])]
    return figures


def print_table(head: str, rows: list[list[Any]]) -> None:
    """Print Markdown."""
    print(f"| {head} |\n|{'---|' * (head.count('|') + 1)}")
    print("".join(f"| {' | '.join(map(str, row))} |\n" for row in rows), flush=True)


def main() -> None:
    """Print both tables, or the one that is named: `reranking` or `speed`."""
    parts = sys.argv[1:] or ["reranking", "speed"]
    if "reranking" in parts:
        rows = list(reranking_rows())
        if not rows:
            sys.exit(f"The planted recordings are not in {SPIKES}.")
        print_table(
            "File | Spikes | Candidates | To accept | Decisions by score | Re-ranked | Saved",
            [*rows, ["All", *map(sum, list(zip(*rows, strict=True))[1:])]],
        )
    if "speed" in parts:
        print_table(
            "Length | Spikes | Trends | Open (s) | Next finding, median (ms) | 95 % (ms)"
            " | Next page, median (ms) | 95 % (ms)",
            list(speed_rows()),
        )


if __name__ == "__main__":
    main()
