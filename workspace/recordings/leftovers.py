"""The files of an upload that are no recording: tables of marks, and those that go unused."""

import re
from collections.abc import Sequence
from pathlib import Path

from ...core.errors import InputError
from ...core.io.bids import add_events
from ...core.io.decoding import assuming
from ...core.io.finding import TEXT_SUFFIXES, holds_events
from ...core.io.guard import Guard
from ...core.io.joining import Piece
from ...core.io.params import ReadParams

UNUSED = (
    "A table of marks is read if its name starts with its recording's, and other files only if "
    "a recording needs them."
)


def add_own_tables(
    piece: Piece, recordings: Sequence[Path], guard: Guard, params: ReadParams
) -> None:
    """Add the marks of the tables that were uploaded beside a recording, under its name."""
    for table in sorted(piece.path.parent.iterdir()):
        if table.suffix.lower() not in TEXT_SUFFIXES or not _is_named_after(table, piece.path):
            continue
        owners = [r for r in recordings if r.parent == table.parent and _is_named_after(table, r)]
        has_closer_owner = any(len(_stem(owner)) > len(_stem(piece.path)) for owner in owners)
        if table in guard.read or has_closer_owner or not holds_events(table):
            continue
        try:
            with assuming(params.encoding):
                add_events(piece.draft, table)
        except InputError as error:
            piece.draft.warnings.append(f"{table.name} was not used. {error}")


def unused_files(root: Path, guard: Guard, unsettled: Sequence[Path]) -> list[str]:
    """The files that were not read, but for those of recordings that wait or have failed."""
    described = {file.with_suffix(".json") for file in guard.read if file.suffix == ".tsv"}
    return [
        file.relative_to(root).as_posix()
        for file in sorted(root.rglob("*"))
        if file.is_file()
        and file not in guard.read
        and file not in described
        and not any(part.startswith((".", "__MACOSX")) for part in file.relative_to(root).parts)
        and not any(_is_named_after(file, recording) for recording in unsettled)
    ]


def _stem(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).stem


def _is_named_after(file: Path, recording: Path) -> bool:
    return bool(re.match(rf"{re.escape(_stem(recording))}[\W_]", file.name.lower()))
