import multiprocessing
import time
import zipfile
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from spikelens import core
from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.engine.job import run_here
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.engine.serving import serving
from spikelens.workspace.recordings import imports
from spikelens.workspace.recordings.importing import ImportRecordings
from spikelens.workspace.recordings.sources import Source, source_path
from spikelens.workspace.spikes.tasks import DetectSpikes


def finished(workspace, run):
    while (run := workspace.runs.of(run.kind, run.id)).active:
        time.sleep(0.05)
    return run


def send(client, files):
    declared = [{"path": name, "size": len(content)} for name, content in files.items()]
    upload = client.post("/api/uploads", json=declared).json["id"]
    for index, content in enumerate(files.values()):
        client.put(f"/api/uploads/{upload}/{index}/0", data=content)
    return Source(next(iter(files)), upload)


def test_an_upload_resumes_and_takes_a_repeated_or_early_chunk(workspace, connect):
    client = connect(workspace)
    upload = client.post("/api/uploads", json=[{"path": "a/b.edf", "size": 9}]).json["id"]
    route = f"/api/uploads/{upload}"
    assert client.put(f"{route}/0/0", data=b"abc").json == {"received": 3}
    assert client.put(f"{route}/0/0", data=b"abc").json == {"received": 3}
    assert client.put(f"{route}/0/6", data=b"ghi").json == {"received": 3}
    with pytest.raises(core.InputError, match="did not arrive whole"):
        source_path(workspace, Source(upload=upload))
    assert client.get(route).json["received"] == [3]
    assert "longer than was declared" in client.put(f"{route}/0/3", data=b"defghij").json["error"]
    client.put(f"{route}/0/3", data=b"defghi")
    assert (source_path(workspace, Source(upload=upload)) / "a/b.edf").read_bytes() == b"abcdefghi"


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ([{"path": "../a.edf", "size": 1}], "cannot be used"),
        ([{"path": "/tmp/a.edf", "size": 1}], "cannot be used"),
        ([{"path": "a.edf", "size": 10**13}], "the limit is"),
        ([{"path": "a.edf", "size": -1}], "needs a path and a size"),
        ([{"path": "a.edf", "size": 1}, {"path": "A.edf", "size": 1}], "Two of the files"),
        ([], "1 to"),
    ],
)
def test_an_impossible_upload_is_refused_before_any_byte(workspace, connect, files, cause):
    assert cause in connect(workspace).post("/api/uploads", json=files).json["error"]
    assert not list(workspace.folders.root.glob("uploads/*"))


def test_each_file_of_an_upload_is_imported_asked_about_or_explained(
    workspace, connect, noise, tmp_path
):
    core.write_recording(noise, tmp_path / "good.edf")
    np.save(tmp_path / "array.npy", 1e6 * noise.read())
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.write(tmp_path / "good.edf", "inner/good.edf")
        archive.write(tmp_path / "array.npy", "array.npy")
    source = send(
        connect(workspace), {"all.zip": (tmp_path / "all.zip").read_bytes(), "empty.edf": b""}
    )
    run = finished(workspace, imports.start_import(workspace, source, core.ReadParams()))
    assert [entry.name for entry in workspace.recordings.entries()] == ["good"]
    (failure,), (question,) = run.result.failures, run.result.questions
    assert "empty" in failure.message and str(tmp_path) not in failure.message
    assert "sfreq" in question.fields and question.preview
    assert imports.open_imports(workspace) == [run]

    answer = {"sfreq": 256, "unit": "uV", "orientation": "rows"}
    (id,) = finished(workspace, imports.answer(workspace, run.id, answer)).result.imported
    np.testing.assert_allclose(workspace.recordings.open(id).read(), noise.read(), rtol=1e-5)
    imports.dismiss(workspace, run.id)
    assert imports.open_imports(workspace) == []
    assert not list(workspace.folders.root.glob("uploads/*"))


def test_a_killed_or_cancelled_run_leaves_nothing_and_the_next_one_works(workspace, noise):
    long = core.Recording.from_array(np.tile(noise.read(), 300), 256, noise.channels)
    id = workspace.recordings.add(long, "Long")

    def started(threshold):
        run = workspace.runs.start(
            DetectSpikes(Selection(id), core.DetectParams(threshold=threshold))
        )
        while workspace.runs.get(run.id).state == "queued":
            time.sleep(0.005)
        return run

    killed = started(0.4)
    for worker in multiprocessing.active_children():
        worker.kill()
    assert "crashed" in finished(workspace, killed).message
    cancelled = started(0.5)
    workspace.runs.cancel(cancelled.id)
    short = workspace.recordings.add(noise, "Short")
    done = finished(workspace, workspace.runs.start(DetectSpikes(Selection(short))))
    assert (done.state, workspace.runs.get(cancelled.id).state) == ("done", "cancelled")
    assert workspace.runs.start(DetectSpikes(Selection(short))).id == done.id
    assert not workspace.folders.own("runs", killed.id).exists()
    assert not workspace.folders.own("partial", killed.id).exists()


