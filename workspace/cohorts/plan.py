"""Which recordings a cohort holds, and where each one's results go."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal

from ...core.cleaning.params import CleanParams
from ...core.errors import InputError
from ...core.io.params import ReadParams
from ...core.io.reading import find_recordings
from ...core.io.side_files import all_side_files, entities, stated_kind
from ...core.spikes.params import DetectParams
from ...core.version import VERSION
from ..cleaning.tasks import Clean
from ..engine.database import digest
from ..engine.wire import decode
from ..spikes.tasks import DetectSpikes

#: BIDS folders that hold no raw recordings.
_NOT_RAW = ("derivatives", "sourcedata", "code", "stimuli")
#: The entities that a result's name keeps, in BIDS's order.
_ENTITIES = ("sub", "ses", "task", "acq", "run", "proc")
_BIDS_NAME = re.compile(r"(sub-[a-zA-Z0-9+]+(?:_[a-z]+-[a-zA-Z0-9+]+)*)_(?:eeg|ieeg|meg)")


@dataclass(frozen=True)
class Settings:
    """What is done to every recording.

    `channels` and `bads` are names or types; `channel_table` is the path of corrections.
    """

    read: ReadParams
    clean: CleanParams
    detect: DetectParams
    channels: tuple[str, ...] = ()
    bads: tuple[str, ...] | None = None
    include_bad: bool = False
    channel_table: str | None = None

    def to_dict(self) -> dict[str, object]:
        """Plain data, for JSON."""
        plain = {k: v.to_dict() if hasattr(v, "to_dict") else v for k, v in vars(self).items()}
        return plain | {"channel_table": self.channel_table and Path(self.channel_table).name}


@dataclass(frozen=True)
class Row:
    """One recording's line of the summary; `derivatives.COLUMNS` describes the fields."""

    source: str
    status: Literal["done", "failed"]
    duration: float | None = None
    searched: float | None = None
    n_channels: int | None = None
    sfreq: float | None = None
    n_steps: int | None = None
    n_spikes: int | None = None
    spikes_per_minute: float | None = None
    top_channel: str | None = None
    events: str | None = None
    message: str | None = None
    coverage: str | None = None


@dataclass(frozen=True)
class Record:
    """What a finished recording leaves: its `Item.key`, its files, and its row."""

    source: str
    key: str
    files: list[str]
    row: Row


@dataclass(frozen=True)
class Item:
    """One recording's work. `source` is relative to `folder`; `name` is its record's.

    That is its BIDS entities and, where another recording has the same, its data type.
    """

    folder: Path
    source: str
    output: Path
    name: str
    settings: Settings

    @property
    def stem(self) -> str:
        """The BIDS entities of its results."""
        return _without_kind(self.name)

    @property
    def record(self) -> Path:
        """The file that is written last, and so says that the recording is finished."""
        return _records(self.output) / f"{self.name}.json"

    @property
    def key(self) -> str:
        """Changes with the methods, the settings, or any file of the recording."""
        path = self.folder / self.source
        prefix = path.name.split(".")[0]
        prefix = match[1] + "_" if (match := _BIDS_NAME.fullmatch(prefix)) else prefix + "."
        beside = (file for file in path.parent.iterdir() if file.name.startswith(prefix))
        files = sorted(
            {path, *beside, *all_side_files(path), *(path.rglob("*") if path.is_dir() else ())}
        )
        files += [Path(table)] if (table := self.settings.channel_table) else []
        stamps = [(f.name, f.stat().st_size, f.stat().st_mtime_ns) for f in files if f.is_file()]
        return digest([VERSION, Clean.method(), DetectSpikes.method(), self.settings, stamps])

    def finished(self) -> Row | None:
        """The summary row of an earlier run, if that still holds and its files are there."""
        record = _read(self.record)
        if not record or record.key != self.key:
            return None
        return record.row if all((self.output / name).is_file() for name in record.files) else None


def plan(folder: Path, output: Path, settings: Settings) -> list[Item]:
    """An item for each recording below `folder`, under the name that an earlier run gave it."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder.")
    folder, output = folder.resolve(), output.resolve()
    if folder.is_relative_to(output):
        raise InputError("The results need a folder of their own, not the recordings' or above it.")
    left_out = [output]
    if (folder / "dataset_description.json").exists():
        left_out += [folder / name for name in _NOT_RAW]
    sources = [
        path.relative_to(folder).as_posix()
        for path in find_recordings(folder)
        if not any(path.is_relative_to(other) for other in left_out)
    ]
    if not sources:
        raise InputError(f"{folder} holds no recording in a format that SpikeLens reads.")
    files = _records(output).glob("*.json")
    names = {record.source: file.stem for file in files if (record := _read(file))}
    kinds: dict[str, set[str | None]] = defaultdict(set)
    for source, name in names.items():
        kinds[_without_kind(name).lower()].add(stated_kind(Path(source)))
    for source in (source for source in sources if source not in names):
        stem, kind = _stem(source), stated_kind(Path(source))
        if (taken := kinds[stem.lower()]) and (not kind or taken & {kind, None}):
            stem = _stem(source, f"X{digest(source)[:6]}")
        names[source] = f"{stem}_{kind}" if kinds[stem.lower()] else stem
        kinds[stem.lower()].add(kind)
    return [Item(folder, source, output, names[source], settings) for source in sources]


def _stem(source: str, mark: str = "") -> str:
    """A BIDS file's own entities, or else a subject made of the path's letters and digits.

    The `mark` tells it from another that comes to the same.
    """
    path = PurePosixPath(source.removesuffix(".gz")).with_suffix("") if source != "." else None
    if not (path and _BIDS_NAME.fullmatch(path.name)):
        subject = re.sub(r"[^a-zA-Z0-9]", "", str(path or ""))[-80:] or "unnamed"
        return f"sub-{subject}{mark}_task-unknown"
    own = {"task": "unknown"} | entities(Path(source))
    own["acq"] = own.get("acq", "") + mark
    return "_".join(f"{key}-{own[key]}" for key in _ENTITIES if own.get(key))


def _without_kind(name: str) -> str:
    return re.sub(r"_(i?eeg|meg)$", "", name)


def _records(output: Path) -> Path:
    return output / "code" / "records"


def _read(file: Path) -> Record | None:
    try:
        return decode(Record, json.loads(file.read_bytes()))
    except (OSError, ValueError):
        return None
