"""Take detections into the review, so that an event keeps its identity from one run to the next."""

import json
import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ...core.errors import InputError
from ...core.events import Event
from ...core.review.comparison import compare, share_a_channel
from ...core.spikes.params import DetectParams
from ...core.version import VERSION
from ..engine.database import now, to_json
from ..engine.home import Workspace
from ..engine.selection import Selection
from .runs import runs_as_events

#: What is searched for, and the task that finds each.
TASKS = {"spike": "detect", "seizure": "onsets"}
#: The types of event that are detected, and the search that gives each.
SEARCHED = {"spike": "spike", "run": "spike", "seizure": "seizure"}
IMPORTED = "imported"
#: Two spikes this many seconds apart, on a common channel, are the same discharge.
SAME_SPIKE = 0.1


@dataclass(frozen=True)
class EventSet:
    """A row of `review_sets`. `params` are the detector's as stored, of whatever `version`."""

    id: int
    recording: str
    kind: str
    source: str
    signal: Selection
    params: dict[str, object]
    version: str
    created: str


def current_set(
    workspace: Workspace, recording: str, kind: str, run_id: str | None = None
) -> EventSet | None:
    """The set of the run named, or of the last one asked for, or the last that was taken in."""
    runs = [run for run in workspace.runs.listed(TASKS[kind], recording) if run.done]
    known = {found.source: found for found in all_sets(workspace, recording, kind)}
    if run_id in known:
        return known[run_id]
    run = next((run for run in runs if run.id == run_id), runs[0] if runs else None)
    if run is None:
        return next(reversed(known.values()), None)
    if run.id in known:
        return known[run.id]
    events = workspace.runs.events(run.id)
    return _take_in(workspace, recording, kind, (run.id, run.args, run.version), events)


def current_sets(
    workspace: Workspace, recording: str, runs: Mapping[str, str | None]
) -> dict[str, EventSet]:
    """The sets of spikes, of the runs among them, and of seizures; as far as they were searched."""
    found = {kind: current_set(workspace, recording, kind, runs.get(kind)) for kind in TASKS}
    sets = {kind: one for kind, one in found.items() if one}
    if spikes := sets.get("spike"):
        known = {one.source: one for one in all_sets(workspace, recording, "run")}
        if spikes.source not in known:
            events = [run for run, _ in _runs_in(workspace, spikes)]
            made = spikes.source, dict[str, object](), spikes.version
            known[spikes.source] = _take_in(workspace, recording, "run", made, events)
        sets["run"] = known[spikes.source]
    return sets


def runs_by_discharge(workspace: Workspace, sets: Mapping[str, EventSet]) -> dict[int, int]:
    """For each discharge that the detector put into a run, that run's id."""
    if "run" not in sets:
        return {}
    ids = {(run.onset, run.channels): id for id, run in members(workspace, sets["run"]).items()}
    runs = [
        (ids.get((r.onset, r.channels)), parts) for r, parts in _runs_in(workspace, sets["spike"])
    ]
    return {part: id for id, parts in runs if id for part in parts}


def _runs_in(workspace: Workspace, spikes: EventSet) -> list[tuple[Event, list[int]]]:
    key = ["review runs", spikes.recording, spikes.id]
    return workspace.cached(
        key, lambda: runs_as_events(members(workspace, spikes), threshold_of(spikes))
    )


def threshold_of(spikes: EventSet | None) -> float:
    """The score from which a detection called a spike."""
    asked = spikes.params.get("threshold") if spikes else None
    return float(asked) if isinstance(asked, int | float) else DetectParams().threshold


def all_sets(workspace: Workspace, recording: str, kind: str) -> list[EventSet]:
    """A recording's sets of one kind, the oldest first."""
    with workspace.database.connect() as db:
        query = "SELECT * FROM review_sets WHERE recording = ? AND kind = ? ORDER BY id"
        return [_set(row) for row in db.execute(query, (recording, kind))]


def get_set(workspace: Workspace, recording: str, id: int) -> EventSet:
    """One of a recording's sets."""
    with workspace.database.connect() as db:
        query = "SELECT * FROM review_sets WHERE recording = ? AND id = ?"
        row = db.execute(query, (recording, id)).fetchone()
    if row is None:
        raise InputError("These events are not stored with this recording. Reload the page.")
    return _set(row)


def members(workspace: Workspace, found: EventSet | None) -> dict[int, Event]:
    """A set's events by id, in order of time. Imported ones have no identity, and are numbered."""
    if found is None:
        return {}

    def load() -> dict[int, Event]:
        query = "SELECT coalesce(event_id, rowid), event FROM review_members WHERE review_set = ?"
        with workspace.database.connect() as db:
            events = decoded(db.execute(query, (found.id,)))
        return dict(sorted(events.items(), key=lambda pair: pair[1].onset))

    return workspace.cached(["review set", found.recording, found.id], load)


