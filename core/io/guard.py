"""Keep track of the files that are read, so that none is overwritten and none lies out of bounds.

Readers call `note_read`, and `atomic.replacing` calls `check_unread`. Both do nothing outside
`guarding`, which every command, and every import of the dashboard, runs within, and `collecting`.
"""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError


@dataclass
class Guard:
    """The files `read` so far. With `roots`, no file outside those folders may be read."""

    roots: list[Path]
    read: set[Path] = field(default_factory=set)


_GUARD: ContextVar[Guard | None] = ContextVar("guard", default=None)


@contextmanager
def guarding(*roots: Path) -> Iterator[Guard]:
    """Guard the files that this block reads."""
    guard = Guard([root.resolve() for root in roots])
    token = _GUARD.set(guard)
    try:
        yield guard
    finally:
        _GUARD.reset(token)


@contextmanager
def collecting() -> Iterator[set[Path]]:
    """Yield the files that this block reads. A guard around it keeps its bounds, and gets them."""
    outer = _GUARD.get()
    with guarding(*(outer.roots if outer else ())) as guard:
        try:
            yield guard.read
        finally:
            if outer:
                outer.read |= guard.read


def still_reading(files: Iterable[Path]) -> None:
    """Record that samples come from files which were opened earlier."""
    if guard := _GUARD.get():
        guard.read.update(files)


def may_read(path: Path) -> bool:
    """Whether a file, or what it links to, lies within bounds."""
    guard = _GUARD.get()
    return not (guard and guard.roots) or any(map(path.resolve().is_relative_to, guard.roots))


def note_read(path: Path) -> Path:
    """Record that a file, or all in a recording's folder, is an input; refuse one out of bounds."""
    if guard := _GUARD.get():
        for file in (path, *(path.rglob("*") if path.is_dir() else ())):
            if not may_read(file):
                whose = "" if file == path else f" in {path.name}"
                raise InputError(f"{file.name}{whose} leads outside the folder that may be opened.")
            guard.read.add(file.absolute())
    return path


def check_unread(path: Path) -> None:
    """Refuse to write where an input lies, under whatever name or link."""
    guard = _GUARD.get()
    if not (guard and path.is_file()):
        return
    target = path.stat()
    for file in sorted(guard.read):
        with suppress(OSError):
            if os.path.samestat(target, file.stat()):
                alias = "" if file.name == path.name else f" ({file.name})"
                raise InputError(
                    f"{path} is one of the inputs{alias}, and would be overwritten. "
                    "Choose another name for the output, or move that file away."
                )
