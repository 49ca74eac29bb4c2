"""KIT, Yokogawa and Ricoh MEG: `.sqd` and `.con`."""

from pathlib import Path

import mne

from ..draft import Draft
from ..params import ReadParams
from .through_mne import quietly, raw_draft


def read(path: Path, params: ReadParams) -> Draft:
    """Read the file through MNE."""
    return raw_draft(*quietly(mne.io.read_raw_kit, path, allow_unknown_format=True))
