"""What the page is given of a stored run."""

import numpy as np
import pytest

from spikelens.core.recording import Recording
from spikelens.workspace.cleaning.layers import Flagged, FlaggedMap
from spikelens.workspace.cleaning.results import artefacts, channel_shares, middle, neighbour
from spikelens.workspace.cleaning.signals import compared, comparisons
from spikelens.workspace.cleaning.tasks import Clean
from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.engine.job import run_here
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.viewer.layers import Window


@pytest.fixture
def stored(tmp_path, eeg, resting):
    """A bump of its own on each of 14 channels, and a hole in two others at one time."""
    for row in range(14):
        eeg[row, 1000 * row + 500 :][:80] += 10 * eeg[row].std() * np.hanning(80)
    eeg[[15, 16], 15_000:15_020] = np.nan
    workspace = Workspace(tmp_path / "data")
    id = workspace.recordings.add(Recording.from_array(eeg, 256, resting.channels), "Bumps")
    return workspace, run_here(workspace, Clean(Selection(id))).id, Window(id, 0, 60, 800)


def test_stepping_reaches_every_artefact_and_the_map_names_its_rows(stored, resting):
    workspace, run, window = stored
    reached, place = [], (0.0, "")
    while event := neighbour(workspace, run, *place, True):
        reached.append(event.channel)
        place = middle(event), event.channel
    assert sorted(reached) == sorted(resting.ch_names[:14] + resting.ch_names[15:17])
    (lane,) = FlaggedMap(run).layers(workspace, window)
    assert sorted(lane.rows) == sorted(reached)
    assert not list(FlaggedMap(run, 20.0).layers(workspace, window))


def test_a_result_without_scores_or_a_trail_still_opens(stored):
    workspace, run, window = stored
    for path in workspace.runs.folder(run).iterdir():
        if path.name.startswith(("scores", "trail", "references", "mask.why")):
            path.unlink()
    (only,) = comparisons(workspace, run)
    assert [source.name for source in compared(workspace, run, only)] == ["raw", "cleaned"]
    assert [mask.legend for mask in Flagged(run, 1.0).layers(workspace, window)] == ["Replaced"]
    assert len(artefacts(workspace, run)) == 16
    assert channel_shares(workspace, run, 1.0) == channel_shares(workspace, run, None)
