"""How far the reading of a recording is, for a list of many."""

from collections import Counter
from dataclasses import dataclass

from ..engine.home import Workspace
from . import log, readers
from .findings import open_findings
from .searching import Search, searches


@dataclass(frozen=True)
class Summary:
    """`state` is "unopened", "started", or "reviewed" once both searches have ended and a named
    reader has left no finding without a verdict. `accepted`, `unsure` and `left` count whole
    findings by kind, as `reviewer` judged them. `readings` has the latest reader first."""

    state: str
    searches: list[Search]
    reviewer: str | None
    accepted: dict[str, int]
    unsure: dict[str, int]
    left: dict[str, int]
    readings: list[readers.Reading]


def summarise(workspace: Workspace, recording: str, reviewer: str | None = None) -> Summary:
    """As `reviewer` left it if they have read it, and otherwise as its latest reader did."""
    readings, searched = readers.readings(workspace, recording), searches(workspace, recording)
    names = [reading.reviewer for reading in readings]
    name = reviewer if reviewer in names else next(iter(names), None)

    def count() -> tuple[dict[str, int], ...]:
        found = open_findings(workspace, recording, name or "")
        unsure = [f for f in found.all if f.verdict == "unsure" and f.is_whole]
        return tuple(
            dict(Counter(f.kind for f in fs)) for fs in (found.accepted, unsure, found.left)
        )

    state = [
        [log.revision(workspace, recording), workspace.recordings.get(recording).revision],
        [search.run for search in searched],
        readers.moved_thresholds(workspace, recording),
    ]
    accepted, unsure, left = workspace.cached(["review summary", recording, name, state], count)
    if not (readings or readers.first_opened(workspace, recording)):
        stage = "unopened"
    elif readings and not left and not any(search.active for search in searched):
        stage = "reviewed"
    else:
        stage = "started"
    return Summary(stage, searched, name, accepted, unsure, left, readings)
