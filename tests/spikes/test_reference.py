"""The command, and the detector's accuracy on the reference recordings."""

import csv
import json

import pytest

from spikelens.cli.main import main
from spikelens.core.io.reading import read_recording
from spikelens.core.spikes.api import detect_spikes
from spikelens.core.spikes.detector import find_spikes
from support import ROOT, real, spikelens


def table(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_the_command_writes_bids_events_and_candidates_on_request(tmp_path, capsys):
    recording = str(real("spikes/planted-scalp-1.edf"))
    assert main(["detect", recording, "-o", str(tmp_path / "a.tsv")]) == 0
    assert "channels taken as scalp" in capsys.readouterr().err
    assert main(["detect", recording, "-o", str(tmp_path / "b.tsv"), "--candidates"]) == 0
    called, everything = table(tmp_path / "a.tsv"), table(tmp_path / "b.tsv")
    assert list(called[0])[:5] == ["onset", "duration", "trial_type", "channel", "score"]
    assert called == [row for row in everything if row["trial_type"] == "spike"]
    assert {row["trial_type"] for row in everything} == {"spike", "candidate"}
    assert set(json.loads((tmp_path / "a.json").read_text())) == set(called[0])


def test_a_refusal_is_one_line(tmp_path):
    done = spikelens("detect", tmp_path / "a.edf", "-o", tmp_path / "a.tsv", "--threshold", "3")
    assert done.returncode != 0
    assert done.stderr == "spikelens detect: Threshold must be from 0 to 1, not 3.\n"


@pytest.mark.parametrize(
    ("family", "target"), [("planted-depth", 0.90), ("planted-scalp", 0.65), ("marked", 0.70)]
)
def test_f1_reaches_its_target(family, target, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from spike_scores import Tally, read_marks

    tally = Tally()
    for path in real("spikes").glob(f"{family}-*.edf"):
        recording = read_recording(path)
        found = [(event.onset, event.score) for event in find_spikes(recording)]
        tally.add(found, read_marks(path.with_suffix(".tsv")), recording.duration / 60)
    assert tally.f1 >= target


@pytest.mark.parametrize(
    "name", [*(f"trials/eegmmidb/S00{n}R04.edf" for n in range(1, 8)), "blinks/eeglab_data.set"]
)
def test_healthy_people_have_at_most_one_detection_a_minute(name):
    recording = read_recording(real(name))
    assert len(detect_spikes(recording)) <= recording.duration / 60


def test_a_real_heartbeat_on_a_headband_is_not_called_spikes():
    recording = read_recording(real("formats/csv/muselsl_P300_2018-04-22.csv"))
    assert len(detect_spikes(recording)) <= 3
