"""What the formats that MNE reads for us share."""

import io
import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from typing import Any

import mne

from ..draft import Draft, Label
from ..mne_bridge import events_of, from_raw

#: MNE's warnings in plain words; "" for those that mean nothing to the user.
_PLAIN = {
    r"naming conventions|tag directory missing|Invalid tag|expanding outside|head radius"
    r"|(low|high)pass|meas_date|Split raw file|event_id|will be excluded|Event log version": "",
    r"Internal Active Shielding": "The recording was made with active shielding and has not been "
    "through MaxFilter, so its MEG may be distorted.",
    r"Omitted \d+ annotation": "Annotations outside the recording were left out.",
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


def raw_draft(raw: mne.io.BaseRaw, notes: Sequence[str] = (), project: bool = True) -> Draft:
    """A `Raw` as a draft, without loading it. MNE calls EEG whatever it knows no better."""
    recording = from_raw(raw, project=project)
    types = [None if kind == "eeg" else kind for kind in raw.get_channel_types()]
    pairs = zip(recording.channels, types, strict=True)
    return Draft(
        [Label(c.name, c.unit or "V" * (not kind), kind, c.position, c.bad) for c, kind in pairs],
        recording.sfreq,
        recording.n_times,
        recording.source,
        marks=events_of(raw),
        start_time=recording.start_time,
        warnings=[*notes, *recording.warnings],
        info=recording.info,
        first_samp=recording.first_samp,
        passband=recording.passband,
        rereferenced=recording.rereferenced,
    )
