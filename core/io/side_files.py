"""Find the side files of a recording, by BIDS's rule of inheritance."""

import json
import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from ..errors import InputError
from .decoding import read_text
from .finding import find_recordings, lies_beside

_MODALITY = re.compile(r"_(i?eeg|meg|raw)$", re.IGNORECASE)
#: The folders that lie between a data set's root and its recordings.
_LEVEL = re.compile(r"i?eeg|meg|(sub|ses)-\w+")


def _stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def entities(path: Path) -> dict[str, str]:
    """The key-value pairs of a BIDS name, such as sub and task; none for any other name."""
    pairs = (part.partition("-") for part in _stem(path).split("_"))
    return {key: value for key, _, value in pairs if value} if path.name.startswith("sub-") else {}


def stated_kind(path: Path) -> str | None:
    """The data type, "eeg", "ieeg" or "meg", that a BIDS name ends in."""
    suffix = _stem(path).rpartition("_")[2]
    return suffix if entities(path) and suffix in ("eeg", "ieeg", "meg") else None


def side_files(path: Path, ending: str, free: Collection[str] = ()) -> list[Path]:
    """The files with this ending that apply to a recording, the most specific first.

    One applies if it lies in the recording's folder or above, within the data set, and all its
    entities are the recording's, but for the `free` ones.
    """
    own, stem = entities(path), _MODALITY.sub("", _stem(path))
    found = _named(path.parent, f"{stem}_{ending}")
    for folder in _levels(path) if own else ():
        fitting = []
        for file in sorted(folder.glob(f"*{ending}")):
            *parts, last = file.name.split("_")
            pairs = [part.partition("-") for part in parts]
            if last == ending and all(k in free or own.get(k) == v for k, _, v in pairs):
                fitting.append((-sum(k not in free for k, _, _ in pairs), file))
        found += [file for _, file in sorted(fitting)]
    if not own:
        bare = _named(path.parent, ending)
        found += bare if bare and find_recordings(path.parent) == [path] else []
    return [file for file in dict.fromkeys(found) if lies_beside(file, path) or not file.exists()]


def _named(folder: Path, name: str) -> list[Path]:
    """The file of this name, in the usual cases. Listing a cohort's folder would be slow."""
    stem, _, suffix = name.rpartition(".")
    spellings = (name, f"{stem}.{suffix.upper()}", name.lower(), name.upper())
    return [folder / found for found in spellings if os.path.lexists(folder / found)][:1]


def _levels(path: Path) -> Iterator[Path]:
    """The recording's folder and those above it, up to the data set's root."""
    for folder in path.parents:
        yield folder
        if not _LEVEL.fullmatch(folder.name) or (folder / "dataset_description.json").exists():
            return


def sidecars(path: Path) -> list[Path]:
    """The JSON files that describe a recording, the most specific first."""
    own = _named(path.parent, f"{_stem(path)}.json")
    inherited = side_files(path, f"{kind}.json") if (kind := stated_kind(path)) else []
    found = dict.fromkeys([*(file for file in own if lies_beside(file, path)), *inherited])
    return [file for file in found if not describes_events(file)]


def all_side_files(path: Path) -> list[Path]:
    """Every side file that could change how a recording is read."""
    endings = ("channels.tsv", "events.tsv", "electrodes.tsv", "coordsystem.json")
    return [*sidecars(path), *(f for e in endings for f in side_files(path, e, ["space"]))]


def describes_events(sidecar: Path) -> bool:
    """Whether a JSON file explains the columns of an events table."""
    try:
        return "onset" in json.loads(sidecar.read_bytes())
    except (OSError, ValueError, TypeError):
        return False


def metadata(path: Path) -> dict[str, Any]:
    """What a recording's JSON files say; a nearer one overrides a farther."""
    return {key: value for file in sidecars(path)[::-1] for key, value in read_json(file).items()}


def read_json(path: Path) -> dict[str, Any]:
    """A JSON object, or an empty one if the file holds none."""
    try:
        return dict(json.loads(read_text(path)))
    except (OSError, InputError, ValueError, TypeError):
        return {}
