"""Which recordings a cohort holds, and where each one's results go."""

import json
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal

from ...core.cleaning.params import CleanParams
from ...core.errors import InputError
from ...core.io.params import ReadParams
from ...core.io.reading import find_recordings
from ...core.spikes.params import DetectParams
from ...core.version import VERSION
from ..engine.database import digest
from ..engine.wire import decode

#: BIDS folders that hold no raw recordings.
_NOT_RAW = ("derivatives", "sourcedata", "code", "stimuli")
_BIDS_NAME = re.compile(r"(sub-[a-zA-Z0-9+]+(?:_[a-z]+-[a-zA-Z0-9+]+)*)_(?:eeg|ieeg|meg)")


@dataclass(frozen=True)
class Settings:
    """What is done to every recording. `channels` and `bads` are names or types."""

    read: ReadParams
    clean: CleanParams
    detect: DetectParams
    channels: tuple[str, ...] = ()
    bads: tuple[str, ...] | None = None

    def to_dict(self) -> dict[str, object]:
        """Plain data, for JSON."""
        return {k: v.to_dict() if hasattr(v, "to_dict") else v for k, v in vars(self).items()}


@dataclass(frozen=True)
class Row:
    """One recording's line of the summary; `derivatives.COLUMNS` describes the fields."""

    source: str
    status: Literal["done", "failed"]
    duration: float | None = None
    n_channels: int | None = None
    sfreq: float | None = None
    n_steps: int | None = None
    n_spikes: int | None = None
    spikes_per_minute: float | None = None
    top_channel: str | None = None
    events: str | None = None
    message: str | None = None


@dataclass(frozen=True)
class Record:
    """What a finished recording leaves: its `Item.key`, its files, and its row."""

    source: str
    key: str
    files: list[str]
    row: Row


@dataclass(frozen=True)
class Item:
    """One recording's work. `source` is relative to `folder`; `stem` is its BIDS entities."""

    folder: Path
    source: str
    output: Path
    stem: str
    settings: Settings

    @property
    def record(self) -> Path:
        """The file that is written last, and so says that the recording is finished."""
        return _records(self.output) / f"{self.stem}.json"

    @property
    def key(self) -> str:
        """Changes with the version, the settings, or any file of the recording."""
        path = self.folder / self.source
        prefix = path.name.split(".")[0]
        prefix = match[1] + "_" if (match := _BIDS_NAME.fullmatch(prefix)) else prefix + "."
        beside = (file for file in path.parent.iterdir() if file.name.startswith(prefix))
        files = sorted({path, *beside, *(path.rglob("*") if path.is_dir() else ())})
        stamps = [(f.name, f.stat().st_size, f.stat().st_mtime_ns) for f in files if f.is_file()]
        return digest([VERSION, self.settings, stamps])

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
    stems = {record.source: file.stem for file in files if (record := _read(file))}
    taken = {stem.lower() for stem in stems.values()}
    for source in sources:
        if source not in stems:
            stem = _stem(source)
            if stem.lower() in taken:
                stem = re.sub(r"^sub-[^_]*", rf"\g<0>X{digest(source)[:6]}", stem)
            stems[source] = stem
            taken.add(stem.lower())
    return [Item(folder, source, output, stems[source], settings) for source in sources]


def _stem(source: str) -> str:
    """A BIDS file's own entities, or else a subject made of the path's letters and digits."""
    path = PurePosixPath(source.removesuffix(".gz")).with_suffix("") if source != "." else None
    if path and (match := _BIDS_NAME.fullmatch(path.name)):
        return re.sub(r"_(desc|split)-[^_]+", "", match[1])
    return f"sub-{re.sub(r'[^a-zA-Z0-9]', '', str(path or ''))[-80:] or 'unnamed'}_task-unknown"


def _records(output: Path) -> Path:
    return output / "code" / "records"


def _read(file: Path) -> Record | None:
    try:
        return decode(Record, json.loads(file.read_bytes()))
    except (OSError, ValueError):
        return None
