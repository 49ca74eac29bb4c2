"""Detections, annotations and marks on one timeline: what belongs to what, and what counts."""

import itertools
import json
import sqlite3
from dataclasses import replace
from types import SimpleNamespace

import pytest
from reviewing import finish_detection, two_foci

from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.core.review.kinds import kind_in, side_in
from spikelens.workspace.engine.database import FILE_NAME, MIGRATIONS
from spikelens.workspace.engine.home import Workspace
from spikelens.workspace.review import exports, log, readers
from spikelens.workspace.review.findings import open_findings
from spikelens.workspace.review.marking import Mark, place_mark
from spikelens.workspace.review.queue import reviewed_events
from spikelens.workspace.review.summary import summarise

TOKENS = itertools.count()


@pytest.fixture
def night(tmp_path):
    """Periodic discharges at T7 from 6 to 18 s, two spikes at C4, and a seizure over the last."""
    marks = (Event(2, label="Eyes closed"), Event(1, 1, "BAD_movement"), Event(9.05, label="spike"))
    marks += (Event(21, label="sharp"),)
    recording, events = two_foci(24, every=1.0, annotations=marks)
    found = sorted([*events[0:13:2], events[3], events[19]], key=lambda event: event.onset)
    workspace = Workspace(tmp_path)
    id = workspace.recordings.add(recording, "Night")
    finish_detection(workspace, id, found)
    finish_detection(workspace, id, [Event(23, 8, "seizure", ("C4",), 0.8)], "onsets")

    def findings(reviewer="Ada"):
        return open_findings(workspace, id, reviewer)

    def one(type, onset):
        return next(f for f in findings().all if (f.type, f.event.onset) == (type, onset))

    def set(finding, reviewer="Ada", **values):
        changes = [log.Change(finding.id, k, finding.item.note(k), v) for k, v in values.items()]
        assert log.append(workspace, id, log.Step(str(next(TOKENS)), reviewer, changes)) == []

    def mark(*where, **what):
        finding, values = place_mark(workspace, findings(), recording, Mark(*where, **what))
        if values:
            set(finding, **values)
        return finding, values

    return SimpleNamespace(**locals())


def told(findings):
    return [(finding.kind, finding.event.onset, finding.focus) for finding in findings]


def test_a_run_and_a_seizure_are_one_finding_each_and_a_remark_needs_no_verdict(night):
    assert told(night.findings().left) == [
        ("periodic", 6, "left temporal"),
        ("spike", 9, "right central"),
        ("sharp", 21, ""),
        ("seizure", 23, ""),
    ]
    assert len(night.findings().parts(night.one("run", 6))) == 7
    assert [f.text for f in night.findings().all if f.text] == ["Eyes closed", "spike", "sharp"]
    assert night.one("annotation", 9.05).run == night.one("spike", 9).id
    assert night.findings().accepted == []


def test_a_brief_alarm_gives_way_to_the_run_that_fills_it_unless_it_was_judged(night):
    def left(duration):
        alarm = Event(8, duration, "seizure", ("T7",), 0.8)
        finish_detection(night.workspace, night.id, [alarm], "onsets")
        return [f.kind for f in night.findings().left if f.event.duration]

    assert left(9.9) == ["periodic"]
    assert left(10) == ["seizure"]
    night.set(night.one("seizure", 8), verdict="accepted")
    left(9.9)
    assert [f.kind for f in night.findings().accepted] == ["seizure"]


def test_a_mark_on_a_weak_candidate_stays_where_the_reader_pointed(night):
    weak = Event(7.0, 0, "spike", ("Cz", "C4"), 0.2)
    finish_detection(night.workspace, night.id, [weak])
    night.mark(7.0, channels=["C4"], kind="spike")
    assert [(f.place, f.origin) for f in night.findings().accepted] == [("C4", "detected")]


def test_a_runs_verdict_holds_for_its_discharges_but_those_judged_singly(night):
    night.set(night.one("spike", 8), verdict="rejected")
    night.set(night.one("run", 6), verdict="accepted")
    assert told(night.findings().accepted) == [("periodic", 6, "left temporal")]
    labels = [event.label for event in reviewed_events(night.workspace, night.id)]
    assert labels == ["accepted", "rejected", *["accepted"] * 5]
    night.set(night.one("run", 6), kind="artefact")
    assert {event.label for event in reviewed_events(night.workspace, night.id)} == {"rejected"}


