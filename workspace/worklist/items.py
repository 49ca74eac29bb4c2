"""Each recording's state of reading, and the order and choice of them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from ...core.review.kinds import EPILEPTIFORM, KINDS
from ..engine.catalogue import Entry
from ..engine.home import Workspace
from ..report.versions import Version, versions
from ..review.summary import Summary, summarise
from ..viewer.seen import seconds_seen

#: The states of a reading, in their order.
STATES = {
    "unopened": "Unopened",
    "started": "Half-read",
    "reviewed": "Reviewed",
    "reported": "Reported",
}
#: Seeing no more than this many seconds outside the reading view does not begin a reading.
_GLANCE = 30


@dataclass(frozen=True)
class Item:
    """One recording. `seen` is the share of it that has been on a reader's screen.

    `report` is the latest version that was signed off.
    """

    entry: Entry
    state: str
    summary: Summary
    seen: float
    report: Version | None

    @property
    def to_read(self) -> bool:
        """Whether it still needs a reader."""
        return self.state in ("unopened", "started")

    @property
    def unsearched(self) -> bool:
        """Whether a search has not been made, or was cancelled."""
        return any(search.state in ("none", "cancelled") for search in self.summary.searches)

    @property
    def last_read(self) -> str:
        """When it was last judged or signed off (ISO 8601), or ""."""
        signed = self.report.time if self.report else ""
        return max([signed, *(reading.last for reading in self.summary.readings)])

    def matches(self, query: str) -> bool:
        """Whether every word is in its name, file, state, readers or kinds of finding."""
        readers = [reading.reviewer for reading in self.summary.readings]
        readers += [self.report.signer] if self.report else []
        kinds = [KINDS[kind] for kind in (*self.summary.accepted, *self.summary.left)]
        words = [self.entry.name, self.entry.source, STATES[self.state], *readers, *kinds]
        return all(word in " ".join(words).casefold() for word in query.casefold().split())


def _gravity(counts: dict[str, int]) -> list[int]:
    return [counts.get(kind, 0) for kind in EPILEPTIFORM]


#: What each column sorts by.
ORDERS: dict[str, Callable[[Item], Any]] = {
    "name": lambda item: item.entry.name.casefold(),
    "length": lambda item: item.entry.duration,
    "added": lambda item: item.entry.created,
    "state": lambda item: list(STATES).index(item.state),
    "findings": lambda item: _gravity(item.summary.accepted),
    "left": lambda item: _gravity(item.summary.left),
    "seen": lambda item: item.seen,
    "read": lambda item: item.last_read,
}


def items(workspace: Workspace) -> list[Item]:
    """All recordings, the newest first."""
    return [item_of(workspace, entry) for entry in workspace.recordings.entries()]


def item_of(workspace: Workspace, entry: Entry) -> Item:
    """One recording, as its latest reader left it."""
    summary = summarise(workspace, entry.id)
    seconds, state = seconds_seen(workspace, entry.id, summary.reviewer), summary.state
    if state == "unopened":
        state, seconds = ("started", seconds) if seconds > _GLANCE else (state, 0)
    report = next(iter(versions(workspace, entry.id)), None)
    return Item(entry, "reported" if report else state, summary, seconds / entry.duration, report)


def next_to_read(candidates: Iterable[Item]) -> Item | None:
    """One with a possible seizure that awaits a verdict; else a half-read one; else the oldest."""
    return min(
        (item for item in candidates if item.to_read),
        key=lambda i: ("seizure" not in i.summary.left, i.state != "started", i.entry.created),
        default=None,
    )
