"""The routes behind the top bar's channel dialog, `assets/channels.js`."""

from dataclasses import dataclass

from ..engine.api import Routes, body
from ..engine.home import current

routes = Routes(__name__)


@dataclass(frozen=True)
class Row:
    """One channel."""

    name: str
    type: str
    bad: bool


@dataclass(frozen=True)
class Table:
    """A recording's channels, and whether this server lets them be edited."""

    channels: list[Row]
    editable: bool


@dataclass(frozen=True)
class Bads:
    """The names of exactly those channels that are bad."""

    bads: list[str]


@routes.get("/recordings/<recording>/channels")
def _channels(recording: str) -> Table:
    channels = current().recordings.open(recording).channels
    return Table([Row(c.name, c.type, c.bad) for c in channels], not current().demo)


@routes.post("/recordings/<recording>/bads")
def _mark_bad(recording: str) -> None:
    current().recordings.set_bads(recording, body(Bads).bads)