def test_work_that_a_stopped_server_left_is_reported_and_cleared(tmp_path, noise):
    with serving(tmp_path) as first:
        run, _ = first.runs.create(DetectSpikes(Selection(first.recordings.add(noise, "Noise"))))
        (tmp_path / "partial" / run.id).mkdir()
    with serving(tmp_path) as second:
        assert "server stopped" in second.runs.get(run.id).message
        assert not list(tmp_path.glob("partial/*")) and len(second.recordings.entries()) == 1


def imported(workspace, source):
    return run_here(workspace, ImportRecordings(source, core.ReadParams(), source.name)).result


def test_an_uploads_marks_are_imported_and_what_goes_unused_is_named(
    workspace, connect, noise, tmp_path
):
    core.write_recording(noise, tmp_path / "a.edf")
    edf, marks = (tmp_path / "a.edf").read_bytes(), b"onset\tduration\ttrial_type\n1\t0\tspike\n"
    files = {"P1.edf": edf, "P1.tsv": marks, "P1 b.edf": edf, "P10.tsv": marks, "letter.pdf": b"%"}
    result = imported(workspace, send(connect(workspace), files))
    counts = {
        e.name: len(workspace.recordings.annotations(e.id)) for e in workspace.recordings.entries()
    }
    assert counts == {"P1": len(noise.annotations) + 1, "P1 b": len(noise.annotations)}
    assert [failure.name for failure in result.failures] == ["P10.tsv, letter.pdf"]


def test_consecutive_files_of_an_upload_become_one_recording(workspace, connect, noise, tmp_path):
    files, start = {}, datetime(2020, 3, 2, 10, tzinfo=UTC)
    for name, seconds in (("b.edf", 0), ("a.edf", noise.duration + 5), ("next day.edf", 86_400)):
        later = replace(noise, start_time=start + timedelta(seconds=seconds))
        core.write_recording(later, tmp_path / name)
        files[name] = (tmp_path / name).read_bytes()
    joined, alone = imported(workspace, send(connect(workspace), files)).imported
    assert workspace.recordings.open(joined).gaps == [(noise.duration, 5)]
    assert workspace.recordings.get(alone).name == "next day"


def test_links_are_followed_within_the_operators_folder_and_no_further(noise, tmp_path):
    (store := tmp_path / "open/.git/annex/objects").mkdir(parents=True)
    (folder := tmp_path / "open/sub-01/eeg").mkdir(parents=True)
    core.write_recording(noise, store / "MD5E-1.edf")
    (folder / "sub-01_eeg.edf").symlink_to(store / "MD5E-1.edf")
    (folder / "sub-01_events.tsv").write_text("onset\ttrial_type\n1\tours\n")
    (tmp_path / "private.tsv").write_text(f"name\tstatus\n{noise.ch_names[0]}\tbad\n")
    (folder / "sub-01_channels.tsv").symlink_to(tmp_path / "private.tsv")
    (folder / "a.ds").mkdir()
    (folder / "a.ds/a.res4").symlink_to(tmp_path / "private.tsv")
    workspace = Workspace(tmp_path / "data", open_folder=tmp_path / "open")
    (id,) = imported(workspace, Source("edf", path="sub-01/eeg/sub-01_eeg.edf")).imported
    entry, recording = workspace.recordings.get(id), workspace.recordings.open(id)
    assert (entry.name, entry.bads) == ("sub-01_eeg", [])
    assert "ours" in [event.label for event in recording.annotations]
    (failure,) = imported(workspace, Source("ds", path="sub-01/eeg/a.ds")).failures
    assert "a.res4 in a.ds leads outside" in failure.message


def test_a_deleted_recording_leaves_no_trace_of_its_name(workspace, connect, noise, tmp_path):
    np.save(tmp_path / "a.npy", 1e6 * noise.read())
    source = send(connect(workspace), {"Lovelace.npy": (tmp_path / "a.npy").read_bytes()})
    asked = finished(workspace, imports.start_import(workspace, source, core.ReadParams()))
    answered = imports.answer(workspace, asked.id, {"sfreq": noise.sfreq, "unit": "uV"})
    (id,) = finished(workspace, answered).result.imported
    imports.open_imports(workspace)
    workspace.recordings.delete(id)
    files = [path for path in workspace.folders.root.rglob("*") if path.is_file()]
    assert [file.name for file in files if b"Lovelace" in file.read_bytes()] == []
