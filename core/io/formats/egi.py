"""EGI: simple binary (`.raw`) and the `.mff` folder."""

import io
import threading
import warnings
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path

import mne
import numpy as np
from defusedxml import ElementTree

from ...errors import InputError
from ...recording import Signal, Source
from ..disk import Scratch
from ..draft import Draft
from ..params import ReadParams
from .through_mne import quietly, raw_draft

_STDOUT_LOCK = threading.Lock()


def read(path: Path, params: ReadParams) -> Draft:
    """Read the file or folder through MNE."""
    scratch = Scratch()
    damaged = []
    if path.is_dir():
        _check_folder(path)
        damaged = [file for file in path.glob("Events*.xml") if not _is_whole(file)]
        if damaged or path.suffix != ".mff":
            files = [file for file in path.iterdir() if file.is_file() and file not in damaged]
            scratch.link({f"egi.mff/{file.name}": file for file in files})
            path = scratch.path / "egi.mff"
    else:
        with open(path, "rb") as file:
            if not 2 <= int.from_bytes(file.read(4)) <= 7:
                raise InputError(f"{path.name} is not an EGI file: it does not begin like one.")
    try:
        raw, notes = quietly(mne.io.read_raw_egi, path)
    except RuntimeError as error:
        if "first/last samps" in str(error):
            raise ValueError("its samples do not add up to the lengths in epochs.xml") from None
        raise
    draft = raw_draft(raw, notes)
    if path.is_file():
        layout = raw._raw_extras[0]
        frame = (layout["n_channels"] + layout["n_events"]) * np.dtype(layout["dtype"]).itemsize
        draft.note_unread(path.stat().st_size // int(frame) - draft.n_stored)
    draft.warnings += [
        f"{file.name} is cut short (truncated) or damaged, so its events were not read."
        for file in damaged
    ]
    draft.source = scratch.kept_by(_silenced(draft.source))
    return draft


def _silenced(talkative: Source) -> Source:
    """mffpy prints a remark on every read, which would spoil the output of a command."""

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        with _STDOUT_LOCK, redirect_stdout(io.StringIO()), warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="mffpy")  # a cut file raises as well
            return talkative(start, stop, picks)

    return source


def _check_folder(path: Path) -> None:
    for name in ("info.xml", "signal1.bin"):
        if not (path / name).is_file():
            raise InputError(f"{path.name} lacks its file {name}. Upload the whole folder.")
    for file in path.glob("*.xml"):
        if b"<!ENTITY" in file.read_bytes().replace(b"\0", b""):  # could name any other file
            raise InputError(f"{file.name} in {path.name} declares XML entities; MFF has none.")


def _is_whole(xml: Path) -> bool:
    """The reader would take what it can of a broken file, without a word."""
    try:
        ElementTree.parse(xml)
    except ElementTree.ParseError:
        return False
    return True
