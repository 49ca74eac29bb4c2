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
from ...events import Event, from_annotations
from ..archives import extract_gzip
from ..disk import Scratch, Spool, matrix_source
from ..draft import Draft
from ..fif_parts import has_previous, next_name
from ..finding import beside
from ..joining import end_to_end
from ..params import ReadParams
from ..projectors import note_on
from .through_mne import quietly, raw_draft

#: FIF holds times in 32 bits, too few for a day; `write_fif` adds them in full under these keys.
EXACT_ONSET, EXACT_DURATION = "exact_onset", "exact_duration"
_BLOCK_START, _BLOCK_END, _DATA_BUFFER = 104, 105, 300
_RAW_BLOCKS, _EPOCHS_BLOCK = {102, 112, 119}, 373
_SAMPLE_BYTES = {2: 2, 3: 4, 4: 4, 5: 8, 16: 2}


class _Survey(NamedTuple):
    path: Path
    blocks: set[int]
    following: Path | None
    is_cut: bool
    values_lost: int
    bytes_unread: int


def read(path: Path, params: ReadParams) -> Draft:
    """Read the measurement info; continuous samples stay in their files."""
    if path.suffix.lower() != ".gz":
        return _read_parts(path, _parts(path), params)
    scratch = Scratch()  # reading any window of a packed file would unpack all that lies before it
    unpacked = scratch.path / path.stem
    extract_gzip(path, unpacked)
    parts = _parts(unpacked)
    if parts[-1].following:
        return _read_parts(path, _parts(path), params)
    draft = _read_parts(unpacked, parts, params)
    draft.source = scratch.kept_by(draft.source)
    return draft


def _read_parts(path: Path, parts: list[_Survey], params: ReadParams) -> Draft:
    if _EPOCHS_BLOCK in parts[0].blocks:
        return _read_epochs(path, params)
    if not parts[0].blocks & _RAW_BLOCKS:
        cause = "is cut short (truncated) before its" if parts[-1].is_cut else "holds no"
        raise InputError(f"{path.name} {cause} samples.")
    draft, last = _read_linked(path, parts, params), parts[-1]
    pieces = [replace(draft)]
    while last.following and (renamed := beside(path, next_name(last.path))):
        piece = _read_linked(renamed, more := _parts(renamed), params)
        if (piece.ch_names, piece.first_samp) != (
            draft.ch_names,
            draft.first_samp + draft.n_stored,
        ):
            break
        pieces.append(piece)
        draft.n_stored, last = draft.n_stored + piece.n_stored, more[-1]
    lead = draft.first_samp / draft.sfreq
    if len(pieces) > 1:
        draft.source = end_to_end(pieces)
        if any(piece.marks for piece in pieces):  # each part holds those of the whole
            whole = from_annotations(quietly(_annotations, path)[0], lead)
            draft.marks = list(whole)
        draft.warnings = [text for text in draft.warnings if "outside the recording" not in text]
    draft.marks = [_restored(mark, lead) for mark in draft.marks]
    if last.is_cut:
        draft.note_cut()
    draft.note_unread(last.bytes_unread // (4 * len(draft.labels)))
    if last.following:
        draft.warnings.append(
            f"The recording goes on in {last.following.name}, which is missing. Only the first "
            f"{draft.n_stored / draft.sfreq:g} s were read."
        )
    if has_previous(path):
        draft.is_later_part = True
        draft.warnings.append(
            f"{path.name} continues an earlier file, which is missing. Times count from this part."
        )
    return draft


def _read_linked(path: Path, parts: list[_Survey], params: ReadParams) -> Draft:
    """The parts that MNE finds by itself, as they have the names that they give each other."""
    raw, notes = quietly(mne.io.read_raw_fif, path, allow_maxshield=True, on_split_missing="ignore")
    draft = raw_draft(raw, notes, params.projectors)
    draft.n_stored -= parts[-1].values_lost // len(draft.labels)
    return draft


def _annotations(path: Path, verbose: str) -> mne.Annotations:
    with mne.use_log_level(verbose):
        return mne.read_annotations(path)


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
    blocks, depth, lost, unread = set(), 0, 0, 0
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
                unread = path.stat().st_size - end if path.suffix != ".gz" else 0
                break
            file.seek(max(following, end))
    return _Survey(path, blocks, _next_part(path) if blocks else None, depth > 0, lost, unread)


def _next_part(path: Path) -> Path | None:
    """Ask MNE itself, so that the check and the reader cannot disagree."""
    (file, tree, _), _ = quietly(fiff_open, path)
    with file:
        following: Path | None = _get_next_fname(file, path, tree)
    return following


def _restored(mark: Event, lead: float) -> Event:
    details = dict(mark.details)
    onset = details.pop(EXACT_ONSET, mark.onset)
    duration = details.pop(EXACT_DURATION, mark.duration)
    if not np.allclose(
        [onset, duration], [mark.onset, mark.duration], 0, 1e-6 * (lead + onset + duration)
    ):
        onset, duration = mark.onset, mark.duration  # cropped or moved since it was written
    # MNE spells what Latin-1 lacks as XML does, and does not read it back.
    label = re.sub(r"&#\d+;", lambda match: html.unescape(match[0]), mark.label)
    return replace(mark, onset=onset, duration=duration, label=label, details=details)


def _read_epochs(path: Path, params: ReadParams) -> Draft:
    epochs, notes = quietly(mne.read_epochs, path, proj=False, preload=False)
    if params.projectors:
        notes += note_on(epochs.info)
        epochs.apply_proj(verbose="error")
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
