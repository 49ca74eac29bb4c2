"""A review as files: events tables, EDF+ with annotations, and the log."""

import csv
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...core.events import Event
from ...core.io.event_tables import cell, write_events
from ...core.recording import Recording
from ..engine.home import Workspace
from . import log
from .queue import Item, Review, open_review
from .sets import TASKS

_COLUMNS = {
    "verdict": "Accepted, rejected, unsure or unreviewed. Unless it is accepted, trial_type ends "
    "in it.",
    "reviewer": "Who gave the verdict.",
    "reviewed_at": "When the verdict was stored, in UTC.",
    "origin": "Detected; added by the reviewer; or earlier, if only an earlier detection found it.",
    "ifcn_criteria": f"The IFCN criteria that the reviewer ticked: {', '.join(log.CRITERIA)}.",
    "comment": "The reviewer's comment.",
    "peak_score": "The highest that the seizure alarm's score rose.",
    "alarm": "When the seizure alarm was raised, in seconds from the first sample.",
}


@dataclass(frozen=True)
class Choices:
    """Whose review to export, of which detections, and what to let out.

    `runs` and `thresholds` are by kind of event; where absent, the latest run and its own hold.
    `identifiers` are the recording's name, date and header; `annotations` are its own free text.
    """

    reviewer: str
    runs: dict[str, str] = field(default_factory=dict)
    thresholds: dict[str, float] = field(default_factory=dict)
    montage: str = "recorded"
    comments: bool = True
    annotations: bool = False
    identifiers: bool = False


def open_reviews(workspace: Workspace, recording: str, choices: Choices) -> dict[str, Review]:
    """Each kind's review, cut down to what its queue holds."""
    reviews = {}
    for kind in TASKS:
        review = open_review(workspace, recording, kind, choices.reviewer, choices.runs.get(kind))
        reviews[kind] = replace(review, items=review.queued(choices.thresholds.get(kind)))
    return reviews


def exported(reviews: Mapping[str, Review], choices: Choices) -> list[Event]:
    """The events of all kinds by time. Only an accepted one is plainly "spike" or "seizure"."""
    events = [_event(item, kind, choices) for kind, r in reviews.items() for item in r.items]
    return sorted(events, key=lambda event: event.onset)


def write_table(reviews: Mapping[str, Review], choices: Choices, path: Path) -> None:
    """BIDS `events.tsv`, and its JSON beside it."""
    from ...core.spikes.detector import DESCRIPTIONS

    write_events(exported(reviews, choices), path, {**DESCRIPTIONS, **_COLUMNS})


def annotated(recording: Recording, reviews: Mapping[str, Review], choices: Choices) -> Recording:
    """The recording with every event that was not rejected as an annotation on its peak channel."""
    marks = [
        Event(e.onset, e.duration, e.label, e.channels[:1] if e.label.startswith("spike") else ())
        for e in exported(reviews, choices)
        if e.details["verdict"] != "rejected"
    ]
    marks += recording.annotations if choices.annotations else ()
    recording = replace(recording, annotations=tuple(sorted(marks, key=lambda mark: mark.onset)))
    return recording if choices.identifiers else replace(recording, start_time=None, info=None)


def write_log(workspace: Workspace, recording: str, choices: Choices, path: Path) -> None:
    """Every reviewer's every step, with the time and channel of its event."""
    query = (
        "SELECT id, kind, json_extract(event, '$.onset'), json_extract(event, '$.channels[0]')"
        " FROM review_events WHERE recording = ?"
    )
    entries = log.entries(workspace, recording)
    with workspace.database.connect() as db:
        events = {row[0]: tuple(row) for row in db.execute(query, (recording,))}
    with open(path, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        about_event = ["event", "kind", "onset", "channel"]
        writer.writerow(["time", "reviewer", "action", *about_event, "field", "value", "applied"])
        for e in entries:
            if choices.comments or e.field != "comment":
                row = [e.time, e.reviewer, e.action, *events[e.event], e.field, e.value, e.applied]
                writer.writerow(map(cell, row))


def _event(item: Item, kind: str, choices: Choices) -> Event:
    verdict = item.notes.get("verdict")
    details = {
        "verdict": item.verdict,
        "reviewer": verdict and verdict.reviewer,
        "reviewed_at": verdict and verdict.time,
        "origin": item.origin,
        "ifcn_criteria": item.note("criteria"),
        **({"comment": item.note("comment")} if choices.comments else {}),
    }
    label = kind if item.verdict == "accepted" else f"{kind}_{item.verdict}"
    return replace(item.event, label=label, details={**item.event.details, **details})
