"""A review by type of event: spikes alone or seizures alone, and the decided ones for training."""

from dataclasses import dataclass, replace

from ...core.errors import InputError
from ...core.events import Event
from ...core.review.kinds import DISCHARGES
from ..engine.home import Workspace
from . import log
from .findings import Finding, open_findings
from .items import Item, items_of
from .sets import TASKS, EventSet, current_set, threshold_of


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
        return threshold_of(self.detection) if self.kind == "spike" else 0.0


def open_review(
    workspace: Workspace, recording: str, kind: str, reviewer: str, run: str | None = None
) -> Review:
    """Other reviewers' decisions and additions do not show, so that a second reading is blind."""
    if kind not in TASKS:
        raise InputError(f"The kind of event must be spike or seizure, not {kind!r}.")
    detection = current_set(workspace, recording, kind, run)
    entries = log.entries(workspace, recording, reviewer)
    items = items_of(workspace, recording, kind, detection, log.standing(entries))
    return Review(recording, kind, reviewer, detection, items, entries[-1].id if entries else 0)


def verdict_as(kind: str, finding: Finding) -> str | None:
    """A finding's verdict as a "spike" or "seizure"; None if it was never taken for one.

    One that the reviewer accepted as something else, such as an artefact, counts as rejected.
    """
    if finding.type == "annotation":
        return None
    if finding.kind in (DISCHARGES if kind == "spike" else (kind,)):
        return finding.verdict
    if finding.type != kind:
        return None
    if kind == "spike" and finding.kind in ("spike_wave", "periodic"):
        return finding.verdict
    return "rejected" if finding.verdict == "accepted" else finding.verdict


def reviewed_events(
    workspace: Workspace, recording: str, reviewer: str | None = None
) -> list[Event]:
    """Decided events in order of time, labelled "accepted", "rejected" or "unsure".

    `details["kind"]` is "spike" or "seizure". Without a reviewer, the latest verdict stands.
    """
    names = [reviewer] if reviewer else log.reviewers(workspace, recording)
    judged = [f for name in names for f in open_findings(workspace, recording, name).all]
    latest = {f.id: f for f in sorted(judged, key=lambda f: f.decided or "") if f.decided}
    events = [
        replace(finding.event, label=verdict, details={**finding.event.details, "kind": kind})
        for finding in latest.values()
        for kind in TASKS
        if (verdict := verdict_as(kind, finding))
    ]
    return sorted(events, key=lambda event: event.onset)
