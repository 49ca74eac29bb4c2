"""FIF: continuous or in epochs, whole or split into parts."""

import gzip
import html
import re
import struct
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from mne._fiff.open import _get_next_fname, fiff_open

from ...errors import InputError
from ...events import Event
from ..archives import extract_gzip
from ..disk import Scratch, Spool, matrix_source
from ..draft import Draft
from ..finding import beside
from ..params import ReadParams
from .through_mne import quietly, raw_draft

#: FIF holds times in 32 bits, too few for a day; `write_fif` adds them in full under these keys.
EXACT_ONSET, EXACT_DURATION = "exact_onset", "exact_duration"
_BLOCK_START, _BLOCK_END, _DATA_BUFFER = 104, 105, 300
_RAW_BLOCKS, _EPOCHS_BLOCK = {102, 112, 119}, 373
_SAMPLE_BYTES = {2: 2, 3: 4, 4: 4, 5: 8, 16: 2}


class _Survey(NamedTuple):
    blocks: set[int]
    following: Path | None
    is_cut: bool
    values_lost: int


def read(path: Path, params: ReadParams) -> Draft:
    """Read the measurement info; continuous samples stay in their files."""
    if path.suffix.lower() != ".gz":
        return _read_parts(path, _parts(path))
    scratch = Scratch()  # reading any window of a packed file would unpack all that lies before it
    unpacked = scratch.path / path.stem
    extract_gzip(path, unpacked)
    parts = _parts(unpacked)
    if parts[-1].following:
        return _read_parts(path, _parts(path))
    draft = _read_parts(unpacked, parts)
    draft.source = scratch.kept_by(draft.source)
    return draft


def _read_parts(path: Path, parts: list[_Survey]) -> Draft:
    last = parts[-1]
    if _EPOCHS_BLOCK in parts[0].blocks:
        return _read_epochs(path)
    if not parts[0].blocks & _RAW_BLOCKS:
        cause = "is cut short (truncated) before its" if last.is_cut else "holds no"
        raise InputError(f"{path.name} {cause} samples.")
    draft = raw_draft(
        *quietly(mne.io.read_raw_fif, path, allow_maxshield=True, on_split_missing="ignore")
    )
    draft.marks = [_restored(mark) for mark in draft.marks]
    if last.is_cut:
        draft.n_stored -= last.values_lost // len(draft.labels)
        draft.note_cut()
    if last.following:
        draft.warnings.append(
            f"The recording goes on in {last.following.name}, which is missing. Only the first "
            f"{draft.n_stored / draft.sfreq:g} s were read."
        )
    return draft


def _parts(path: Path) -> list[_Survey]:
    """Follow a split file before MNE does, which would go wherever a part points."""
    surveys = {path: _survey(path)}
    while following := list(surveys.values())[-1].following:
        outside = following.parent != path.parent or following.is_dir()
        if outside or (following.exists() and not beside(path, following.name)):
            raise InputError(f"{path.name} names a next part outside its own folder.")
        if following in surveys:
            raise InputError(f"{path.name} is damaged: its parts point to each other in a circle.")
        if not following.exists():
            break
        surveys[following] = _survey(following)
    return list(surveys.values())


def _survey(path: Path) -> _Survey:
    """Walk the tags: which blocks there are, and whether the file ends within one."""
    blocks, depth, lost = set(), 0, 0
    with gzip.open(path) if path.suffix == ".gz" else open(path, "rb") as file:
        if file.read(8) != struct.pack(">ii", 100, 31):
            raise InputError(f"{path.name} is not a FIF file: it does not begin like one.")
        file.seek(0)
        while len(header := file.read(16)) == 16:
            kind, dtype, size, following = struct.unpack(">iiIi", header)
            end = file.tell() + size
            if 0 < following < end:
                raise ValueError("its tags point backwards")
            if kind == _BLOCK_START:
                blocks.add(int.from_bytes(file.read(4)))
            depth += (kind == _BLOCK_START) - (kind == _BLOCK_END)
            if size and file.seek(end - 1) and not file.read(1):
                lost = size // _SAMPLE_BYTES.get(dtype, 4) if kind == _DATA_BUFFER else 0
                break
            if following < 0:
                break
            file.seek(max(following, end))
    return _Survey(blocks, _next_part(path) if blocks else None, depth > 0, lost)


def _next_part(path: Path) -> Path | None:
    """Ask MNE itself, so that the check and the reader cannot disagree."""
    (file, tree, _), _ = quietly(fiff_open, path)
    with file:
        following: Path | None = _get_next_fname(file, path, tree)
    return following


def _restored(mark: Event) -> Event:
    details = dict(mark.details)
    onset = details.pop(EXACT_ONSET, mark.onset)
    duration = details.pop(EXACT_DURATION, mark.duration)
    if not np.allclose(
        [onset, duration], [mark.onset, mark.duration], 0, 1e-6 * (onset + duration)
    ):
        onset, duration = mark.onset, mark.duration  # cropped or moved since it was written
    # MNE spells what Latin-1 lacks as XML does, and does not read it back.
    label = re.sub(r"&#\d+;", lambda match: html.unescape(match[0]), mark.label)
    return replace(mark, onset=onset, duration=duration, label=label, details=details)


def _read_epochs(path: Path) -> Draft:
    epochs, notes = quietly(mne.read_epochs, path, proj=False, preload=False)
    info, length, spool = epochs.info, len(epochs.times), Spool()
    for index in range(len(epochs)):
        spool.append(epochs.get_data(item=index, verbose="error")[0].T, np.float32)
    draft = raw_draft(mne.io.RawArray(np.zeros((info["nchan"], 1)), info, verbose="error"), notes)
    draft.n_stored = len(epochs) * length
    draft.source = matrix_source(spool.rows(np.float32, info["nchan"]), 1)
    names = {code: name for name, code in epochs.event_id.items()}
    zero = min(max(-epochs.tmin, 0), (length - 1) / draft.sfreq)
    draft.marks = [
        Event(index * length / draft.sfreq + zero, 0, names[code])
        for index, code in enumerate(epochs.events[:, 2])
    ]
    draft.split_trials([length] * len(epochs))
    return draft