def test_shortening_a_run_or_rejecting_a_seizure_puts_their_spikes_back_in_the_queue(night):
    night.set(night.one("run", 6), verdict="accepted", span=[6, 17])
    night.set(night.one("seizure", 23), verdict="rejected")
    assert [finding.event.onset for finding in night.findings().left] == [9, 18, 21, 25]


def test_a_spike_accepted_in_a_seizure_counts_only_until_the_seizure_is_accepted(night):
    night.set(night.one("spike", 25), verdict="accepted")
    assert told(night.findings().accepted) == [("spike", 25, "right central")]
    night.set(night.one("seizure", 23), verdict="accepted")
    assert told(night.findings().accepted) == [("seizure", 23, "")]
    night.set(night.one("seizure", 23), kind="spike_wave", side="generalised")
    assert told(night.findings().accepted) == [("spike_wave", 23, "generalised")]


def test_a_runs_verdict_outlasts_a_new_search(night):
    night.set(night.one("run", 6), verdict="accepted")
    again = [replace(event, onset=event.onset + 0.02) for event in night.found]
    finish_detection(night.workspace, night.id, again)
    [run] = night.findings().accepted
    assert (run.origin, len(night.findings().parts(run))) == ("detected", 7)


def test_a_seizure_is_kept_as_the_search_on_screen_had_it(night):
    night.findings()
    finish_detection(night.workspace, night.id, [Event(24, 5, "seizure", ("C4",), 0.9)], "onsets")
    shown = [detection.id for detection in night.findings().detections.values()]
    change = log.Change(night.one("seizure", 24).id, "verdict", None, "accepted")
    log.append(night.workspace, night.id, log.Step("t", "Ada", [change], also_shown=shown))
    assert told(night.findings().accepted) == [("seizure", 24, "")]


def test_a_typed_annotation_is_a_finding_and_one_that_repeats_another_counts_once(night):
    night.workspace.recordings.annotate(night.id, Event(3, 2, "Generalised spike-and-wave"))
    night.set(night.one("annotation", 9.05), verdict="accepted")
    night.set(night.one("spike", 9), verdict="accepted")
    typed, spike = night.findings().accepted
    assert (typed.kind, typed.side, typed.origin) == ("spike_wave", "generalised", "annotated")
    assert spike.type == "spike"
    night.workspace.recordings.annotate(night.id, None, number=typed.event.details["number"])
    assert night.findings().accepted == [spike]


@pytest.mark.parametrize(
    ("text", "kind", "side"),
    [
        ("Generalised spike-and-wave", "spike_wave", "generalised"),
        ("3 Hz GSW", "spike_wave", "generalised"),
        ("left temporal sharp waves", "sharp", "left"),
        ("Interictal spike, right", "spike", "right"),
        ("inter-ictal spike", "spike", ""),
        ("sz onset", "seizure", ""),
        ("LPDs", "periodic", ""),
        ("vertex sharp", "variant", ""),
        ("spiky artifact", "artefact", ""),
        *((text, "note", "") for text in ("no spikes", "seizure?", "Seizure end", "post-ictal")),
        *((text, "note", "") for text in ("Augen geöffnet", "spike_rejected", "absence of alpha")),
    ],
)
def test_a_text_states_a_finding_unless_it_doubts_or_denies_it(text, kind, side):
    assert (kind_in(text), side_in(text)) == (kind, side)


def test_a_corrected_place_or_side_moves_a_spike_to_its_focus_and_into_the_export(night):
    night.set(night.one("spike", 9), verdict="accepted", place="F3", kind="sharp")
    assert told(night.findings().accepted) == [("sharp", 9, "left frontal")]
    events = exports.exported(night.findings(), exports.Choices("Ada"))
    [row] = [event for event in events if event.label == "spike"]
    assert (row.channel, row.details["kind"], row.details["side"]) == ("F3", "sharp", "left")
    night.set(night.one("spike", 9), side="generalised")
    assert night.one("spike", 9).focus == "generalised"
    night.set(night.one("spike", 9), side="right")
    assert night.one("spike", 9).focus == "right frontal"


def test_a_mark_never_doubles_a_finding_and_ends_before_the_next_seizure(night):
    assert night.mark(24.0, kind="seizure") == (night.one("seizure", 23), {})
    assert night.mark(9.03, channels=["C4"], kind="spike") == (night.one("spike", 9), {})
    night.mark(20.0, kind="seizure")
    night.mark(11.03, channels=["C4"], kind="sharp")
    night.mark(2.0, 1.5, text="Left slowing, marked")
    marked = [(f.kind, f.event.onset, f.event.duration, f.side) for f in night.findings().accepted]
    assert marked == [
        ("slowing", 2, 1.5, "left"),
        ("sharp", pytest.approx(11, abs=0.01), 0, "right"),
        ("seizure", 20, 3, ""),
    ]
    assert night.findings("Ben").accepted == []