def events_by_id(
    workspace: Workspace, recording: str, found: EventSet | None, ids: Sequence[int]
) -> list[Event]:
    """Those of the ids that are stored with a recording, as a set has them if it does."""
    known = members(workspace, found)
    query = (
        "SELECT id, event FROM review_events"
        " WHERE recording = ? AND id IN (SELECT value FROM json_each(?))"
    )
    with workspace.database.connect() as db:
        absent = json.dumps([id for id in ids if id not in known])
        known = known | decoded(db.execute(query, (recording, absent)))
    return [known[id] for id in ids if id in known]


def cleaned_run(workspace: Workspace, detection: EventSet) -> str | None:
    """The run whose cleaned signal a detection searched, if it did and that is still stored."""
    wanted = detection.signal.cleaned
    runs = workspace.runs.listed(recording=detection.recording) if wanted else []
    return next((run.id for run in runs if run.id == wanted), None)


def import_events(workspace: Workspace, recording: str, name: str, events: Sequence[Event]) -> int:
    """Keep a table of marks to compare with; return its set's id."""
    workspace.require_writable()
    with workspace.database.connect() as db:
        id = _new_set(db, recording, IMPORTED, name, {}, VERSION)
        db.executemany(
            "INSERT INTO review_members VALUES (?, NULL, ?)", ((id, to_json(e)) for e in events)
        )
    return id


def add_event(workspace: Workspace, recording: str, kind: str, event: Event) -> tuple[int, Event]:
    """Give an identity to an event that a reviewer points at: its own, or another's of the same.

    It shows in no queue until it has a verdict.
    """
    workspace.require_writable()
    with workspace.database.connect() as db:
        db.execute("BEGIN IMMEDIATE")
        query = (
            "SELECT id, event FROM review_events WHERE recording = ? AND kind = ? AND origin = ?"
        )
        added = decoded(db.execute(query, (recording, kind, "added")))
        alike = {id: other for id, other in added.items() if other.channel == event.channel}
        if kind != "mark" and (same := identify(kind, [event], alike)):
            return same[0], added[same[0]]
        return _new_event(db, recording, kind, "added", event), event


def identify(kind: str, events: Sequence[Event], known: dict[int, Event]) -> dict[int, int]:
    """For the index of each event that is among the `known`, the id that it has there."""
    ids, others = list(known), list(known.values())
    if kind == "spike":
        pairs = compare(events, others, SAME_SPIKE, share_a_channel).hits
    else:
        pairs = compare(events, others, 0.0, share_a_channel if kind == "run" else None).hits
    return {index: ids[other] for index, other in pairs}


def decoded(rows: sqlite3.Cursor) -> dict[int, Event]:
    """Rows of an id and an event's JSON."""
    return {id: Event.from_dict(json.loads(text)) for id, text in rows}


def _take_in(
    workspace: Workspace,
    recording: str,
    kind: str,
    made: tuple[str, Mapping[str, object], str],
    events: Sequence[Event],
) -> EventSet:
    """`made` is the id, the arguments and the version of the run that found the events."""
    with workspace.database.connect() as db:
        db.execute("BEGIN IMMEDIATE")
        query = "SELECT * FROM review_sets WHERE recording = ? AND kind = ? AND source = ?"
        if row := db.execute(query, (recording, kind, made[0])).fetchone():
            return _set(row)  # another tab was quicker
        ids = _known_ids(db, recording, kind, events)
        id = _new_set(db, recording, kind, *made)
        for index, event in enumerate(events):
            event_id = ids.get(index) or _new_event(db, recording, kind, "detected", event)
            db.execute(
                "INSERT INTO review_members VALUES (?, ?, ?)", (id, event_id, to_json(event))
            )
    return get_set(workspace, recording, id)


def _known_ids(
    db: sqlite3.Connection, recording: str, kind: str, events: Sequence[Event]
) -> dict[int, int]:
    """Match reviewed events first, so that an unreviewed neighbour cannot take their place."""
    query = (
        "SELECT id, event FROM review_events e WHERE recording = ? AND kind = ?"
        " AND EXISTS (SELECT 1 FROM review_log WHERE event_id = e.id) = ?"
    )
    ids: dict[int, int] = {}
    for reviewed in (True, False):
        left = [index for index in range(len(events)) if index not in ids]
        known = decoded(db.execute(query, (recording, kind, reviewed)))
        found = identify(kind, [events[index] for index in left], known)
        ids |= {left[place]: id for place, id in found.items()}
    return ids


def _new_set(
    db: sqlite3.Connection, recording: str, kind: str, source: str, args: object, version: str
) -> int:
    row = (recording, kind, source, to_json(args), version, now())
    return db.execute("INSERT INTO review_sets VALUES (NULL, ?, ?, ?, ?, ?, ?)", row).lastrowid or 0


def _new_event(db: sqlite3.Connection, recording: str, kind: str, origin: str, event: Event) -> int:
    row = (recording, kind, origin, to_json(event))
    query = "INSERT INTO review_events (recording, kind, origin, event) VALUES (?, ?, ?, ?)"
    return db.execute(query, row).lastrowid or 0


def _set(row: sqlite3.Row) -> EventSet:
    stored = {**row}
    args = json.loads(stored.pop("args"))
    signal = Selection(row["recording"], args.get("channels"), args.get("cleaned"))
    return EventSet(**stored, signal=signal, params=args.get("params", {}))
