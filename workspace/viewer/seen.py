"""Which pages of a recording have been on a reader's screen."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from ...core.errors import InputError
from ...core.sensors.spans import merged
from ..engine.api import Routes, body
from ..engine.home import Workspace, current

routes = Routes(__name__)

Stretch = tuple[float, float]

#: Stretches closer than this many seconds are one.
_TOUCHING = 0.01


def seen(workspace: Workspace, recording: str, reader: str | None = None) -> list[Stretch]:
    """The starts and stops of what a reader has seen, or anyone.

    Pages turned before any name was given count for every reader.
    """
    with workspace.database.connect() as db:
        rows = db.execute(
            "SELECT start, stop FROM seen WHERE recording = :recording"
            " AND (:reader IS NULL OR reader IN (:reader, ''))",
            {"recording": recording, "reader": reader},
        ).fetchall()
    return merged(map(tuple, rows), _TOUCHING)


def seconds_seen(workspace: Workspace, recording: str, reader: str | None = None) -> float:
    """The length of `seen`."""
    return sum(stop - start for start, stop in seen(workspace, recording, reader))


def add_seen(workspace: Workspace, recording: str, reader: str, pages: Iterable[Stretch]) -> None:
    """Note stretches as seen. What lies outside the recording is left out."""
    duration = workspace.recordings.get(recording).duration
    inside = [(max(start, 0), min(stop, duration)) for start, stop in pages]
    own = "FROM seen WHERE recording = ? AND reader = ?"
    with workspace.database.connect() as db:
        db.execute("BEGIN IMMEDIATE")
        before = db.execute(f"SELECT start, stop {own}", (recording, reader)).fetchall()
        db.execute(f"DELETE {own}", (recording, reader))
        whole = merged([*map(tuple, before), *inside], _TOUCHING)
        rows = [(recording, reader, *stretch) for stretch in whole]
        db.executemany("INSERT INTO seen VALUES (?, ?, ?, ?)", rows)


def rename_reader(workspace: Workspace, old: str, new: str, recording: str | None = None) -> None:
    """Keep a reader's pages when their name is given or corrected, in one recording or in all."""
    with workspace.database.connect() as db:
        db.execute(
            "UPDATE seen SET reader = :new WHERE reader = :old"
            " AND (:recording IS NULL OR recording = :recording)",
            {"old": old, "new": new, "recording": recording},
        )


@dataclass(frozen=True)
class Pages:
    """Stretches that a reader has seen."""

    reader: str = ""
    seen: list[Stretch] = field(default_factory=list)


@routes.post("/recordings/<recording>/seen")
def _note(recording: str) -> Pages:
    """Add the pages, unless this is a demonstration, and answer with all of that reader's."""
    pages, workspace = body(Pages), current()
    if pages.seen and not workspace.demo:
        with suppress(InputError):  # the last pages arrive also after the recording is deleted
            add_seen(workspace, recording, pages.reader, pages.seen)
    return Pages(pages.reader, seen(workspace, recording, pages.reader))
