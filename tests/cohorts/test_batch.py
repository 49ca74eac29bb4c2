import csv
import json
import socket
import subprocess
import sys
import time
from unittest import mock

import distributed
import pytest

from spikelens import core
from spikelens.core.io.event_tables import read_events
from spikelens.workspace.cohorts.cluster import on_dask
from spikelens.workspace.cohorts.plan import Item, Row, Settings, plan
from support import spikelens

SETTINGS = Settings(core.ReadParams(), core.CleanParams(), core.DetectParams())


def planted(path, seed=0, duration=30):
    simulation = core.simulate_recording(duration=duration, seed=seed, include=["spikes", "drift"])
    path.parent.mkdir(parents=True, exist_ok=True)
    core.write_recording(simulation.recording, path)
    return [event.onset for event in simulation.events("spike")]


def summary(output):
    with open(output / "summary.tsv", encoding="utf-8") as file:
        return {row["source"]: row for row in csv.DictReader(file, delimiter="\t")}


def stamps(output):
    return {file.name: file.stat().st_mtime_ns for file in output.rglob("*_eeg.edf")}


def test_a_bids_data_set_gives_derivatives_survives_a_bad_file_and_resumes(tmp_path):
    data, output = tmp_path / "study", tmp_path / "study/derivatives/spikelens"
    first, second = (
        "sub-01/ses-a/eeg/sub-01_ses-a_task-rest_eeg.edf",
        "sub-02/eeg/sub-02_task-rest_eeg.edf",
    )
    truth = planted(data / first)
    planted(data / second, seed=1)
    (data / "dataset_description.json").write_text("{}")
    (data / "=broken.edf").write_bytes(b"not a recording")

    done = spikelens("batch", data, "-o", output)
    assert done.returncode == 0 and "[3/3]" in done.stderr and "2 done, 1 failed" in done.stdout
    rows = summary(output)
    assert rows.pop("'=broken.edf")["status"] == "failed"
    assert {source: row["status"] for source, row in rows.items()} == {
        first: "done",
        second: "done",
    }
    assert rows[first]["events"] == "sub-01/ses-a/eeg/sub-01_ses-a_task-rest_desc-spikes_events.tsv"
    found = [e.onset for e in read_events(output / rows[first]["events"]) if e.label == "spike"]
    assert len(found) == int(rows[first]["n_spikes"])
    assert sum(any(abs(t - f) < 0.15 for f in found) for t in truth) >= len(truth) / 2
    assert (
        json.loads((output / "dataset_description.json").read_text())["DatasetType"] == "derivative"
    )

    before = stamps(output)
    planted(data / second, seed=2)
    again = spikelens("batch", data, "-o", output)
    assert "3 recordings, 1 finished earlier" in again.stderr
    assert [name[:6] for name, stamp in stamps(output).items() if stamp != before[name]] == [
        "sub-02"
    ]

    same, other = (
        SETTINGS,
        Settings(SETTINGS.read, SETTINGS.clean, core.DetectParams(threshold=0.9)),
    )
    assert sum(bool(item.finished()) for item in plan(data, output, same)) == 2
    assert not any(item.finished() for item in plan(data, output, other))


def test_names_that_would_collide_are_kept_apart(tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("p-1.edf", "p_1.edf", "P1.bdf"):
        (tmp_path / "in" / name).write_bytes(b"0")
    assert (
        len({item.stem.lower() for item in plan(tmp_path / "in", tmp_path / "out", SETTINGS)}) == 3
    )


@pytest.mark.parametrize(
    ("output", "cause"), [("in", "folder of their own"), ("other", "another data set")]
)
def test_results_are_not_written_over_other_data(tmp_path, output, cause):
    for folder in ("in", "other"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "dataset_description.json").write_text('{"Name": "Mine"}')
    (tmp_path / "in/a.edf").write_bytes(b"0")
    refused = spikelens("batch", tmp_path / "in", "-o", tmp_path / output)
    assert refused.returncode == 1 and cause in refused.stderr
    assert (tmp_path / output / "dataset_description.json").read_text() == '{"Name": "Mine"}'


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers, each a process listening on loopback only."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    common = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    worker = ["worker", address, "--no-nanny", "--nthreads", "1", "--local-directory", tmp_path]
    processes = [
        subprocess.Popen(
            [sys.executable, "-m", "dask", *words, *common], stderr=subprocess.DEVNULL, cwd=tmp_path
        )
        for words in (["scheduler", "--port", str(port)], worker, worker)
    ]
    yield address, processes[1:]
    for process in processes:
        process.kill()
        process.wait()


def test_a_dask_cluster_finishes_after_losing_a_worker_midway(tmp_path, cluster):
    (address, workers), output = cluster, tmp_path / "out"
    for seed in range(4):
        planted(tmp_path / f"in/patient{seed}.edf", seed, duration=60)
    with distributed.Client(address, timeout=90, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=90)
    command = [sys.executable, "-m", "spikelens.cli", "batch", tmp_path / "in", "-o", output]
    with subprocess.Popen([*command, "--scheduler", address], stderr=subprocess.DEVNULL) as batch:
        while (
            len(list(output.glob(".partial-*"))) < 2 or not (output / "code/params.toml").exists()
        ):
            assert batch.poll() is None, "the two workers were never busy at once"
            time.sleep(0.005)
        workers[0].kill()
        assert batch.wait(180) == 0
    assert [row["status"] for row in summary(output).values()] == ["done"] * 4
    assert not list(output.rglob(".partial-*"))

    assert spikelens("batch", tmp_path / "in", "-o", tmp_path / "local").returncode == 0
    assert summary(tmp_path / "local") == summary(output)


class FakeCluster:
    """Stands in for Dask's client. Its workers die of whatever they hold beside `fatal`."""

    status, fatal = "running", "bad.edf"

    def __init__(self, *_, **__):
        self.held = []

    def nthreads(self):
        self.held = []
        return {"worker": 2}

    def submit(self, _, item, pure):
        self.held.append(item.source)
        held = self.held

        def result():
            if self.fatal in held:
                raise distributed.KilledWorker(item.source, None, 3)
            return Row(item.source, "done")

        return mock.Mock(result=result)

    def close(self, timeout):
        pass


def test_recordings_that_shared_a_dying_worker_are_tried_again_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(distributed, "Client", FakeCluster)
    items = [Item(tmp_path, name, tmp_path, "sub-a", SETTINGS) for name in ("bad.edf", "good.edf")]
    rows = on_dask(items, "tcp://127.0.0.1:1", 1, print)
    assert {row.source: row.status for row in rows} == {"bad.edf": "failed", "good.edf": "done"}


def test_a_cluster_without_workers_or_scheduler_is_said_in_a_line(tmp_path):
    items, said = [Item(tmp_path, "a.edf", tmp_path, "sub-a", SETTINGS)], []
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=0, processes=True, **options) as empty:
        with pytest.raises(core.InputError, match="has no workers"):
            list(on_dask(items, empty.scheduler_address, 0, said.append))
        with pytest.raises(core.InputError, match="was lost"):
            list(on_dask(items, empty.scheduler_address, 60, lambda _: empty.close()))
