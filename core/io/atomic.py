"""Write under a temporary name, so that a failure leaves the old file or none."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError

StrPath = str | os.PathLike[str]


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a path of the same name in a hidden folder; on success move what was written there.

    Side files written beside the yielded path (split FIF parts, a JSON sidecar) move too.
    """
    path = Path(path)
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder.")
    if path.exists() and not path.is_file():
        raise InputError(f"Cannot write {path}: it is a device or a pipe, not an ordinary file.")
    try:
        folder = Path(tempfile.mkdtemp(prefix=".partial-", dir=path.parent))
    except PermissionError:
        raise InputError(f"Cannot write {path}: no permission to write in its folder.") from None
    try:
        yield folder / path.name
        for written in sorted(folder.iterdir(), key=lambda file: file.name == path.name):
            os.replace(written, path.with_name(written.name))
    finally:
        shutil.rmtree(folder, ignore_errors=True)
