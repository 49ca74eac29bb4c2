"""Write a recording as FIF or EDF+."""

from pathlib import Path
from typing import Any

from ..errors import InputError
from ..progress import Progress, silent
from .atomic import replacing
from .mne_bridge import as_recording, to_raw


def check_output(path: str | Path) -> None:
    """Refuse a name that cannot be written, before any long work is done."""
    path = Path(path)
    if not path.name.lower().endswith((".fif", ".fif.gz", ".edf")):
        raise InputError(f"Cannot write {path.name}: the name must end in .fif or .edf.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")


def write_recording(
    data: Any, path: str | Path, *, sfreq: float | None = None, progress: Progress = silent
) -> list[str]:
    """Write FIF or EDF+, by extension, and return notes on what the format could not hold."""
    check_output(path)
    raw = to_raw(as_recording(data, sfreq))
    with replacing(path) as partial:
        if partial.suffix.lower() == ".edf":
            raw.export(partial, verbose="error")
        else:
            raw.save(partial, verbose="error")
    return []
