"""An Lx detection in the review, and the review's verdicts as its marks."""

import reviewing
from planted_transients import SFREQ, planted

from spikelens.core.recording import Recording
from spikelens.core.scattering.marks import Tally
from spikelens.core.spikes.params import DetectParams
from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.engine.job import run_here
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.review.queue import open_review
from spikelens.workspace.scattering.judging import VERDICTS, Detection, outcome, sources
from spikelens.workspace.spikes.tasks import DetectSpikes


def test_verdicts_on_lx_spikes_become_hits_misses_and_false_calls(tmp_path):
    workspace = Workspace(tmp_path)
    id = workspace.recordings.add(Recording.from_array(planted(), SFREQ, ["C3", "C4"]), "Planted")
    run = run_here(workspace, DetectSpikes(Selection(id), DetectParams(method="lx")))
    assert sources(workspace, id) == {}
    review = open_review(workspace, id, "spike", "A", run.id)
    called = [n for n, item in enumerate(review.items) if item.found.score >= 0.5]
    for index, verdict in zip(called, ("accepted", "accepted", "rejected"), strict=False):
        reviewing.note(workspace, review, index, verdict)
    assert list(sources(workspace, id)) == [VERDICTS]
    judged = outcome(workspace, id, VERDICTS, Detection(run.id, 0.5))
    assert judged.tally == Tally(2, 0, 1) and len(judged.uncounted) == len(called) - 3
    assert outcome(workspace, id, VERDICTS, Detection(run.id, 1.0)).tally == Tally(0, 2, 0)
