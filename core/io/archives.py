"""Unpack archives without letting them leave their folder or swell without bound."""

import errno
import gzip
import os
import shutil
import stat
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PureWindowsPath
from typing import IO

from ..errors import InputError
from ..progress import Progress, silent
from ..signal.budget import BYTES_AT_ONCE
from . import limits
from .guard import note_read


def extract_zip(archive: Path, folder: Path, progress: Progress = silent) -> None:
    """Unpack into `folder`. Every name and size is checked before anything is written."""
    with open_zip(archive) as opened:
        members = [(entry, _target(entry, folder)) for entry in opened.infolist()]
        members = [(e, to) for e, to in members if not e.is_dir() and "__MACOSX" not in to.parts]
        total, done = sum(entry.file_size for entry, _ in members), 0
        folder.mkdir(parents=True, exist_ok=True)
        if total > shutil.disk_usage(folder).free:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        for entry, target in members:
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                with opened.open(entry) as packed, open(target, "xb") as file:
                    while block := packed.read(BYTES_AT_ONCE):  # stops at the declared size
                        done += file.write(block)
                        progress(done / total, "Unpacking")
            except (FileExistsError, NotADirectoryError):
                raise InputError(f"{archive.name} holds {entry.filename!r} twice.") from None


@contextmanager
def open_zip(archive: Path) -> Iterator[zipfile.ZipFile]:
    """Open a zip whose contents are within the limits; damage becomes an `InputError`."""
    try:
        with zipfile.ZipFile(note_read(archive)) as opened:
            entries = opened.infolist()
            if len(entries) > limits.MAX_FILES:
                raise InputError(
                    f"{archive.name} holds {len(entries):,} files; "
                    f"the limit is {limits.MAX_FILES:,}."
                )
            if any(entry.flag_bits & 1 for entry in entries):
                raise InputError(f"{archive.name} is protected by a password. Unpack it first.")
            unpacked = sum(entry.file_size for entry in entries)
            limits.check_expansion(archive.name, archive.stat().st_size, unpacked)
            yield opened
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise InputError(f"{archive.name} is cut short or damaged ({error}).") from None
    except NotImplementedError:
        raise InputError(
            f"{archive.name} is compressed by a method that cannot be read here. Unpack it first."
        ) from None


def extract_gzip(archive: Path, target: Path) -> None:
    """Unpack a `.gz` file, whose size is known only as it is read."""
    try:
        with gzip.open(archive) as packed, open(target, "wb") as file:
            _copy_within_limits(packed, file, archive)
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"{archive.name} is cut short or damaged ({error}).") from None


def _copy_within_limits(packed: gzip.GzipFile, file: IO[bytes], archive: Path) -> None:
    size, done = archive.stat().st_size, 0
    while block := packed.read(BYTES_AT_ONCE):
        done += len(block)
        limits.check_expansion(archive.name, size, done)
        file.write(block)


def _target(entry: zipfile.ZipInfo, folder: Path) -> Path:
    name = PureWindowsPath(entry.filename)  # splits at both kinds of slash, and knows drives
    if name.anchor or ".." in name.parts or (os.name == "nt" and ":" in entry.filename):
        raise InputError(f"The archive holds {entry.filename!r}, which lies outside its folder.")
    if stat.S_ISLNK(entry.external_attr >> 16):
        raise InputError(f"The archive holds a link, {entry.filename!r}, which is not allowed.")
    return folder.joinpath(*name.parts)
