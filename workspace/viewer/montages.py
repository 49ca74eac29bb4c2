"""The readers' own montages, which are kept across recordings, and the routes of their editor."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...core.errors import InputError
from ...core.sensors import montages
from ...core.sensors.channels import Channel
from ...core.sensors.custom_montages import CustomMontage, rows_of, written
from ..engine.api import Routes, body
from ..engine.home import Workspace, current

routes = Routes(__name__)

#: The viewer calls a reader's own montage by this and its name.
OWN = "own:"
MAX_NAME = 60


def saved(workspace: Workspace) -> dict[str, CustomMontage]:
    """The readers' own montages, by name."""
    with workspace.database.connect() as db:
        rows = db.execute("SELECT name, text FROM montages ORDER BY name").fetchall()
    return {name: CustomMontage(text) for name, text in rows}


def resolved(workspace: Workspace, montage: str) -> str | CustomMontage:
    """What `rows_of` takes, for a name that the viewer holds. A deleted one gives "recorded"."""
    if not montage.startswith(OWN):
        return montage
    return saved(workspace).get(montage.removeprefix(OWN), "recorded")


def title_of(montage: str) -> str:
    """A montage's name for people."""
    return montages.TITLES.get(montage, montage.removeprefix(OWN))


def offered(workspace: Workspace, channels: Sequence[Channel]) -> list[tuple[str, str]]:
    """The name and title of each montage that these channels allow."""
    own = [OWN + name for name, montage in saved(workspace).items() if montage.rows(channels)]
    return [(name, title_of(name)) for name in (*montages.available(channels), *own)]


@dataclass(frozen=True)
class Draft:
    """A montage in the editor. Without `text`, it is to be copied from the one called `like`."""

    recording: str
    name: str = ""
    text: str | None = None
    like: str = "recorded"


@dataclass(frozen=True)
class Trial:
    """What a draft gives on one recording, beside all the saved montages."""

    text: str
    n_traces: int
    missing: list[str]
    channels: list[str]
    saved: dict[str, str]


@dataclass(frozen=True)
class Saved:
    """The name that the viewer is to hold."""

    montage: str


@routes.post("/montages/trial")
def _trial() -> Trial:
    draft, workspace = body(Draft), current()
    channels = workspace.recordings.open(draft.recording).channels
    text = draft.text
    if text is None:
        like = resolved(workspace, draft.like)
        text = (
            like.text
            if isinstance(like, CustomMontage)
            else written(channels, rows_of(channels, like))
        )
    montage = CustomMontage(text)
    return Trial(
        text,
        len(montage.rows(channels)),
        montage.missing(channels),
        [channel.short_name for channel in channels],
        {name: own.text for name, own in saved(workspace).items()},
    )


@routes.post("/montages/save")
def _save() -> Saved:
    draft, workspace = body(Draft), current()
    workspace.require_writable()
    name, montage = " ".join(draft.name.split()), CustomMontage(draft.text or "")
    if not 0 < len(name) <= MAX_NAME:
        raise InputError(f"Give the montage a name of 1 to {MAX_NAME} characters.")
    if name in montages.TITLES.values():
        raise InputError(f"“{name}” is built in. Give yours another name.")
    with workspace.database.connect() as db:
        db.execute("INSERT OR REPLACE INTO montages VALUES (?, ?)", (name, montage.text))
    return Saved(OWN + name)


@routes.post("/montages/delete")
def _delete() -> None:
    current().require_writable()
    with current().database.connect() as db:
        db.execute("DELETE FROM montages WHERE name = ?", (body(Draft).name,))
