"""Stored events of one type, each with what one reviewer noted on it."""

import json
from dataclasses import dataclass, field, replace
from typing import Any

from ...core.events import Event
from ..engine.home import Workspace
from . import log
from .sets import EventSet, members

UNREVIEWED = "unreviewed"

#: For each event, the entry that stands for each field.
Notes = dict[int, dict[str, log.Entry]]


@dataclass(frozen=True)
class Item:
    """An event in a review. `notes` are the standing entries by field.

    `origin` is "detected"; "earlier" for one that was reviewed and that the current detection does
    not find; "added" at the cursor; and for an annotation "file", or "annotated" if it was typed.
    """

    id: int
    found: Event
    origin: str
    notes: dict[str, log.Entry] = field(default_factory=dict)

    def note(self, name: str) -> Any:
        """A field's value, or None."""
        return self.notes[name].value if name in self.notes else None

    @property
    def verdict(self) -> str:
        """Accepted, rejected, unsure or unreviewed."""
        return self.note("verdict") or UNREVIEWED

    @property
    def event(self) -> Event:
        """The event, with its onset and end as the reviewer corrected them."""
        span = self.note("span")
        return (
            replace(self.found, onset=span[0], duration=span[1] - span[0]) if span else self.found
        )

    def reaches(self, threshold: float) -> bool:
        """Whether it is in the queue: touched by the reviewer, unscored, or scored high enough."""
        return bool(self.notes) or self.found.score is None or self.found.score >= threshold


def items_of(
    workspace: Workspace, recording: str, type: str, detection: EventSet | None, notes: Notes
) -> list[Item]:
    """A detection's events and all others of the type that have notes, in order of time."""
    detected = members(workspace, detection)
    items = {id: Item(id, event, "detected") for id, event in detected.items() if id not in notes}
    for id, origin, event in as_reviewed(workspace, recording, type, list(notes)):
        if id in detected:
            items[id] = Item(id, replace(event, score=detected[id].score), origin, notes[id])
        else:
            items[id] = replace(outsider(id, origin, event), notes=notes[id])
    return sorted(items.values(), key=lambda item: (item.found.onset, item.id))


def outsider(id: int, origin: str, event: Event) -> Item:
    """A reviewed event that the current detection does not hold, and so does not score."""
    return Item(id, replace(event, score=None), "earlier" if origin == "detected" else origin)


def as_reviewed(
    workspace: Workspace, recording: str, type: str, ids: list[int]
) -> list[tuple[int, str, Event]]:
    """The id, origin and event, as first reviewed, of those of the ids that are of a type."""
    with workspace.database.connect() as db:
        rows = db.execute(
            "SELECT id, origin, event FROM review_events"
            " WHERE recording = ? AND kind = ? AND id IN (SELECT value FROM json_each(?))",
            (recording, type, json.dumps(ids)),
        ).fetchall()
    return [(id, origin, Event.from_dict(json.loads(text))) for id, origin, text in rows]
