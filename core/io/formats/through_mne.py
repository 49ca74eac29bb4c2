"""What the formats that MNE reads for us share."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from datetime import timedelta
from typing import Any

import mne

from ...events import from_annotations
from ..draft import Draft, Label
from ..mne_bridge import from_raw

#: MNE's warnings in plain words; "" for those that mean nothing to the user.
_PLAIN = {
    r"naming conventions|tag directory missing|Invalid tag|expanding outside|head radius"
    r"|(low|high)pass|meas_date|Split raw file|event_id|will be excluded|Event log version": "",
    r"Internal Active Shielding": "The recording was made with active shielding and has not been "
    "through MaxFilter, so its MEG may be distorted.",
    r"Omitted \d+ annotation": "Annotations outside the recording were left out.",
    r"No PNT file": "The .PNT file is missing, so the start time is not known.",
    r"No LOG file": "The .LOG file is missing, so there are no annotations.",
    r"containing channel definitions": "The .21E file is missing, so the channels have the "
    "amplifier's default names.",
    r"names are not unique": "Channels that share a name were numbered.",
}


def quietly(reader: Callable[..., Any], *args: Any, **options: Any) -> tuple[Any, list[str]]:
    """Call one of MNE's readers; return its result, and its warnings in plain words."""
    with warnings.catch_warnings(record=True) as caught, redirect_stdout(io.StringIO()):
        warnings.simplefilter("always")
        result = reader(*args, **options, verbose="warning")
    said = [" ".join(str(w.message).split()) for w in caught if w.category is RuntimeWarning]
    return result, list(filter(None, map(_plain, said)))


def _plain(text: str) -> str:
    known = (plain for pattern, plain in _PLAIN.items() if re.search(pattern, text))
    return next(known, f"The reader noted: {text}")


def raw_draft(raw: mne.io.BaseRaw, notes: Sequence[str] = ()) -> Draft:
    """A `Raw` as a draft, without loading it."""
    recording = from_raw(raw)
    start = recording.start_time
    return Draft(
        [Label(c.name, c.unit, c.type, c.position, c.bad) for c in recording.channels],
        recording.sfreq,
        recording.n_times,
        recording.source,
        marks=list(from_annotations(raw.annotations, raw.first_time)),
        start_time=start and start + timedelta(seconds=float(raw.first_time)),
        warnings=list(notes),
        info=recording.info,
    )
