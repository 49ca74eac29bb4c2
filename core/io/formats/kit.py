"""KIT, Yokogawa and Ricoh MEG: `.sqd` and `.con`."""

from pathlib import Path

import mne
from mne.io.kit.constants import KIT

from ..draft import Draft
from ..params import ReadParams
from .through_mne import quietly, raw_draft


def read(path: Path, params: ReadParams) -> Draft:
    """Read the file through MNE, which would give zeros for samples that are cut off."""
    raw, notes = quietly(mne.io.read_raw_kit, path, allow_unknown_format=True)
    draft, layout = raw_draft(raw, notes), raw._raw_extras[0]
    start = int(layout["dirs"][KIT.DIR_INDEX_RAW_DATA]["offset"])
    later = [int(part["offset"]) for part in layout["dirs"] if part["offset"] > start]
    size = min([path.stat().st_size, *later]) - start
    present = max(size, 0) // (int(layout["nchan"]) * layout["dtype"].itemsize)
    draft.note_unread(present - draft.n_stored)
    if present < draft.n_stored:
        expected, draft.n_stored = draft.n_stored, present
        draft.note_cut(expected)
    return draft
