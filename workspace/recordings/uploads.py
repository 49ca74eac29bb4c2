"""Uploads in chunks: memory stays flat, and a dropped connection resumes where it stopped.

The browser declares its files, then sends each in order. An upload is a folder with a server-made
name. Its files keep their own names, checked part by part, as headers refer to them by name.
"""

import json
import re
import shutil
from pathlib import Path
from typing import Any

import flask

from ...core.errors import InputError
from ...core.io.limits import GB, MAX_FILES, check_bytes
from ..engine.api import api
from ..engine.database import new_id
from ..engine.home import Workspace, current

CHUNK_BYTES = 8 << 20

_UNSAFE = re.compile(r'[\x00-\x1f\\:*?"<>|\ud800-\udfff]')
_RESERVED = re.compile(r"(CON|PRN|AUX|NUL|COM\d|LPT\d)(\..*)?", re.IGNORECASE)


def uploaded_files(workspace: Workspace, upload: str) -> Path:
    """The folder that holds a complete upload's files."""
    files, folder = _declared(workspace, upload), workspace.folders.own("uploads", upload)
    if not (folder / "whole").exists():  # checked once, as archives are then unpacked in place
        for path, size in files:
            if _received(path) != size:
                raise InputError(f"{path.name} did not arrive whole. Drop it again to resume.")
        (folder / "whole").touch()
    return folder / "files"


@api.post("/uploads")
def _begin() -> dict[str, Any]:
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


@api.get("/uploads/<upload>")
def _status(upload: str) -> dict[str, Any]:
    received = [_received(path) for path, _ in _declared(current(), upload)]
    return {"id": upload, "chunk": CHUNK_BYTES, "received": received}


@api.put("/uploads/<upload>/<int:index>/<int:offset>")
def _receive(upload: str, index: int, offset: int) -> dict[str, Any]:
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
    return {"received": _received(path)}


@api.delete("/uploads/<upload>")
def _abandon(upload: str) -> dict[str, Any]:
    current().require_writable()
    current().folders.remove("uploads", upload)
    return {}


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


def _checked(files: Any) -> list[tuple[str, int]]:
    if not isinstance(files, list) or not 0 < len(files) <= MAX_FILES:
        raise InputError(f"An upload holds 1 to {MAX_FILES:,} files.")
    checked: dict[str, tuple[str, int]] = {}
    for file in files:
        name, size = (file.get("path"), file.get("size")) if isinstance(file, dict) else (None, 0)
        if not isinstance(name, str) or not isinstance(size, int) or size < 0:
            raise InputError("Each file of an upload needs a path and a size.")
        parts = _UNSAFE.sub("_", name).split("/")
        if len(parts) > 16 or any(not p.strip(". ") or len(p.encode()) > 255 for p in parts):
            raise InputError(f"{name!r} cannot be used as a file name.")
        path = "/".join(f"_{part}" if _RESERVED.fullmatch(part) else part for part in parts)
        if path.lower() in checked:
            raise InputError(f"Two of the files are called {path!r}.")
        checked[path.lower()] = path, size
    return list(checked.values())
