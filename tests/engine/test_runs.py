from dataclasses import dataclass

import pytest

from spikelens.core import DetectParams, InputError
from spikelens.workspace.engine.database import digest
from spikelens.workspace.engine.job import Task, run_here
from spikelens.workspace.engine.request import _digest_of_file
from spikelens.workspace.engine.selection import Selection


@dataclass(frozen=True)
class Counted:
    n_channels: int


@dataclass(frozen=True)
class Count(Task[Counted]):
    name = "count"
    signal: Selection
    params: DetectParams = DetectParams()
    token: int = 0

    def run(self, job):
        return Counted(len(job.open(self.signal).channels))


@pytest.fixture
def signal(workspace, noise):
    workspace.runs.submit = lambda run: None
    return Selection(workspace.recordings.add(noise, "Noise"), ["C3", "C4"])


def test_arguments_and_result_come_back_typed_and_are_stored_under_the_released_names(
    workspace, signal
):
    task = Count(signal, DetectParams(threshold=0.7))
    run = run_here(workspace, task)
    assert (run.task, run.result) == (task, Counted(2))
    args = {"params": task.params.to_dict(), "token": 0, "channels": ["C3", "C4"], "cleaned": None}
    assert run.args == args and run.key == digest(["0.1.0", "count", signal.recording, [], args])


@pytest.mark.parametrize("change", ["version", "weights"])
def test_a_better_method_is_not_handed_the_older_result(
    workspace, signal, monkeypatch, tmp_path, change
):
    runs, weights = workspace.runs, tmp_path / "weights"
    weights.write_text("first fit")
    monkeypatch.setattr(Count, "weights", (weights,))
    old = run_here(workspace, Count(signal))
    assert runs.start(Count(signal)).id == old.id and not runs.why_older(old)
    if change == "version":
        monkeypatch.setattr(Count, "version", "0.2.0")
    else:
        weights.write_text("second fit")
        _digest_of_file.cache_clear()
    assert "earlier version" in runs.why_older(old) and old.result == Counted(2)
    assert runs.resume(Count(signal)).id == old.id
    new = runs.start(Count(signal))
    assert new.id != old.id and runs.resume(Count(signal)).id == new.id


def test_a_result_made_before_a_channel_was_marked_bad_is_older(workspace, signal):
    old = run_here(workspace, Count(signal))
    workspace.recordings.set_bads(signal.recording, ["C3"])
    assert "edited" in workspace.runs.why_older(old)
    assert workspace.runs.resume(Count(signal)).id == old.id
    assert workspace.runs.start(Count(signal)).id != old.id


def test_stored_arguments_that_cannot_be_read_are_named():
    with pytest.raises(InputError, match="no parameter 'retired'"):
        Count.from_stored("a", {"params": {"retired": 1}})


def test_one_tab_neither_cancels_nor_deletes_what_another_may_be_using(workspace, signal):
    runs = workspace.runs
    own, shared, _ = (runs.start(Count(signal, token=n)) for n in (1, 2, 2))
    runs.withdraw(own.id)
    runs.withdraw(shared.id)
    assert [runs.get(run.id).state for run in (own, shared)] == ["cancelled", "queued"]
    assert [run.id for run in runs.active()] == [shared.id]
    assert [run.id for run in runs.among([shared.id, "gone", own.id])] == [own.id, shared.id]
    old, recent = (runs.adopt(Count(signal, token=n), []) for n in (3, 4))
    with workspace.database.connect() as db:
        db.execute("UPDATE runs SET used = '2020' WHERE id = ?", (old.id,))
    runs.start(Count(signal, token=5), keep=0)
    assert {old.id, recent.id} & {run.id for run in runs.listed()} == {recent.id}
