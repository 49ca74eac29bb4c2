"""A review as files: events tables, EDF+ with annotations, and the log."""

import csv
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...core.events import Event
from ...core.io.event_tables import cell, write_events
from ...core.recording import Recording
from ...core.review.kinds import DISCHARGES, KINDS, RUNS, SIDES
from ..engine.home import Workspace
from . import log
from .findings import Finding, Findings, open_findings, repeats
from .items import UNREVIEWED

#: What a reviewer can correct, and so overrides the detector's column of that name.
_CORRECTED = ("kind", "place", "side", "focus")
_COLUMNS = {
    "verdict": "Accepted, rejected, unsure or unreviewed. Unless it is accepted, trial_type ends "
    "in it.",
    "reviewer": "Who gave the verdict.",
    "reviewed_at": "When the verdict was stored, in UTC.",
    "origin": "Detected; added by the reviewer; earlier, if only an earlier detection found it; "
    "annotated, if typed as an annotation; or file, if one of the recording's own annotations.",
    "kind": f"What the finding is: {', '.join(KINDS)}.",
    "place": "The electrode or contact where it is largest, or the reviewer's word for its place.",
    "side": f"One of {', '.join(SIDES)}.",
    "focus": "The focus that its place and side make.",
    "frequency": "A run's discharges a second.",
    "discharges": "How many discharges were detected in a run.",
    "meets_seizure_criterion": "Whether a detected run is above 2.5 Hz for 10 s or more.",
    "within": "The kind of seizure or run that it is part of.",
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


def chosen_findings(workspace: Workspace, recording: str, choices: Choices) -> Findings:
    """The findings that the choices mean."""
    return open_findings(workspace, recording, choices.reviewer, choices.runs, choices.thresholds)


def exported(findings: Findings, choices: Choices) -> list[Event]:
    """A row for each discharge, run, seizure and mark, by time. Only an accepted one is plainly
    "spike" or "seizure". An annotation has a row if it states a finding that has a verdict, and
    repeats no other."""
    repeated = repeats([f for f in findings.all if f.verdict == "accepted"])
    kinds = {finding.id: finding.kind for finding in findings.all}
    return [
        _event(finding, kinds.get(finding.seizure or finding.run or 0), choices)
        for finding in findings.all
        if finding.type != "annotation"
        or (
            finding.kind != "note"
            and finding.verdict != UNREVIEWED
            and not (finding.run or finding.id in repeated)
        )
    ]


def write_table(findings: Findings, choices: Choices, path: Path) -> None:
    """BIDS `events.tsv`, and its JSON beside it."""
    from ...core.spikes.table import DESCRIPTIONS

    write_events(exported(findings, choices), path, {**DESCRIPTIONS, **_COLUMNS})


def annotated(recording: Recording, findings: Findings, choices: Choices) -> Recording:
    """The recording with each event that was not rejected as an annotation; a spike's is on its
    peak channel."""
    marks = [
        Event(
            e.onset, e.duration, e.label, e.channels[:1] if e.details["kind"] in DISCHARGES else ()
        )
        for e in exported(findings, choices)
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


def _event(finding: Finding, within: str | None, choices: Choices) -> Event:
    item = finding.item
    found = {} if finding.type == "annotation" else finding.event.details
    details = {
        **{name: value for name, value in found.items() if name not in _CORRECTED},
        "verdict": finding.verdict,
        "reviewer": finding.reviewer,
        "reviewed_at": finding.decided,
        "origin": item.origin,
        "ifcn_criteria": item.note("criteria"),
        **({"comment": item.note("comment")} if choices.comments else {}),
        **{name: getattr(finding, name) or None for name in _CORRECTED},
        "within": within,
    }
    is_spike = finding.kind in DISCHARGES or (finding.type == "spike" and finding.kind in RUNS)
    label = "spike" if is_spike else finding.kind
    label += "" if finding.verdict == "accepted" else f"_{finding.verdict}"
    return replace(finding.event, label=label, details=details)
