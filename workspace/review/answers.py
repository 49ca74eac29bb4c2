"""What the review's routes answer."""

from msgspec import Struct

from ..recipes import Computation
from .foci import Card
from .items import Item
from .log import Entry
from .references import Compared
from .searching import Search


class EventRow(Struct, array_like=True, gc=False):
    """An event as it was found."""

    id: int
    onset: float
    duration: float
    channel: str
    score: float | None
    origin: str

    @classmethod
    def of(cls, item: Item) -> "EventRow":
        """The row of an event in a review."""
        event = item.found
        return cls(item.id, event.onset, event.duration, event.channel, event.score, item.origin)


class Queue(Struct):
    """One reviewer's events of one kind, with their standing entries. `latest` is the last run."""

    kind: str
    reviewer: str
    reviewers: list[str]
    set: int | None
    run: str | None
    recipe: Computation | None
    threshold: float
    latest: str | None
    criteria: list[tuple[str, str]]
    editable: bool
    cursor: int
    events: list[EventRow]
    entries: list[Entry]


class News(Struct, omit_defaults=True, rename="camel"):
    """The events where a step met a conflict; the reviewer's entries after a cursor, from
    whichever tab; those of their events that the set on screen lacks; and the latest detection.
    Without a step come also the searches, the trends and the annotations' revision."""

    run: str | None
    conflicts: list[int]
    entries: list[Entry] | None = None
    events: list[EventRow] | None = None
    searches: list[Search] | None = None
    trend_run: Search | None = None
    annotations: int | None = None


class History(Struct):
    """All that a reviewer did to one event."""

    entries: list[Entry]


class Added(Struct):
    """The event at a point."""

    event: EventRow


class Ranks(Struct):
    """Each event's score in the light of the decisions so far."""

    ids: list[int]
    scores: list[float]


class Grouping(Struct):
    """The number of each event's focus."""

    ids: list[int]
    groups: list[int]


class Cards(Struct):
    """A card for each focus."""

    cards: list[Card]


class Comparison(Struct):
    """The key and title of all that can be compared with, and the figures for one."""

    sources: list[tuple[str, str]]
    source: str | None
    result: Compared | None


class Imported(Struct):
    """The key by which an imported table is compared with, and what was skipped or guessed."""

    source: str
    notes: list[str]


class Files(Struct):
    """The names of an export's files, and what its format could not hold."""

    downloads: list[str]
    notes: list[str]


class ExportState(Struct):
    """How far an export is."""

    id: str
    state: str
    progress: float
    message: str
    result: Files
