from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from reviewing import finish_detection, two_foci

from spikelens.core.events import Event
from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.review.queue import open_review


@pytest.fixture
def case(tmp_path):
    """A workspace with one patient's recording, in which ten spikes were detected."""
    marks = [Event(t, label="Spike") for t in (6.05, 8.0, 31.0)] + [Event(1, label="Jane blinks")]
    start = datetime(2019, 3, 14, 9, 26, tzinfo=UTC)
    recording, events = two_foci(10, annotations=tuple(marks), start_time=start)
    workspace = Workspace(tmp_path)
    id = workspace.recordings.add(recording, "Jane Doe", source="doe.edf")
    run = finish_detection(workspace, id, events, threshold=0.5)

    def review(reviewer="Ada", kind="spike", run=None):
        return open_review(workspace, id, kind, reviewer, run)

    return SimpleNamespace(workspace=workspace, id=id, events=events, run=run, review=review)
