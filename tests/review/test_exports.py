"""The files that a review leaves the workspace as."""

import json
import re

import mne
import pandas as pd
import pytest
from reviewing import finish_detection, note

from spikelens.core.events import Event
from spikelens.workspace.engine.job import run_here
from spikelens.workspace.review.exports import Choices
from spikelens.workspace.review.tasks import ExportReview

SEIZURE = Event(14.0, 9.0, "seizure", ("T7", "F7"), 0.8, {"alarm": 18.0})
COMMENT = "=1+1\t<b>sharp</b>\nsecond line"


@pytest.fixture
def export(case):
    """Three spikes and a seizure are decided; of the rest, two reach the threshold."""
    review = case.review()
    for index, verdict in enumerate(["accepted", "rejected", "unsure"]):
        note(case.workspace, review, index, verdict)
    note(case.workspace, review, 0, COMMENT, "comment")
    note(case.workspace, review, 0, ["pointed", "field"], "criteria")
    finish_detection(case.workspace, case.id, [SEIZURE], "onsets")
    note(case.workspace, case.review(kind="seizure"), 0, "accepted")
    note(case.workspace, case.review(kind="seizure"), 0, [13.5, 25], "span")

    def export(format, **choices):
        choices = {"reviewer": "Ada", "thresholds": {"spike": 0.8}, **choices}
        run = run_here(case.workspace, ExportReview(case.id, format, Choices(**choices)))
        assert run.message == ""
        return sorted((case.workspace.runs.folder(run.id) / "downloads").iterdir())

    return export


def test_the_events_table_is_bids_with_every_verdict(export):
    sidecar, path = export("events")
    table = pd.read_csv(path, sep="\t")
    assert list(table.columns[:2]) == ["onset", "duration"]
    assert list(table.onset) == [6, 8, 10, 12, 13.5, 14]
    assert list(table.trial_type) == [
        *("spike", "spike_rejected", "spike_unsure", "spike_unreviewed"),
        *("seizure", "spike_unreviewed"),
    ]
    first, seizure = table.iloc[0], table.iloc[4]
    assert (first.reviewer, first.ifcn_criteria, first.channel) == ("Ada", "pointed,field", "T7")
    assert first.comment == "'=1+1 <b>sharp</b> second line"
    assert (seizure.duration, seizure.alarm) == (11.5, 18)
    assert set(table.columns) == set(json.loads(sidecar.read_text()))


def test_edf_has_the_signal_and_all_events_but_the_rejected(case, export):
    raw = mne.io.read_raw_edf(*export("edf"), verbose="error")
    assert list(raw.annotations.onset) == [6, 10, 12, 13.5, 14]
    assert (raw.annotations.description[0], raw.annotations.ch_names[0]) == ("spike", ("T7",))
    assert abs(raw.get_data() - case.workspace.recordings.open(case.id).read()).max() < 1e-8


def test_szcore_has_the_accepted_seizure_as_corrected(export):
    table = pd.read_csv(*export("szcore"), sep="\t")
    assert table.iloc[:, :3].to_numpy().tolist() == [[13.5, 11.5, "sz"]]


def test_the_log_has_every_step(export):
    table = pd.read_csv(*export("log", comments=False), sep="\t")
    assert list(table.field) == [*["verdict"] * 3, "criteria", "verdict", "span"]
    assert list(table.onset[:3]) == [6, 8, 10]


@pytest.mark.parametrize("format", ["events", "edf", "report", "szcore", "log"])
def test_identifiers_stay_out_unless_asked_for(export, format):
    for path in export(format):
        written = path.name.encode() + path.read_bytes()
        assert not re.search(rb"Jane|Doe|doe\.edf|2019-03|MAR-2019|14\.03\.19", written)


def test_identifiers_and_annotations_come_when_asked_for(export):
    [path] = export("edf", identifiers=True, annotations=True)
    raw = mne.io.read_raw_edf(path, verbose="error")
    assert (path.name, raw.info["meas_date"].year) == ("Jane Doe.edf", 2019)
    assert "Jane blinks" in raw.annotations.description
    assert "2019-03-14" in export("report", identifiers=True)[0].read_text()
