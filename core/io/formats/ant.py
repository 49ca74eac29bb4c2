"""ANT Neuro `.cnt`. Its native reader can crash, so another process converts it to FIF."""

from pathlib import Path

import mne

from ..disk import Scratch
from ..draft import Draft
from ..finding import beside
from ..guard import guarding
from ..isolation import run_isolated
from ..params import ReadParams
from . import fif


def read(path: Path, params: ReadParams) -> Draft:
    """Convert the file, and read the result."""
    scratch = Scratch()
    converted = scratch.path / "converted_raw.fif"
    events = beside(path, f"{path.stem}.evt")
    run_isolated(convert, path, converted, timeout=60 + path.stat().st_size / 1e5)
    with guarding(scratch.path):
        draft = fif.read(converted, params)
    draft.source = scratch.kept_by(draft.source)
    if not draft.marks and not events:
        draft.warnings.append(f"There is no {path.stem}.evt, so annotations may be missing.")
    return draft


def convert(path: Path, target: Path) -> None:
    """The part that runs in the other process."""
    mne.io.read_raw_ant(path, verbose="error").save(target, buffer_size_sec=10, verbose="error")
