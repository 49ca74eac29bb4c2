"""The questions of a quiz: simulated, or the spikes that one reader has accepted or rejected."""

import random
from dataclasses import dataclass

from ...core.errors import InputError
from ...core.lessons import quiz
from ...core.review.kinds import DISCHARGES
from ..engine.home import Workspace
from ..review import log
from ..review.findings import Finding, open_findings


@dataclass(frozen=True)
class Source:
    """A recording, and the reader whose verdicts are the key."""

    recording: str
    reader: str


@dataclass(frozen=True)
class Question:
    """A case with its key. `met` says of each criterion whether it holds.

    `verdict` names the event, and `remark` says more. Where `by_reader`, the criteria are those
    that the reader ticked, and otherwise those measured.
    """

    case: quiz.Case
    is_spike: bool
    met: tuple[bool, ...]
    verdict: str
    remark: str
    by_reader: bool = False


def judged(workspace: Workspace, source: Source) -> list[Finding]:
    """The reader's accepted and rejected discharges, in an order that is the same for everyone."""

    def load() -> list[Finding]:
        findings = open_findings(workspace, source.recording, source.reader).all
        found = [
            finding
            for finding in findings
            if finding.kind in DISCHARGES and finding.item.verdict in ("accepted", "rejected")
        ]
        return sorted(found, key=lambda finding: random.Random(finding.id).random())

    revision = log.revision(workspace, source.recording)
    return workspace.cached(["quiz", source.recording, source.reader, revision], load)


def sources(workspace: Workspace) -> dict[Source, str]:
    """The readings that have verdicts, each with a title."""
    return {
        Source(entry.id, reader): f"{entry.name}, read by {reader}"
        for entry in workspace.recordings.entries()
        for reader in log.reviewers(workspace, entry.id)
        if {"accepted", "rejected"} & set(log.verdicts(workspace, entry.id, reader).values())
    }


def question(workspace: Workspace, source: Source | None, number: int) -> Question:
    """Case `number`, counted from 1. A reading's cases begin again after the last."""
    if source is None:
        kind = quiz.kind_of(number)
        case = workspace.cached(["quiz case", number], lambda: quiz.case(number))
        met = tuple(item.met for item in case.assessment.evidence)
        return Question(
            case, case.assessment.is_discharge, met, f"this is {kind.name}", kind.remark
        )
    findings = judged(workspace, source)
    if not findings:
        raise InputError(
            f"{source.reader} has accepted or rejected no single spike in this recording."
        )
    finding = findings[(number - 1) % len(findings)]
    event = finding.event
    case = quiz.page_at(workspace.recordings.open(source.recording), event.onset, event.channel)
    ticked = finding.item.note("criteria")
    measured = (item.met for item in case.assessment.evidence)
    return Question(
        case,
        finding.verdict == "accepted",
        tuple((name in ticked for name in log.CRITERIA) if ticked else measured),
        f"{source.reader} {finding.verdict} it",
        finding.comment,
        by_reader=bool(ticked),
    )
