"""The only files that a browser can name: its uploads, and those in the operator's folder."""

import os
from dataclasses import dataclass
from pathlib import Path

from ...core.errors import InputError
from ..engine.folders import inside
from ..engine.home import Workspace
from .uploads import uploaded_files

#: Between the names of a recording's consecutive files, in its entry. No name holds a slash.
SEVERAL_FILES = " / "


@dataclass(frozen=True)
class Source:
    """An upload's id, or else a path within the operator's folder; `name` is for messages."""

    name: str = ""
    upload: str | None = None
    path: str | None = None


def source_path(workspace: Workspace, source: Source) -> Path:
    """Where a source lies: an upload's folder, or a file or folder of the operator's."""
    if source.path is None:
        return uploaded_files(workspace, source.upload or "")
    if not workspace.open_folder:
        raise InputError("This server has no folder to open recordings from.")
    # A link that stays inside keeps its own name and folder, where its side files lie.
    relative = os.path.normpath(source.path)
    inside(workspace.open_folder, relative)
    if os.path.isabs(relative) or relative.split(os.sep)[0] == os.pardir:
        raise InputError(f"{source.path!r} lies outside the folder that may be opened.")
    return workspace.open_folder / relative


def offered_recordings(workspace: Workspace) -> list[str]:
    """The recordings in the operator's folder, as relative paths."""
    from ...core.io.reading import find_recordings

    root = workspace.open_folder
    if not root:
        return []
    found = (path for path in find_recordings(root) if path.resolve().is_relative_to(root))
    return sorted(path.relative_to(root).as_posix() for path in found)
