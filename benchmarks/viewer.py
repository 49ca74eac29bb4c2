"""Start-up times, and the time from key press to paint, beside Plotly's SVG in the same browser."""

import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

from long_files import long_recording
from playwright.sync_api import sync_playwright

from dashboard import Server, drawn, launch, new_page

#: Resolves in the frame after the viewer has painted, with the milliseconds since the key press.
WATCH = """() => { window.turn = new Promise((resolve) =>
    document.addEventListener("keydown", ({timeStamp}) =>
        document.addEventListener("viewer:painted", () => requestAnimationFrame(() =>
            setTimeout(() => resolve(performance.now() - timeStamp))), {once: true}),
        {once: true, capture: true})); }"""

#: The same traces redrawn by Plotly, with nothing fetched.
PLOTLY = """async () => {
    const box = SpikeLens.el("div", {style: "position: fixed; inset: 99px"});
    document.body.append(box);
    const rows = SpikeLens.viewer.state.frame.traces[0].rows, times = [];
    for (let n = 0; n < 20; n++) {
        const data = rows.map((row, i) => ({y: row.map((v) => v * (-1) ** n + 99 * i)}));
        const start = performance.now();
        await Plotly.react(box, data, {showlegend: false}, {showSendToCloud: false});
        await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
        times.push(performance.now() - start);
    }
    return times;
}"""


def turns(page: Any, key: str, count: int = 25) -> float:
    """The median milliseconds of a key's effect, at a quick reader's pace."""
    times = []
    for _ in range(count):
        page.evaluate(WATCH)
        page.keyboard.press(key)
        times.append(page.evaluate("window.turn"))
        page.wait_for_timeout(250)
    return float(statistics.median(times))


def seconds(work: Callable[[], object]) -> float:
    """The median of five timings."""
    times = []
    for _ in range(5):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        server = Server(Path(folder) / "data")

        def restart() -> None:
            server.kill()
            server.start()
            urllib.request.urlopen(server.url).close()

        command = [sys.executable, "-m", "spikelens.cli", "--help"]
        print("| Start | Seconds |\n|---|---|")
        print(f"| `spikelens --help` | {seconds(lambda: subprocess.check_output(command)):.2f} |")
        print(f"| `spikelens serve`, to the first page | {seconds(restart):.2f} |\n")
        try:
            ids = {
                name: server.add(long_recording(length))
                for name, length in (("5 min", 300), ("24 h", 86_400))
            }
            page, results = new_page(launch(playwright)), {}
            for name, id in ids.items():
                page.goto(f"{server.url}/recordings?rec={id}&t={0 if name == '5 min' else 43_200}")
                drawn(page)
                page.wait_for_timeout(2000)
                results[name] = turns(page, "PageDown"), turns(page, "ArrowLeft")
            peer = statistics.median(page.evaluate(PLOTLY))
        finally:
            server.stop()
    print(
        "| 19 channels, 10 s | Page turn (ms) | Move by 1 s, not "
        "fetched ahead (ms) |\n|---|---|---|"
    )
    for name, (turn, move) in results.items():
        print(f"| in {name} | {turn:.0f} | {move:.0f} |")
    ratios = (f"{long / short:.2f}" for short, long in zip(*results.values(), strict=True))
    print(f"| 24 h over 5 min | {' | '.join(ratios)} |")
    ratios = (f"{peer / own:.1f} ×" for own in results["24 h"])
    print(f"| Faster than Plotly's SVG redraw alone, {peer:.0f} ms | {' | '.join(ratios)} |")


if __name__ == "__main__":
    main()
