"""What the review's routes are sent."""

from msgspec import Struct

from .log import Change


class Whose(Struct, kw_only=True):
    """Without a `reviewer`, the account's name stands in on a machine of one's own."""

    reviewer: str | None = None


class OfQueue(Whose, kw_only=True):
    """One kind of event from one `run`: by default spikes, from the latest."""

    kind: str | None = None
    run: str | None = None


class OfSet(Whose, kw_only=True):
    """The detection on screen, as a row of `review_sets`."""

    set: int | None = None


class AskNews(Whose, kw_only=True):
    """`cursor` is the last entry of the log that the tab has, and `shown` the set on screen."""

    kind: str | None = None
    cursor: int | None = None
    shown: int | None = None


class NewStep(AskNews, kw_only=True):
    """A step to store. With a `cursor`, the news come back too. `set` and `sets` are on screen."""

    token: str
    changes: list[Change]
    action: str
    scope: str
    set: int | None = None
    sets: list[int] = []


class AskHistory(Whose, kw_only=True):
    """The event whose entries are wanted."""

    id: int | None = None


class AskCloseUp(OfSet, kw_only=True):
    """An event as it was `found`, to be drawn around `onset` and `channel` as the viewer is set."""

    id: int
    kind: str
    found: float | None = None
    onset: float = 0.0
    channel: str = ""
    cleaned: str | None = None
    montage: str = "recorded"
    highpass: float | None = None
    lowpass: float | None = None
    notch: float | None = None


class Point(OfQueue, kw_only=True):
    """A time on the trace of one channel, or of a bipolar pair."""

    time: float = 0.0
    channels: list[str] = []
    cleaned: str | None = None


class AskGroups(OfSet, kw_only=True):
    """The events that the groups' cards are to show."""

    ids: list[int] = []


class AskComparison(OfQueue, kw_only=True):
    """What to compare with, which of its labels count, and within how many seconds."""

    source: str | None = None
    labels: list[str] | None = None
    threshold: float | None = None
    tolerance: float | None = None


class AskExport(Whose, kw_only=True):
    """`runs` are by kind of event and `thresholds` by run. `exports.Choices` has the rest."""

    format: str
    runs: dict[str, str | None] = {}
    thresholds: dict[str, float] = {}
    montage: str = "recorded"
    comments: bool = False
    annotations: bool = False
    identifiers: bool = False
