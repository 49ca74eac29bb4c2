"""Run native code that a damaged file can crash, in a process of its own."""

import os
import subprocess
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from ..errors import InputError

_REFUSED = 3


def run_isolated(
    function: Callable[..., None], path: Path, *more: Path, timeout: float | None = None
) -> None:
    """Call a module-level function on paths. A crash or a hang becomes an `InputError`."""
    command = [sys.executable, "-P", "-m", __name__, function.__module__, function.__name__]
    try:
        done = subprocess.run(
            [*command, path, *more],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env={**os.environ, "PYTHONIOENCODING": "utf-8"},
            timeout=timeout,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{path.name} is damaged: its reader never came to an end.") from None
    last = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    if done.returncode == _REFUSED:
        raise InputError(last)
    if done.returncode:
        cause = last if done.returncode == 1 else "its reader crashed"
        raise InputError(f"{path.name} is cut short or damaged ({cause}).")


if __name__ == "__main__":
    try:
        getattr(import_module(sys.argv[1]), sys.argv[2])(*map(Path, sys.argv[3:]))
    except InputError as error:
        print(f"\n{error}", file=sys.stderr)
        sys.exit(_REFUSED)
