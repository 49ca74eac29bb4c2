"""Latencies for twenty simulated visitors in a minute while a job runs, and for one alone."""

import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "tests"))

import numpy as np
from long_files import long_recording

from dashboard import Server
from spikelens import core
from spikelens.workspace.cleaning.tasks import Clean
from spikelens.workspace.engine.pool import Pool
from spikelens.workspace.engine.selection import Selection
from visitors import crowd

TOKEN = "for-the-benchmark"


def main() -> None:
    demo = core.simulate_recording().recording
    channels = [demo.ch_names[index] for index in demo.brain_picks()]
    print("| Visitors | Action | Requests | Median (ms) | 95 % (ms) | Longest (ms) |")
    print("|---|---|---|---|---|---|")
    for count, seconds in ((1, 20), (20, 60)):
        with tempfile.TemporaryDirectory() as folder:
            server = Server(Path(folder) / "data", "--token", TOKEN)
            workspace = server.workspace
            pool = Pool(workspace)
            try:
                id, day = server.add(demo), server.add(long_recording(86_400 if count > 1 else 1))
                job = (
                    workspace.runs.start(Clean(Selection(day), core.CleanParams()))
                    if count > 1
                    else None
                )
                results = crowd(
                    server.url, TOKEN, id, channels, demo.duration, seconds=seconds, count=count
                )
                assert not job or workspace.runs.get(job.id).active, "the job ended too soon"
            finally:
                pool.close()
                server.stop()
        for action, times in sorted(results.items()):
            figures = " | ".join(f"{1000 * t:.0f}" for t in np.percentile(times, [50, 95, 100]))
            print(f"| {count} | {action} | {len(times)} | {figures} |")


if __name__ == "__main__":
    main()