def test_a_corrected_name_keeps_the_review_and_two_readings_are_never_merged(night):
    night.set(night.one("seizure", 23), "root", verdict="accepted")
    readers.keep_threshold(night.workspace, night.id, "Ada", 1, 0.7)
    readers.correct_name(night.workspace, [night.id], "root", "Ada")
    assert [finding.reviewer for finding in night.findings().accepted] == ["Ada"]
    assert night.findings("root").accepted == []
    night.set(night.one("spike", 9), "Ben", verdict="unsure")
    with pytest.raises(InputError, match="cannot be merged"):
        readers.correct_name(night.workspace, [night.id], "Ben", "Ada")
    assert log.reviewers(night.workspace, night.id) == ["Ben", "Ada"]


def test_the_summary_follows_the_reading_and_the_threshold(night):
    def summary():
        return summarise(night.workspace, night.id)

    assert (summary().state, sum(summary().left.values())) == ("unopened", 4)
    for finding in night.findings().left:
        if finding.type != "spike":
            night.set(finding, verdict="rejected" if finding.text else "accepted")
    assert (summary().state, summary().left) == ("started", {"spike": 1})
    detection = night.findings().detections["spike"].id
    readers.keep_threshold(night.workspace, night.id, "Ada", detection, 0.97)
    assert told(night.findings().left) == [("spike", 9.05, "")]  # the annotation, on its own now
    night.set(night.one("annotation", 9.05), verdict="rejected")
    assert (summary().state, summary().accepted) == ("reviewed", {"periodic": 1, "seizure": 1})
    assert [reading.reviewer for reading in summary().readings] == ["Ada"]


def test_reviews_in_the_released_format_open_whole_and_stay_append_only(night, tmp_path):
    old = tmp_path / "old"
    old.mkdir()
    (old / "recordings").symlink_to(tmp_path / "recordings")
    spike = json.dumps(Event(6.0, 0.0, "spike", ("T7",), 0.9).to_dict())
    seizure = json.dumps(Event(20.0, 10.0, "seizure", ("C4",)).to_dict())
    db = sqlite3.connect(old / FILE_NAME)
    for script in sorted(MIGRATIONS.glob("00[12]_*.sql")):
        db.executescript(script.read_text())
    db.executescript(f"""
        PRAGMA user_version = 2;
        INSERT INTO recordings VALUES ('{night.id}', 'Old', '', '{{}}', 0, '',
            200, 36, '{{}}', '[]', 0);
        INSERT INTO review_sets VALUES (1, '{night.id}', 'spike', 'gone', '{{}}', '0.1.0', '');
        INSERT INTO review_events VALUES (1, '{night.id}', 'spike', 'detected', '{spike}'),
            (2, '{night.id}', 'seizure', 'added', '{seizure}');
        INSERT INTO review_members VALUES (1, 1, '{spike}');
        INSERT INTO review_steps VALUES (1, '{night.id}', 1, 'a', 'root', 'T1', 'decide', 'group'),
            (2, '{night.id}', 1, 'b', 'Ben', 'T2', 'decide', 'event');
        INSERT INTO review_log VALUES (1, 1, 1, 'verdict', '"accepted"', 1),
            (2, 1, 1, 'comment', '"sharp"', 1), (3, 1, 2, 'verdict', '"accepted"', 1),
            (4, 1, 2, 'span', '[21, 25]', 1), (5, 2, 1, 'verdict', '"rejected"', 1);
    """)
    db.close()
    workspace = Workspace(old)
    first, second = open_findings(workspace, night.id, "root").accepted
    assert (first.focus, first.comment, first.decided) == ("left temporal", "sharp", "T1")
    assert (second.kind, second.event.onset, second.event.duration) == ("seizure", 21, 4)
    assert [f.verdict for f in open_findings(workspace, night.id, "Ben").all] == ["rejected"]
    assert summarise(workspace, night.id).state == "reviewed"
    refused = pytest.raises(sqlite3.IntegrityError, match="append-only")
    with refused, workspace.database.connect() as connection:
        connection.execute("UPDATE review_steps SET reviewer = 'Eve'")
