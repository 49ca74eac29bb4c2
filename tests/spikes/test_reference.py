"""The command, and the detector on the reference recordings, with their people left out."""

import csv
import json

import numpy as np
import pytest
from planted_fields import patch, scalp, spike_and_wave

from spikelens.cli.main import main
from spikelens.core import detect_spikes, read_recording, summarise_spikes, write_recording
from spikelens.core.spikes.detector import search
from spikelens.core.spikes.model import load_model
from support import ROOT, real, spikelens


def table(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


@pytest.fixture
def periodic(tmp_path):
    """Ten discharges at 1 Hz on the left, and a lone one on the right."""
    left = (patch("T7"), spike_and_wave(2.0 + np.arange(10)))
    write_recording(scalp(left, (patch("C4"), spike_and_wave([16]))), tmp_path / "in.edf")
    return str(tmp_path / "in.edf")


def test_the_command_writes_one_row_a_discharge_and_the_findings_apart(periodic, tmp_path, capsys):
    wanted = ["-o", str(tmp_path / "a.tsv"), "--findings", str(tmp_path / "found.json")]
    assert main(["detect", periodic, *wanted]) == 0
    assert "left temporal periodic discharges at 1.0 Hz" in capsys.readouterr().err
    rows = table(tmp_path / "a.tsv")
    assert list(rows[0])[:5] == ["onset", "duration", "trial_type", "channel", "score"]
    assert [(row["trial_type"], row["focus"], row["run"]) for row in rows] == [
        *10 * [("spike", "left temporal", "1")],
        ("spike", "right central", "n/a"),
    ]
    assert set(json.loads((tmp_path / "a.json").read_text())) == set(rows[0])
    found = json.loads((tmp_path / "found.json").read_text())
    assert [(focus["place"], focus["count"]) for focus in found["foci"]] == [("T7", 10), ("C4", 1)]
    assert min(found["foci"][0]["average"]["values"]) == pytest.approx(-170e-6, rel=0.2)
    assert [(run["run"], run["side"], run["count"]) for run in found["runs"]] == [(1, "left", 10)]


def test_candidates_come_on_request(periodic, tmp_path):
    asked = ["detect", periodic, "-o", str(tmp_path / "a.tsv"), "--threshold", "1"]
    assert main([*asked, "--candidates"]) == 0
    assert "candidate" in {row["trial_type"] for row in table(tmp_path / "a.tsv")}


@pytest.mark.parametrize("name", ["a.tsv", "a.json", "in.edf"])
def test_the_findings_overwrite_neither_the_table_nor_the_recording(name, periodic, tmp_path):
    before = (tmp_path / "in.edf").read_bytes()
    asked = ["-o", str(tmp_path / "a.tsv"), "--findings", str(tmp_path / name)]
    assert main(["detect", periodic, *asked]) != 0
    assert [path.name for path in tmp_path.iterdir()] == ["in.edf"]
    assert (tmp_path / "in.edf").read_bytes() == before


def test_a_refusal_is_one_line(tmp_path):
    done = spikelens("detect", tmp_path / "a.edf", "-o", tmp_path / "a.tsv", "--threshold", "3")
    assert done.returncode != 0
    assert done.stderr == "spikelens detect: Threshold must be from 0 to 1, not 3.\n"


@pytest.mark.parametrize(
    ("files", "least"),
    [
        ("spikes/planted-depth", 0.93),
        ("spikes/planted-scalp", 0.84),
        ("patterns/bursts", 0.9),
        ("patterns/continuous", 0.9),
        ("patterns/foci", 0.9),
        ("patterns/periodic", 0.9),
        ("clinical/periodic/periodic", 0.85),
    ],
)
def test_f1_with_the_people_left_out(files, least, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from spike_scores import Tally, read_marks
    from spike_sources import fold_of, held_out_weights

    tally, (folder, stem) = Tally(), files.rsplit("/", 1)
    for path in real(folder).glob(f"{stem}-*.edf"):
        recording = read_recording(path)
        events = search(recording, "auto", load_model(held_out_weights(fold_of(path))))
        found = [(event.onset, event.score) for event in events]
        tally.add(found, read_marks(path.with_suffix(".tsv")), recording.duration / 60)
    assert tally.f1 >= least


def test_a_real_absence_is_one_run_of_generalised_spike_and_wave():
    ictal, before = (
        read_recording(real(f"clinical/other/absence-{name}.edf"))
        for name in ("ictal", "background")
    )
    (run,) = summarise_spikes(detect_spikes(ictal), ictal).runs
    assert (run.kind, run.side) == ("spike-and-wave", "generalised")
    assert run.duration > 5
    assert run.frequency == pytest.approx(3, abs=0.3)
    assert len(detect_spikes(before)) == 0


def test_a_real_frontal_discharge_is_not_named_after_its_far_pole():
    spikes = detect_spikes(read_recording(real("spikes/marked-P249.edf")))
    (row,) = np.flatnonzero(np.abs(spikes.onset - 41.96) < 0.15)
    assert spikes.ch_names[row][0].startswith("F")
    assert "P3" not in spikes.ch_names[row]


def test_a_real_discharge_seen_at_its_positive_phase_stays_on_its_focus_s_side():
    spikes = detect_spikes(read_recording(real("spikes/marked-P315.edf")))
    (row,) = np.flatnonzero(np.abs(spikes.onset - 18) < 0.15)
    assert spikes.extras[row]["side"] == "right"


@pytest.mark.parametrize("name", ["trials/eegmmidb/S001R04.edf", "trials/eegmmidb/S005R04.edf"])
def test_healthy_people_have_at_most_one_detection_a_minute(name):
    recording = read_recording(real(name))
    assert len(detect_spikes(recording)) <= recording.duration / 60


def test_a_real_headband_with_a_heartbeat_and_blinks_gives_few_calls():
    recording = read_recording(real("formats/csv/muselsl_P300_2018-04-22.csv"))
    assert len(detect_spikes(recording)) <= 3
