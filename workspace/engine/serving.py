"""Holding a data folder for one server, with its workers."""

import shutil
import sqlite3
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from ...core.errors import InputError
from .database import FILE_NAME
from .home import Workspace
from .pool import Pool

#: An unfinished upload can be resumed for this many seconds.
UPLOAD_LIFETIME = 7 * 24 * 3600


@contextmanager
def serving(
    root: Path, *, open_folder: Path | None = None, demo: bool = False
) -> Iterator[Workspace]:
    """Hold a data folder for one server, after clearing what an interrupted one left behind."""
    root = root.resolve()
    if open_folder and not open_folder.is_dir():
        raise InputError(f"The folder to open recordings from, {open_folder}, does not exist.")
    with ExitStack() as stack:
        if demo:
            copy = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="spikelens-")))
            for file in (root / FILE_NAME, root / f"{FILE_NAME}-wal"):
                if file.exists():
                    shutil.copyfile(file, copy / file.name)
            workspace = Workspace(copy, beneath=root)
        else:
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            stack.enter_context(_exclusive(root))
            workspace = Workspace(root, open_folder=open_folder and open_folder.resolve())
        # An open connection spares every later one the work of setting up the write-ahead log.
        keeper = stack.enter_context(closing(sqlite3.connect(workspace.database.path)))
        keeper.execute("SELECT count(*) FROM runs").fetchall()
        _recover(workspace)
        stack.callback(Pool(workspace).close)
        yield workspace


@contextmanager
def _exclusive(root: Path) -> Iterator[None]:
    """SQLite's lock works on every system and ends with its process, however that ends."""
    with ExitStack() as stack:
        try:
            lock = stack.enter_context(closing(sqlite3.connect(root / "server.lock", timeout=2)))
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.DatabaseError as error:
            if error.sqlite_errorcode == sqlite3.SQLITE_BUSY:
                raise InputError(
                    f"Another SpikeLens is using {root}. Stop it, or choose another --data-dir."
                ) from None
            raise InputError(
                f"Cannot lock {root / 'server.lock'}: {error}. The data folder must be writable and"
                " on a local disk, not on a network drive. Choose another --data-dir."
            ) from None
        yield


def _recover(workspace: Workspace) -> None:
    root = workspace.folders.root
    for run in workspace.runs.active():
        workspace.runs.advance(run.id, "failed", 0, "The server stopped during this work.")
        workspace.folders.remove("runs", run.id)
    stale = time.time() - UPLOAD_LIFETIME
    old_uploads = [path for path in (root / "uploads").iterdir() if path.stat().st_mtime < stale]
    for folder in [*(root / "partial").iterdir(), *old_uploads]:
        if not folder.name.startswith("remove-"):
            shutil.rmtree(folder, ignore_errors=True)
    workspace.folders.finish_removals()
