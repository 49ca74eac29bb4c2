import errno
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from spikelens.core import DetectParams, InputError
from spikelens.core.events import Event
from spikelens.workspace.engine import database, presets
from spikelens.workspace.engine.cache import Cache
from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.engine.serving import serving
from spikelens.workspace.spikes.tasks import DetectSpikes


def contents(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_edits_survive_a_restart_and_deleting_leaves_nothing(tmp_path, noise):
    with serving(tmp_path) as first:
        id = first.recordings.add(noise, "Old")
        first.recordings.rename(id, "  <New>  name ")
        first.recordings.set_bads(id, ["C4"])
        first.recordings.annotate(id, Event(2, 1, "note"))
        presets.save_preset(first, "Strict", DetectParams(threshold=0.8))
    with serving(tmp_path) as second:
        assert [entry.name for entry in second.recordings.entries()] == ["<New> name"]
        recording = second.recordings.open(id)
        assert recording.brain_picks() == [0] and recording.annotations == (Event(2, 1, "note"),)
        np.testing.assert_allclose(recording.read(), noise.read(), rtol=1e-6)
        assert presets.presets(second, DetectParams)["Strict"].threshold == 0.8
        second.runs.adopt(DetectSpikes(Selection(id), DetectParams()), [])
        second.recordings.delete(id)
        assert not second.runs.listed() and not [
            *tmp_path.glob("recordings/*"),
            *tmp_path.glob("runs/*"),
        ]


def test_a_folder_that_could_not_be_deleted_goes_at_the_next_start(tmp_path, noise, monkeypatch):
    workspace = Workspace(tmp_path)
    gone, kept = (workspace.recordings.add(noise, name) for name in ("Gone", "Kept"))
    with monkeypatch.context() as locked:
        locked.setattr(shutil, "rmtree", lambda *_, **__: None)
        workspace.recordings.delete(gone)
    with serving(tmp_path):
        left = [*tmp_path.glob("recordings/*"), *tmp_path.glob("partial/*")]
    assert [folder.name for folder in left] == [kept]


def test_a_full_disk_during_import_leaves_the_workspace_whole(workspace, noise):
    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    kept = workspace.recordings.add(noise, "Kept")
    with pytest.raises(OSError, match="No space"):
        workspace.recordings.add(replace(noise, source=no_room), "Lost")
    assert [entry.id for entry in workspace.recordings.entries()] == [kept]
    root = workspace.folders.root
    assert [path.name for path in (*root.glob("recordings/*"), *root.glob("partial/*"))] == [kept]


def test_a_second_server_on_the_same_folder_is_refused(workspace):
    with pytest.raises(InputError, match="Another SpikeLens"), serving(workspace.folders.root):
        pass


def test_a_lock_that_cannot_be_made_is_not_blamed_on_another_server(tmp_path):
    (tmp_path / "server.lock").mkdir()
    with pytest.raises(InputError, match=r"Cannot lock .* local disk"), serving(tmp_path):
        pass


def test_the_write_ahead_log_stays_short_without_automatic_checkpoints(workspace):
    for n in range(12):
        with workspace.database.connect() as db:
            db.execute("INSERT INTO presets VALUES ('x', ?, zeroblob(1000000))", (n,))
    log = workspace.database.path.with_name("spikelens.sqlite-wal")
    assert log.stat().st_size < 5e6


def test_an_older_format_is_migrated_and_a_newer_one_refused(tmp_path, monkeypatch, noise):
    first_only = tmp_path / "migrations"
    first_only.mkdir()
    shutil.copy(min(database.MIGRATIONS.glob("*.sql")), first_only)
    with monkeypatch.context() as patch:
        patch.setattr(database, "MIGRATIONS", first_only)
        id = Workspace(tmp_path / "data").recordings.add(noise, "Old")
    upgraded = Workspace(tmp_path / "data")
    assert upgraded.recordings.open(id).n_times == noise.n_times
    with closing(sqlite3.connect(upgraded.database.path)) as db:
        newest = int(max(database.MIGRATIONS.glob("*.sql")).name[:3])
        assert db.execute("PRAGMA user_version").fetchone()[0] == newest
        db.execute("PRAGMA user_version = 999")
    with pytest.raises(InputError, match="newer SpikeLens"):
        Workspace(tmp_path / "data")


def test_demo_mode_shows_what_is_stored_and_changes_none_of_it(tmp_path, connect, noise):
    with serving(tmp_path) as real:
        id = real.recordings.add(noise, "Shown")
    before = contents(tmp_path)
    with serving(tmp_path, demo=True) as demo:
        assert demo.recordings.open(id).n_times == noise.n_times
        assert demo.runs.events(
            demo.runs.adopt(DetectSpikes(Selection(id), DetectParams()), [Event(1)]).id
        ) == [Event(1)]
        assert (
            "demonstration"
            in connect(demo).post("/api/uploads", json=[{"path": "a", "size": 1}]).json["error"]
        )
        for change in (
            lambda: demo.recordings.rename(id, "Other"),
            lambda: demo.recordings.delete(id),
            lambda: demo.recordings.set_bads(id, ["C3"]),
            lambda: demo.recordings.annotate(id, Event(1, 0, "note")),
            lambda: presets.save_preset(demo, "Mine", DetectParams()),
        ):
            with pytest.raises(InputError, match="demonstration"):
                change()
    assert contents(tmp_path) == before


def test_the_cache_drops_the_least_recently_used_to_stay_within_its_bytes():
    cached, computed = Cache(max_bytes=2500), []

    def get(key):
        return cached(key, lambda: computed.append(key) or {"values": np.zeros(1000, np.uint8)})

    for key in "abacab":
        get(key)
    assert computed == list("abcb")
