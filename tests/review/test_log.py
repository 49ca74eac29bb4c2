"""No decision is lost and none is overwritten."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from reviewing import finish_detection, note, two_foci

from spikelens.core.errors import InputError
from spikelens.core.events import Event
from spikelens.workspace.review import log, references, sets, sorting
from spikelens.workspace.review.queue import reviewed_events


def decided(review):
    return [(i.event.onset, i.verdict, i.origin) for i in review.items if i.note("verdict")]


def test_a_decision_keeps_its_reviewer_and_time_and_a_change_keeps_both(case):
    note(case.workspace, case.review(), 0, "accepted")
    note(case.workspace, case.review(), 0, "rejected", before="accepted")
    first, second = log.entries(case.workspace, case.id)
    assert (first.reviewer, first.value, second.value) == ("Ada", "accepted", "rejected")
    assert first.time < second.time
    assert decided(case.review()) == [(6.0, "rejected", "detected")]


def test_a_step_that_is_sent_twice_is_stored_once(case):
    change = log.Change(case.review().items[0].id, "verdict", None, "accepted")
    for _ in range(2):
        assert log.append(case.workspace, case.id, log.Step("same", "Ada", [change])) == []
    assert len(log.entries(case.workspace, case.id)) == 1


def test_of_two_decisions_at_once_one_stands_and_both_are_logged(case):
    review = case.review()
    with ThreadPoolExecutor(2) as pool:
        conflicts = list(pool.map(lambda v: note(case.workspace, review, 0, v), log.VERDICTS[:2]))
    assert sorted(conflicts) == [[], [review.items[0].id]]
    first, second = log.entries(case.workspace, case.id)
    assert (first.applied, second.applied) == (True, False)
    assert case.review().items[0].verdict == first.value


@pytest.mark.parametrize("table", ["review_log", "review_steps", "review_events"])
def test_the_database_refuses_to_drop_a_decision(case, table):
    note(case.workspace, case.review(), 0, "accepted")
    refused = pytest.raises(sqlite3.IntegrityError, match="append-only")
    with refused, case.workspace.database.connect() as db:
        db.execute(f"DELETE FROM {table}")


def test_deleting_the_recording_deletes_its_review(case):
    note(case.workspace, case.review(), 0, "accepted")
    case.workspace.recordings.delete(case.id)
    with case.workspace.database.connect() as db:
        for table in ("log", "steps", "events", "members", "sets"):
            assert db.execute(f"SELECT count(*) FROM review_{table}").fetchone()[0] == 0


def test_detecting_again_keeps_each_decision_on_its_event_as_it_was_judged(case):
    review = case.review()
    note(case.workspace, review, 0, "accepted")
    note(case.workspace, review, 1, "rejected")
    moved = [replace(e, onset=e.onset + 0.03, score=0.2) for e in case.events[1:]]
    elsewhere = Event(6.0, channels=("O2",), score=0.9)
    finish_detection(case.workspace, case.id, [elsewhere, *moved], threshold=0.1)
    again = case.review()
    assert decided(again) == [(6.0, "accepted", "earlier"), (8.0, "rejected", "detected")]
    assert len(again.items) == 11
    assert [item.event.score for item in again.items[:4]] == [None, 0.9, 0.2, 0.2]
    assert decided(case.review(run=case.run))[0] == (6.0, "accepted", "detected")


def test_a_review_outlives_its_run(case):
    note(case.workspace, case.review(), 2, "unsure")
    case.workspace.runs.delete(case.run)
    assert len(case.review().items) == 10
    assert decided(case.review()) == [(10.0, "unsure", "detected")]


def test_an_added_spike_that_a_later_detection_finds_is_one_event(case):
    id, _ = sets.add_event(case.workspace, case.id, "spike", Event(3.0, channels=("Cz",)))
    assert len(case.review().items) == 10
    step = log.Step("add", "Ada", [log.Change(id, "verdict", None, "accepted")])
    log.append(case.workspace, case.id, step)
    assert len(sorting.learnt_scores(case.workspace, case.review().detection, "Ada")) == 10
    finish_detection(case.workspace, case.id, [Event(3.02, channels=("Pz", "Cz"), score=0.7)])
    assert [(item.id, item.verdict) for item in case.review().items] == [(id, "accepted")]


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("verdict", "maybe"),
        ("criteria", ["tall"]),
        ("comment", "x" * 2001),
        ("span", [5, 4]),
        ("x", 1),
    ],
)
def test_a_value_that_makes_no_sense_is_refused(case, field, value):
    with pytest.raises(InputError):
        note(case.workspace, case.review(), 0, value, field)
    assert log.entries(case.workspace, case.id) == []


def test_a_step_with_another_recordings_event_stores_nothing(case):
    other = case.workspace.recordings.add(two_foci(1)[0], "Other")
    foreign, _ = sets.add_event(case.workspace, other, "spike", Event(1))
    changes = [
        log.Change(id, "verdict", None, "accepted") for id in (case.review().items[0].id, foreign)
    ]
    with pytest.raises(InputError, match="not one of this recording's"):
        log.append(case.workspace, case.id, log.Step("t", "Ada", changes))
    assert log.entries(case.workspace, case.id) == []


def test_a_second_reviewer_reads_blind_and_is_compared_with_the_first(case):
    for reviewer, accepted in (("Ada", {0, 1, 2}), ("Ben", {1, 2, 3, 4})):
        review = case.review(reviewer)
        assert decided(review) == []
        for index in range(8):
            note(case.workspace, review, index, "accepted" if index in accepted else "rejected")
    result = references.against(case.workspace, case.review(), "reviewer:Ben")
    assert (result.accepted.hits, result.accepted.misses, result.accepted.false) == (2, 2, 1)
    assert result.verdicts == references.Agreement(both=8, same=5, kappa=0.25)
    assert [e.label for e in reviewed_events(case.workspace, case.id)][:2] == [
        "rejected",
        "accepted",
    ]
    assert reviewed_events(case.workspace, case.id, "Ada")[0].label == "accepted"


def test_annotations_that_sound_like_spikes_are_the_reference_unless_others_are_chosen(case):
    result = references.against(case.workspace, case.review(), "annotations:", threshold=0.9)
    assert (result.detector.hits, result.detector.misses, result.detector.false) == (2, 1, 1)
    chosen = references.against(case.workspace, case.review(), "annotations:", ["Jane blinks"])
    assert (chosen.marks, chosen.detector.hits) == (1, 0)
