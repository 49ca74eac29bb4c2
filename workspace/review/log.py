"""The append-only log of decisions. Undoing appends too."""

import json
import sqlite3
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from msgspec import Struct

from ...core.errors import InputError
from ...core.review.kinds import KINDS, SIDES
from ..engine.database import now
from ..engine.home import Workspace
from .readers import reader_id, readings, reviewer_name

VERDICTS = ("accepted", "rejected", "unsure")
#: The IFCN's six criteria for an epileptiform discharge; four or more make one.
CRITERIA = {
    "pointed": "Pointed, 20–200 ms",
    "duration": "Unlike the background's waves",
    "asymmetric": "Asymmetric",
    "slow_wave": "Followed by a slow wave",
    "disturbs": "Disturbs the background",
    "field": "Field fits a brain source",
}
FIELDS = ("verdict", "comment", "criteria", "span", "kind", "place", "side", "example")
MAX_COMMENT, _MAX_PLACE, _MAX_TOKEN = 2000, 60, 64
#: Seconds that an end may lie beyond the recording's, since the page rounds it.
_ROUNDING = 0.01

#: A word or text, the names of criteria, or an onset and end. None is unset.
Value = str | list[str | float] | None


class Change(NamedTuple):
    """Set an event's `field` to `after`, where the sender last saw `before`. None is unset."""

    event: int
    field: str
    before: Value
    after: Value


@dataclass(frozen=True)
class Step:
    """One act of a reviewer; `migrations/002_reviews.sql` describes the fields.

    `also_shown` are the other sets on screen, beside `review_set`.
    """

    token: str
    reviewer: str
    changes: Sequence[Change]
    action: str = "decide"
    scope: str = "event"
    review_set: int | None = None
    also_shown: Sequence[int] = ()


class Entry(Struct, frozen=True, gc=False):
    """A line of the log, under its reviewer's present name."""

    id: int
    event: int
    field: str
    value: Value
    applied: bool
    reviewer: str
    time: str
    action: str
    scope: str


def append(workspace: Workspace, recording: str, step: Step) -> list[int]:
    """Put a step on disk, whole or not at all, and return the events where it met a conflict.

    A change that would replace a value its sender has not seen, such as one from another tab, is
    logged but not applied. A step that is already stored is not stored again.
    """
    workspace.require_writable()
    _check(step, workspace.recordings.get(recording).duration)
    with workspace.database.connect() as db:
        db.execute("BEGIN IMMEDIATE")
        query = "SELECT id FROM review_steps WHERE recording = ? AND token = ?"
        stored = db.execute(query, (recording, step.token)).fetchone()
        id = stored["id"] if stored else _insert(db, recording, step)
        query = "SELECT event_id FROM review_log WHERE step = ? AND NOT applied"
        return [row["event_id"] for row in db.execute(query, (id,))]


def entries(
    workspace: Workspace, recording: str, reviewer: str | None = None, *, after: int = 0
) -> list[Entry]:
    """The log in order: everyone's or one reviewer's, from the entry that follows `after`."""
    join = "CROSS JOIN" if after else "JOIN"  # the few latest entries are best found from the end
    with workspace.database.connect() as db:
        rows = db.execute(
            "SELECT l.id, event_id, field, value, applied, name, time, action, scope"
            f" FROM review_log l {join} review_steps s ON s.id = l.step"
            f" {join} review_readers r ON r.id = s.reader"
            " WHERE l.id > ? AND r.recording = ? AND name = coalesce(?, name) ORDER BY l.id",
            (after, recording, reviewer),
        ).fetchall()
    values = {text: json.loads(text) for text in {row["value"] for row in rows}}
    return [Entry(r[0], r[1], r[2], values[r[3]], bool(r[4]), *r[5:]) for r in rows]


def standing(log: Sequence[Entry]) -> dict[int, dict[str, Entry]]:
    """For each event, the entry that stands for each field that is set."""
    last = {(entry.event, entry.field): entry for entry in log if entry.applied}
    notes: dict[int, dict[str, Entry]] = {}
    for (event, field), entry in last.items():
        if entry.value is not None:
            notes.setdefault(event, {})[field] = entry
    return notes


def verdicts(workspace: Workspace, recording: str, reviewer: str) -> dict[int, str]:
    """A reviewer's standing verdicts by event; quicker than reading the whole log."""
    with workspace.database.connect() as db:
        rows = db.execute(
            "SELECT event_id, json_extract(value, '$') FROM review_log l"
            " JOIN review_steps s ON s.id = l.step JOIN review_readers r ON r.id = s.reader"
            " WHERE r.recording = ? AND name = ? AND field = 'verdict' AND applied ORDER BY l.id",
            (recording, reviewer),
        )
        return {id: verdict for id, verdict in dict(rows.fetchall()).items() if verdict}


