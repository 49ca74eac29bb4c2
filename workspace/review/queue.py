"""One reviewer's view of one kind of event: the current detection, and all that they decided."""

import json
from dataclasses import dataclass, field, replace
from typing import Any

from ...core.events import Event
from ...core.spikes.params import DetectParams
from ..engine.home import Workspace
from . import log
from .sets import TASKS, EventSet, current_set, members

UNREVIEWED = "unreviewed"


@dataclass(frozen=True)
class Item:
    """An event in a review. `origin` is "detected", "added", or "earlier" for one that was reviewed
    and that the current detection does not find. `notes` are the standing entries by field."""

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


@dataclass(frozen=True)
class Review:
    """`items` are in order of time; `cursor` is the last entry of the log that they reflect."""

    recording: str
    kind: str
    reviewer: str
    detection: EventSet | None
    items: list[Item]
    cursor: int

    @property
    def threshold(self) -> float:
        """The score from which the detection called an event."""
        if self.kind != "spike":
            return 0.0
        asked = self.detection.params.get("threshold") if self.detection else None
        return float(asked) if isinstance(asked, int | float) else DetectParams().threshold

    def queued(self, threshold: float | None = None) -> list[Item]:
        """What the reviewer has touched, and what else scores at least the threshold."""
        limit = self.threshold if threshold is None else threshold
        return [i for i in self.items if i.notes or i.found.score is None or i.found.score >= limit]


def open_review(
    workspace: Workspace, recording: str, kind: str, reviewer: str, run: str | None = None
) -> Review:
    """Other reviewers' decisions and additions do not show, so that a second reading is blind."""
    detection = current_set(workspace, recording, kind, run)
    detected = members(workspace, detection)
    entries = log.entries(workspace, recording, reviewer)
    notes = log.standing(entries)
    items = {id: Item(id, event, "detected") for id, event in detected.items() if id not in notes}
    for id, origin, event in as_reviewed(workspace, recording, kind, list(notes)):
        if id in detected:
            items[id] = Item(id, replace(event, score=detected[id].score), origin, notes[id])
        else:
            items[id] = replace(outsider(id, origin, event), notes=notes[id])
    ordered = sorted(items.values(), key=lambda item: (item.found.onset, item.id))
    return Review(recording, kind, reviewer, detection, ordered, entries[-1].id if entries else 0)


def outsider(id: int, origin: str, event: Event) -> Item:
    """A reviewed event that the current detection does not hold, and so does not score."""
    return Item(id, replace(event, score=None), "earlier" if origin == "detected" else origin)


def reviewed_events(
    workspace: Workspace, recording: str, reviewer: str | None = None
) -> list[Event]:
    """Decided events in order of time, labelled "accepted", "rejected" or "unsure".

    `details["kind"]` is "spike" or "seizure". Without a reviewer, the latest verdict stands.
    """
    latest: dict[int, dict[str, log.Entry]] = {}
    for name in [reviewer] if reviewer else log.reviewers(workspace, recording):
        for id, notes in log.standing(log.entries(workspace, recording, name)).items():
            if "verdict" in notes and (
                id not in latest or notes["verdict"].id > latest[id]["verdict"].id
            ):
                latest[id] = notes
    events = []
    for kind in TASKS:
        for id, origin, event in as_reviewed(workspace, recording, kind, list(latest)):
            item = Item(id, event, origin, latest[id])
            details = {**event.details, "kind": kind}
            events.append(replace(item.event, label=item.verdict, details=details))
    return sorted(events, key=lambda event: event.onset)


def as_reviewed(
    workspace: Workspace, recording: str, kind: str, ids: list[int]
) -> list[tuple[int, str, Event]]:
    """The id, origin and event, as first reviewed, of those of the ids that are of a kind."""
    with workspace.database.connect() as db:
        rows = db.execute(
            "SELECT id, origin, event FROM review_events"
            " WHERE recording = ? AND kind = ? AND id IN (SELECT value FROM json_each(?))",
            (recording, kind, json.dumps(ids)),
        ).fetchall()
    return [(id, origin, Event.from_dict(json.loads(text))) for id, origin, text in rows]
