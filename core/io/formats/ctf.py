"""CTF MEG: a `.ds` folder."""

from pathlib import Path

import mne

from ...errors import InputError
from ..disk import Scratch
from ..draft import Draft
from ..params import ReadParams
from .through_mne import quietly, raw_draft

#: Where the `.res4` file states its number of trials.
_N_TRIALS = 1312


def read(path: Path, params: ReadParams) -> Draft:
    """Read the folder through MNE, and place its trials by the system clock."""
    for suffix, role in ((".res4", "header"), (".meg4", "samples")):
        if not any(path.glob(f"[!.]*{suffix}")):
            raise InputError(f"{path.name} lacks its {suffix} file, which holds the {role}.")
    stem = min(path.glob("[!.]*.res4")).stem
    scratch = Scratch()
    if path.name != f"{stem}.ds":  # MNE finds the files by the folder's name
        scratch.link({f"{stem}.ds/{file.name}": file for file in path.iterdir() if file.is_file()})
        path = scratch.path / f"{stem}.ds"
    raw, notes = quietly(mne.io.read_raw_ctf, path)
    draft = raw_draft(raw, notes)
    draft.source = scratch.kept_by(draft.source)
    length = int(raw._raw_extras[0]["res4_nsamp"])
    _place_trials(draft, length)
    present = sum(int(part["n_samp_tot"]) for part in raw._raw_extras)
    with open(path / f"{stem}.res4", "rb") as header:
        header.seek(_N_TRIALS)
        declared = length * int.from_bytes(header.read(2))
    if present < declared:
        draft.note_cut(declared)
    # MNE stops where the system clock reads 0, as it does in the rest of an aborted trial.
    draft.note_unread((present - draft.n_stored) // length * length)
    return draft


def _place_trials(draft: Draft, length: int) -> None:
    clock = [i for i, label in enumerate(draft.labels) if label.name.startswith("SCLK01")][:1]
    if not clock or draft.n_stored <= length:
        return
    starts = range(0, draft.n_stored, length)
    times = [float(draft.source(start, start + 1, clock)[0, 0]) for start in starts]
    for start, before, now in zip(starts[1:], times, times[1:], strict=False):
        if abs((now - before) * draft.sfreq - length) > 1.5:
            draft.breaks[start] = now - times[0]
