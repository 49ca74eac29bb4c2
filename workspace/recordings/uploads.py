"""Uploads in chunks: memory stays flat, and a dropped connection resumes where it stopped.

The browser declares its files, then sends each in order. An upload is a folder with a server-made
name. Its files keep their own names, checked part by part, as headers refer to them by name.
"""

import json
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

import flask

from ...core.errors import InputError
from ...core.io.limits import GB, MAX_FILES, check_bytes
from ..engine.api import Routes
from ..engine.database import new_id
from ..engine.home import Workspace, current

CHUNK_BYTES = 8 << 20
#: The deepest path within an upload, and the longest name in bytes that file systems take.
_MOST_PARTS, _LONGEST_NAME = 16, 255

_UNSAFE = re.compile(r'[\x00-\x1f\\:*?"<>|\ud800-\udfff]')
_RESERVED = re.compile(r"(CON|PRN|AUX|NUL|COM\d|LPT\d)(\..*)?", re.IGNORECASE)

routes = Routes(__name__)


@dataclass(frozen=True)
class Status:
    """An upload's id, the bytes to send at a time, and those `received` of each file."""

    id: str
    chunk: int
    received: list[int]


@dataclass(frozen=True)
class Receipt:
    """The bytes of one file that have arrived."""

    received: int


def uploaded_files(workspace: Workspace, upload: str) -> Path:
    """The folder that holds a complete upload's files."""
    files, folder = _declared(workspace, upload), workspace.folders.own("uploads", upload)
    if not (folder / "whole").exists():  # checked once, as archives are then unpacked in place
        for path, size in files:
            if _received(path) != size:
                raise InputError(f"{path.name} did not arrive whole. Drop it again to resume.")
        (folder / "whole").touch()
    return folder / "files"


@routes.post("/uploads")
def _begin() -> Status:
    workspace = current()
    workspace.require_writable()
    files = _checked(flask.request.get_json())
    total, free = sum(size for _, size in files), shutil.disk_usage(workspace.folders.root).free
    check_bytes(total, "This upload")
    if 2 * total > free:
        raise InputError(
            f"Uploading and converting this takes at least {2 * total / GB:.1f} GB, and the "
            f"server's disk has {free / GB:.1f} GB free."
        )
    upload = new_id()
    with workspace.folders.building("uploads", upload) as folder:
        (folder / "files.json").write_text(json.dumps(files), encoding="utf-8")
        for name, _ in files:
            (folder / "files" / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / "files" / name).touch()
    return _status(upload)


@routes.get("/uploads/<upload>")
def _status(upload: str) -> Status:
    received = [_received(path) for path, _ in _declared(current(), upload)]
    return Status(upload, CHUNK_BYTES, received)


@routes.put("/uploads/<upload>/<int:index>/<int:offset>")
def _receive(upload: str, index: int, offset: int) -> Receipt:
    current().require_writable()
    files = _declared(current(), upload)
    if index >= len(files):
        raise InputError("This upload has no such file.")
    (path, size), length = files[index], flask.request.content_length or 0
    if offset + length > size:
        raise InputError(f"{path.name} is longer than was declared. Did it change meanwhile?")
    if offset <= _received(path):  # a repeated chunk rewrites the same bytes
        with open(path, "r+b") as file:
            file.seek(offset)
            shutil.copyfileobj(flask.request.stream, file, 1 << 20)
    return Receipt(_received(path))


@routes.delete("/uploads/<upload>")
def _abandon(upload: str) -> None:
    current().require_writable()
    current().folders.remove("uploads", upload)


def _declared(workspace: Workspace, upload: str) -> list[tuple[Path, int]]:
    folder = workspace.folders.own("uploads", upload)
    if not folder.is_dir():
        raise InputError("This upload is no longer on the server. Drop the files again.")
    files = workspace.cached(
        ["upload", upload], lambda: json.loads((folder / "files.json").read_text("utf-8"))
    )
    return [(folder / "files" / name, size) for name, size in files]


def _received(path: Path) -> int:
    return path.stat().st_size


def _checked(files: object) -> list[tuple[str, int]]:
    if not isinstance(files, list) or not 0 < len(files) <= MAX_FILES:
        raise InputError(f"An upload holds 1 to {MAX_FILES:,} files.")
    checked: dict[str, tuple[str, int]] = {}
    for file in files:
        name, size = (file.get("path"), file.get("size")) if isinstance(file, dict) else (None, 0)
        if not isinstance(name, str) or not isinstance(size, int) or size < 0:
            raise InputError("Each file of an upload needs a path and a size.")
        parts = _UNSAFE.sub("_", name).split("/")
        unfit = any(not part.strip(". ") or len(part.encode()) > _LONGEST_NAME for part in parts)
        if unfit or len(parts) > _MOST_PARTS:
            raise InputError(f"{name!r} cannot be used as a file name.")
        path = "/".join(f"_{part}" if _RESERVED.fullmatch(part) else part for part in parts)
        if path.lower() in checked:
            raise InputError(f"Two of the files are called {path!r}.")
        checked[path.lower()] = path, size
    return list(checked.values())
