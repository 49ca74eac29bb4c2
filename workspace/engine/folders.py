"""Where things lie in the data folder."""

import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ...core.errors import InputError
from ...core.io.atomic import sync, sync_tree
from .database import new_id


class Folders:
    """One folder for each recording, run and upload, named by its id.

    With `beneath`, another data folder shows through for reading and is never written.
    """

    def __init__(self, root: Path, beneath: Path | None = None) -> None:
        self.root, self.beneath = root, beneath
        for kind in ("recordings", "runs", "uploads", "partial"):
            (root / kind).mkdir(parents=True, exist_ok=True)

    def require_writable(self) -> None:
        """Refuse a change while another data folder shows through."""
        if self.beneath:
            raise InputError("This server is a demonstration: nothing can be uploaded or changed.")

    def own(self, kind: str, id: str) -> Path:
        """The folder to write. Ids come from browsers, so only a well-formed one makes a path."""
        if not isinstance(id, str) or not re.fullmatch(r"[0-9a-f]{16}", id):
            raise InputError(f"There is no such entry among the {kind}.")
        return self.root / kind / id

    def of(self, kind: str, id: str) -> Path:
        """The folder to read."""
        own = self.own(kind, id)
        return self.beneath / kind / id if self.beneath and not own.exists() else own

    def remove(self, kind: str, id: str) -> None:
        """Delete a folder. Windows refuses while a file is open; `finish_removals` then does."""
        folder = self.own(kind, id)
        shutil.rmtree(folder, ignore_errors=True)
        if folder.exists():
            (self.root / "partial" / f"remove-{kind}-{id}").mkdir(exist_ok=True)

    def finish_removals(self) -> None:
        """Delete the folders that `remove` had to leave."""
        for note in (self.root / "partial").glob("remove-*-*"):
            note.rmdir()
            self.remove(*note.name.split("-")[1:])

    @contextmanager
    def building(self, kind: str, id: str, inside: Path | None = None) -> Iterator[Path]:
        """Yield an empty folder that takes its final name only if the block succeeds."""
        partial = (inside or self.root / "partial") / new_id()
        partial.mkdir(parents=True)
        try:
            yield partial
            sync_tree(partial)
            partial.rename(self.own(kind, id))
            sync(self.root / kind)
        finally:
            shutil.rmtree(partial, ignore_errors=True)


def inside(folder: Path, relative: str) -> Path:
    """A path below `folder`, refused if it or a link on its way leads elsewhere."""
    if "\0" not in relative:
        path = (folder / relative).resolve()
        if path.is_relative_to(folder.resolve()):
            return path
    raise InputError(f"{relative!r} lies outside the folder that may be opened.")


def safe_file_name(text: str) -> str:
    """A user's text as one file name that every system accepts."""
    return re.sub(r"[^\w.()+ -]+", "_", text).strip(" .-")[:100] or "recording"