def reviewers(workspace: Workspace, recording: str) -> list[str]:
    """Those who have worked on a recording, the latest first."""
    return [reading.reviewer for reading in readings(workspace, recording)]


def revision(workspace: Workspace, recording: str) -> int:
    """A number that rises with every step on a recording."""
    query = "SELECT coalesce(max(id), 0) FROM review_steps WHERE recording = ?"
    with workspace.database.connect() as db:
        return int(db.execute(query, (recording,)).fetchone()[0])


def _insert(db: sqlite3.Connection, recording: str, step: Step) -> int:
    reviewer = reviewer_name(step.reviewer)
    reader = reader_id(db, recording, reviewer)
    id = db.execute(
        "INSERT INTO review_steps VALUES (NULL, ?1,"
        " (SELECT id FROM review_sets WHERE recording = ?1 AND id = ?2), ?3, ?4, ?5, ?6, ?7, ?8)",
        (recording, step.review_set, step.token, reviewer, now(), step.action, step.scope, reader),
    ).lastrowid
    for change in step.changes:
        query = "SELECT 1 FROM review_events WHERE id = ? AND recording = ?"
        if not db.execute(query, (change.event, recording)).fetchone():
            raise InputError("That event is not one of this recording's. Reload the page.")
        _freeze(db, change.event, [step.review_set, *step.also_shown])
        applied = _value(db, reader, change) in (change.before, change.after)
        db.execute(
            "INSERT INTO review_log VALUES (NULL, ?, ?, ?, ?, ?)",
            (id, change.event, change.field, json.dumps(change.after), applied),
        )
    return id or 0


def _freeze(db: sqlite3.Connection, event: int, shown: list[int | None]) -> None:
    """Keep an event as it was when first reviewed, whatever later detections make of it."""
    db.execute(
        "UPDATE review_events SET event = coalesce("
        " (SELECT event FROM review_members WHERE event_id = ?1"
        " AND review_set IN (SELECT value FROM json_each(?2))), event)"
        " WHERE id = ?1 AND NOT EXISTS (SELECT 1 FROM review_log WHERE event_id = ?1)",
        (event, json.dumps(shown)),
    )


def _value(db: sqlite3.Connection, reader: int, change: Change) -> Value:
    row = db.execute(
        "SELECT value FROM review_log l JOIN review_steps s ON s.id = l.step"
        " WHERE event_id = ? AND field = ? AND applied AND reader = ? ORDER BY l.id DESC LIMIT 1",
        (change.event, change.field, reader),
    ).fetchone()
    return json.loads(row["value"]) if row else None


def _check(step: Step, duration: float) -> None:
    if step.action not in ("decide", "undo", "redo") or step.scope not in ("event", "group"):
        raise InputError(f"There is no such step as {step.action!r} on {step.scope!r}.")
    if not (0 < len(step.token) <= _MAX_TOKEN and step.changes):
        raise InputError("A step needs a token and at least one change.")
    for change in step.changes:
        if change.field not in FIELDS:
            raise InputError(f"An event has no field {change.field!r}.")
        if change.after is not None:
            _check_value(change.field, change.after, duration)


def _check_value(field: str, value: Value, duration: float) -> None:
    if field == "verdict" and value not in VERDICTS:
        raise InputError(f"A verdict is one of {', '.join(VERDICTS)}, not {value!r}.")
    if field == "comment" and not (isinstance(value, str) and len(value) <= MAX_COMMENT):
        raise InputError(f"A comment is text of at most {MAX_COMMENT:,} characters.")
    if field == "criteria" and not (
        isinstance(value, list) and all(name in list(CRITERIA) for name in value)
    ):
        raise InputError(f"The criteria are {', '.join(CRITERIA)}.")
    if field == "kind" and value not in list(KINDS):
        raise InputError(f"A finding's kind is one of {', '.join(KINDS)}, not {value!r}.")
    if field == "side" and value not in SIDES:
        raise InputError(f"A side is one of {', '.join(SIDES)}, not {value!r}.")
    if field == "example" and value != "yes":
        raise InputError(f"A finding is an example for the report with 'yes', not {value!r}.")
    if field == "place" and not (isinstance(value, str) and 0 < len(value) <= _MAX_PLACE):
        raise InputError(f"A place is text of 1 to {_MAX_PLACE} characters.")
    if field == "span" and not _is_span(value, duration):
        raise InputError(f"A finding must end after its onset, and lie within {duration:g} s.")


def _is_span(value: Value, duration: float) -> bool:
    match value:
        case [int() | float() as onset, int() | float() as end]:
            return 0 <= onset < end <= duration + _ROUNDING
    return False
