"""A recording's annotations as events of the review, so that they can be judged like any other."""

from collections import Counter
from dataclasses import replace

from ...core.events import Event
from ..engine.database import to_json
from ..engine.home import Workspace
from .items import Item, Notes


def annotation_items(workspace: Workspace, recording: str, notes: Notes) -> list[Item]:
    """The annotations as they stand, in order of time; `details["number"]` edits one.

    Marks of unusable stretches are no findings, and are left out.
    """
    key = ["review annotations", recording, workspace.recordings.get(recording).revision]
    items = workspace.cached(key, lambda: _take_in(workspace, recording))
    return [replace(item, notes=notes[item.id]) if item.id in notes else item for item in items]


def _take_in(workspace: Workspace, recording: str) -> list[Item]:
    numbered = {
        number: Event(e.onset, e.duration, e.label, e.channels, details={"number": number})
        for number, e in workspace.recordings.annotations(recording)
        if not e.label.lower().startswith("bad")
    }
    if not numbered:
        return []
    query = "SELECT annotation, id, origin, event FROM review_events"
    query += " WHERE recording = ? AND kind = 'annotation'"
    of_file = _of_the_file(numbered, workspace.recordings.open_as_imported(recording).annotations)
    with workspace.database.connect() as db:
        db.execute("BEGIN IMMEDIATE")
        known = {row["annotation"]: row for row in db.execute(query, (recording,))}
        for number, event in numbered.items():
            text = to_json(event)
            if number not in known:
                db.execute(
                    "INSERT INTO review_events (recording, kind, origin, event, annotation)"
                    " VALUES (?, 'annotation', ?, ?, ?)",
                    (recording, "file" if number in of_file else "annotated", text, number),
                )
            elif known[number]["event"] != text:
                update = "UPDATE review_events SET event = ? WHERE id = ?"
                db.execute(update, (text, known[number]["id"]))
        known = {row["annotation"]: row for row in db.execute(query, (recording,))}
    return [Item(known[n]["id"], event, known[n]["origin"]) for n, event in numbered.items()]


def _of_the_file(numbered: dict[int, Event], imported: tuple[Event, ...]) -> set[int]:
    """The file's annotations were stored first: so of each text, the lowest numbers are its own."""
    unclaimed, found = Counter(event.label for event in imported), set()
    for number in sorted(numbered):
        if unclaimed[numbered[number].label] > 0:
            unclaimed[numbered[number].label] -= 1
            found.add(number)
    return found
