"""Write under a temporary name, so that a failure leaves the old file or none."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..errors import InputError
from .guard import check_unread

StrPath = str | os.PathLike[str]


def check_writable(path: StrPath) -> None:
    """Refuse a path that cannot be written, or that is one of the command's inputs."""
    path = Path(path)
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    if path.exists() and not path.is_file():
        raise InputError(f"Cannot write {path}: it is a device or a pipe, not an ordinary file.")
    check_unread(path)


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a path of the same name in a hidden folder; on success move what was written there.

    Side files written beside the yielded path (split FIF parts, a JSON sidecar) move too.
    """
    path = Path(path)
    check_writable(path)
    try:
        folder = Path(tempfile.mkdtemp(prefix=".partial-", dir=path.parent))
    except PermissionError:
        raise InputError(f"Cannot write {path}: no permission to write in its folder.") from None
    try:
        yield folder / path.name
        files = sorted(folder.iterdir(), key=lambda file: file.name == path.name)
        for written in files:
            check_writable(path.with_name(written.name))
            sync(written)
        for written in files:
            os.replace(written, path.with_name(written.name))
        sync(path.parent)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def sync(path: Path) -> None:
    """Wait until a file's content, or a folder's list of names, is on the disk."""
    if path.is_dir():
        with suppress(OSError):  # Windows and some network drives cannot sync a folder
            _sync(path, os.O_RDONLY)
    else:
        _sync(path, os.O_RDWR)


def sync_tree(folder: Path) -> None:
    """Sync a folder with everything in it."""
    for path in (*folder.rglob("*"), folder):
        sync(path)


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
