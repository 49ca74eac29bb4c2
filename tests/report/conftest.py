from datetime import UTC, datetime
from types import SimpleNamespace

import pytest
from reporting import judge
from reviewing import finish_detection, two_foci

from spikelens.core.events import Event
from spikelens.workspace.engine.home import Workspace


@pytest.fixture
def case(tmp_path):
    """A patient's two minutes, in which seven spikes at two foci and a seizure were detected."""
    details = {
        "annotations": (Event(1.0, label="Jane has a spike"),),
        "start_time": datetime(2019, 3, 14, 9, 26, tzinfo=UTC),
    }
    recording, spikes = two_foci(54, **details)
    workspace = Workspace(tmp_path)
    id = workspace.recordings.add(recording, "Jane Doe", source="doe.edf")
    # Irregular intervals, so that the spikes make no run.
    finish_detection(workspace, id, [spikes[n] for n in (0, 1, 2, 6, 7, 16, 30)], threshold=0.5)
    finish_detection(workspace, id, [Event(100.0, 12.0, "seizure", ("T7",), 0.8)], "onsets")
    return SimpleNamespace(
        workspace=workspace, id=id, judge=lambda *args, **more: judge(workspace, id, *args, **more)
    )
