import queue
import threading

from spikelens.core import DetectParams
from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.engine.pool import Pool
from spikelens.workspace.engine.runs import in_background
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.spikes.tasks import DetectSpikes


def test_runs_that_can_wait_leave_a_worker_free_until_they_are_hurried(
    tmp_path, noise, monkeypatch
):
    workspace, begun, finish = Workspace(tmp_path), queue.Queue(), threading.Event()

    def work(pool, worker, kind, run_id):
        begun.put(run_id)
        if run_id != urgent.id:
            finish.wait()

    monkeypatch.setattr(Pool, "_watch", work)
    Pool(workspace)
    signals = [Selection(workspace.recordings.add(noise, name)) for name in "abc"]
    urgent, _ = workspace.runs.create(DetectSpikes(signals[0], DetectParams(threshold=0.9)))
    with in_background():
        first, second, third = (workspace.runs.start(DetectSpikes(s)).id for s in signals)
    order = [begun.get(timeout=60)]
    workspace.runs.submit(urgent)
    order.append(begun.get(timeout=60))
    workspace.runs.hurry(signals[2].recording)
    order.append(begun.get(timeout=60))
    finish.set()
    assert [*order, begun.get(timeout=60)] == [first, urgent.id, third, second]
