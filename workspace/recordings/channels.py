"""The routes behind the channel table, `assets/sensors/channels.mjs`."""

import io
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import flask

from ...core.errors import InputError
from ...core.io.channel_table import read_corrections, table_text
from ...core.sensors.channels import BRAIN_TYPES, TYPES, Channel
from ...core.sensors.corrections import Correction, site_of
from ..engine.api import Routes, body
from ..engine.folders import safe_file_name
from ..engine.home import current

routes = Routes(__name__)

#: Two recordings come from one set-up if this share of the labels of each is in the other.
_SAME_LABELS = 0.75
_MILLIMETRES = 1000


@dataclass(frozen=True)
class Row:
    """One channel. `position` is the file's or the maker's, in mm."""

    name: str
    type: str
    bad: bool
    group: str
    site: str
    position: list[int] | None
    reference: str
    reason: str
    doubtful: bool
    corrected: bool


@dataclass(frozen=True)
class Table:
    """A recording's channels, whether they can be edited, and the types with their usual groups."""

    channels: list[Row]
    editable: bool
    types: list[tuple[str, str]]


@dataclass(frozen=True)
class Bads:
    """The names of exactly those channels that are bad."""

    bads: list[str]


@dataclass(frozen=True)
class Edits:
    """Corrections to add after those of the channels `reset` are dropped.

    The recordings in `also` then get all of this one's, except which channels are bad.
    """

    corrections: list[Correction] = field(default_factory=list)
    reset: list[str] = field(default_factory=list)
    also: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Outcome:
    """Why some of the other recordings did not take the corrections."""

    refusals: list[str]


@dataclass(frozen=True)
class Alike:
    """Another recording with much the same labels."""

    id: str
    name: str
    corrections: list[Correction]


@dataclass(frozen=True)
class TableFile:
    """A `channels.tsv` that the user chose."""

    name: str
    content: bytes


@dataclass(frozen=True)
class Proposal:
    """What a table says, and its rows that name no channel."""

    corrections: list[Correction]
    strangers: list[str]


@routes.get("/recordings/<recording>/channels")
def _channels(recording: str) -> Table:
    catalogue = current().recordings
    corrected = {correction.name for correction in catalogue.corrections(recording)}
    rows = [_row(c, c.name in corrected) for c in catalogue.open(recording).channels]
    types = [(ch_type, _group(Channel("", ch_type))) for ch_type in TYPES]
    return Table(rows, not current().demo, types)


def _row(c: Channel, corrected: bool) -> Row:
    position = [round(_MILLIMETRES * value) for value in c.position] if c.position else None
    reference = c.reference if c.type in BRAIN_TYPES else ""
    return Row(
        c.name,
        c.type,
        c.bad,
        _group(c),
        site_of(c),
        position,
        reference,
        c.reason,
        c.doubtful,
        corrected,
    )


def _group(channel: Channel) -> str:
    return channel.group_name if channel.type in BRAIN_TYPES else ""


@routes.post("/recordings/<recording>/bads")
def _mark_bad(recording: str) -> None:
    current().recordings.set_bads(recording, body(Bads).bads)


@routes.post("/recordings/<recording>/channels")
def _correct(recording: str) -> Outcome:
    edits, catalogue = body(Edits), current().recordings
    catalogue.correct(recording, edits.corrections, reset=edits.reset)
    refusals = []
    for other in edits.also:
        try:
            names = set(catalogue.open(other).ch_names)
            catalogue.correct(
                other, [c for c in catalogue.corrections(recording) if c.name in names]
            )
        except InputError as error:
            refusals.append(str(error))
    return Outcome(refusals)


@routes.get("/recordings/<recording>/channels/alike")
def _alike(recording: str) -> list[Alike]:
    catalogue = current().recordings
    own, found = set(catalogue.open(recording).ch_names), []
    for entry in catalogue.entries():
        with suppress(OSError, InputError):  # deleted meanwhile
            names = set(catalogue.labels(entry.id))
            if entry.id != recording and len(own & names) >= _SAME_LABELS * max(
                len(own), len(names)
            ):
                shared = [c for c in catalogue.corrections(entry.id) if c.name in own]
                found.append(Alike(entry.id, entry.name, shared))
    return found


@routes.get("/recordings/<recording>/channels.tsv")
def _download(recording: str) -> flask.Response:
    catalogue = current().recordings
    content = io.BytesIO(table_text(catalogue.open(recording).channels).encode())
    name = f"{safe_file_name(catalogue.get(recording).name)}_channels.tsv"
    return flask.send_file(content, "text/tab-separated-values", True, name)


@routes.post("/recordings/<recording>/channels/proposal")
def _proposal(recording: str) -> Proposal:
    file, channels = body(TableFile), current().recordings.open(recording).channels
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{safe_file_name(Path(file.name).stem)}.tsv")
        path.write_bytes(file.content)
        return Proposal(*read_corrections(path, channels))
