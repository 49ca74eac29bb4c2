import json
import shlex

import pytest
from planted_trials import planted_run, write_clips
from reviewing import finish_detection, note, two_foci

from spikelens.cli.main import main
from spikelens.core.classify.params import ClassifyParams
from spikelens.core.errors import InputError
from spikelens.core.io.mne_bridge import to_raw
from spikelens.core.io.params import ReadParams
from spikelens.workspace.classify import origins
from spikelens.workspace.classify.data_sets import data_sets
from spikelens.workspace.classify.recipes import recipe_of
from spikelens.workspace.classify.tasks import Classify
from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.engine.job import run_here
from spikelens.workspace.recordings.sources import Source
from spikelens.workspace.review.queue import open_review


def trained(workspace, origin, **params):
    return run_here(workspace, Classify(None, origin, ClassifyParams(**params)))


def test_reviewed_events_become_trials_labelled_by_their_verdicts(workspace):
    recording, events = two_foci(16)
    id = workspace.recordings.add(recording, "Two foci")
    finish_detection(workspace, id, events)
    before = origins.from_recordings(workspace, "reviewed", [id], [], None, False)
    assert "No event has been reviewed" in trained(workspace, before).message
    review = open_review(workspace, id, "spike", "Ada")
    for index, item in enumerate(review.items):
        note(workspace, review, index, "accepted" if item.event.channel == "T7" else "rejected")
    origin = origins.from_recordings(workspace, "reviewed", [id], [], None, False)
    found = trained(workspace, origin, model="logistic", features="waveform", folds=2).result
    assert origin != before
    assert (found.classes, found.accuracy) == (["accepted spike", "rejected spike"], 1)


def test_the_shown_command_repeats_the_result(workspace, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    ids = []
    for seed in range(2):
        to_raw(planted_run(seed)).save(f"{seed}_raw.fif", verbose="error")
        ids.append(workspace.recordings.add(planted_run(seed), "Run", source=f"{seed}_raw.fif"))
    origin = origins.from_recordings(
        workspace, "annotations", ids[:1], ids[1:], ["Cz", "Pz"], False
    )
    run = trained(workspace, origin, model="csp-lda", tmax=1.5)
    assert main([*shlex.split(recipe_of(workspace, run.task).shell)[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["confusion"] == run.result.confusion


def test_only_the_operators_folder_is_offered_and_opened(tmp_path):
    (tmp_path / "offered").mkdir()
    write_clips(tmp_path / "offered" / "inside")
    write_clips(tmp_path / "outside")
    workspace = Workspace(tmp_path / "data", open_folder=tmp_path / "offered")
    assert data_sets(workspace) == [Source(path="inside", name="inside")]
    with pytest.raises(InputError, match="outside the folder"):
        origins.from_files(workspace, Source(path="../outside", name="x"), None, ReadParams())
