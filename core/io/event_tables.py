"""Events as tables: BIDS `events.tsv` out; BIDS, SzCORE and spreadsheets in."""

from __future__ import annotations

import csv
import json
import math
import numbers
import re
import warnings
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..events import Event
from ..recording import Recording
from .atomic import StrPath, replacing
from .event_reading import read_table
from .mne_bridge import as_recording, events_of
from .params import ReadParams
from .rows import FORMULA
from .rows import MISSING as MISSING
from .side_files import describes_events

if TYPE_CHECKING:
    import mne

_COLUMNS: dict[str, dict[str, str]] = {
    "onset": {"Description": "Time from the first sample of the recording.", "Units": "s"},
    "duration": {"Description": "Length of the event.", "Units": "s"},
    "trial_type": {"Description": "The kind of event."},
    "channel": {"Description": "The channel on which the event is clearest."},
    "score": {"Description": "The detector's score; higher is more certain."},
}
_CHANNELS = {"Description": "All channels involved, the main one first.", "Delimiter": ","}
#: Names of channels that would be read as several, or as none, unless they are quoted.
_NEEDS_QUOTES = re.compile(r'.*[,;"].*|all|term|n/a', re.IGNORECASE)


def write_events(
    events: Iterable[Event] | mne.Annotations | mne.io.BaseRaw | Recording,
    path: StrPath,
    descriptions: Mapping[str, str] | None = None,
    *,
    raw: mne.io.BaseRaw | None = None,
) -> None:
    """Write a BIDS events table, sorted by onset, and beside it the JSON that describes it.

    Parameters
    ----------
    events : mne.Annotations, iterable of Event, Raw or Recording
        The events, or a recording whose annotations they are. Each further measurement (`extras`
        or `details`) becomes a column. Onsets are written in seconds from the first sample.
    path : path
        The table has tabs between its values, or commas if the name ends in .csv.
    descriptions : mapping, optional
        What each further column means, for the JSON.
    raw : mne.io.Raw, optional
        The `Raw` that the annotations belong to. Its own count from the start of the measurement,
        so without it they are late by its `first_time`. The detectors' results do not need it.

    Notes
    -----
    A JSON of that name that describes something else is kept. Text that a spreadsheet would run as
    a formula gets an apostrophe, which `read_events` takes off.

    References
    ----------
    .. [1] Pernet and others (2019). EEG-BIDS, an extension to the brain imaging data structure for
       electroencephalography. Scientific Data 6, 103.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import mne
    >>> from spikelens import core
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "marks.csv")
    ...     core.write_events(mne.Annotations([3.5], [0.07], ["spike"], ch_names=[["T3"]]), table)
    ...     print(table.read_text(), end="")
    onset,duration,trial_type,channel,score
    3.5,0.07,spike,T3,n/a
    """
    write_table(events_of(events, raw), Path(path), descriptions)


def write_table(
    events: Iterable[Event],
    path: Path,
    descriptions: Mapping[str, str] | None = None,
    verbatim: Collection[str] = (),
) -> None:
    """`write_events` for events. The `verbatim` names of channels get no apostrophe."""
    events = sorted(events, key=lambda event: event.onset)
    columns = dict(_COLUMNS)
    if any(len(e.channels) > 1 or _NEEDS_QUOTES.fullmatch(e.channel) for e in events):
        columns["channels"] = _CHANNELS
    for key in dict.fromkeys(key for event in events for key in event.details):
        text = (descriptions or {}).get(key, f"{key.replace('_', ' ').capitalize()}.")
        columns.setdefault(key, {"Description": text})
    with replacing(path) as partial:
        comma = partial.suffix.lower() == ".csv"
        with open(partial, "w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, delimiter="," if comma else "\t", lineterminator="\n")
            writer.writerow(map(cell, columns))
            for event in events:
                row = {key: cell(value) for key, value in _row(event).items()}
                if verbatim and all(name in verbatim for name in event.channels):
                    row |= {key: row[key].removeprefix("'") for key in ("channel", "channels")}
                writer.writerow(row.get(key, MISSING) for key in columns)
        sidecar = path.with_suffix(".json")
        twin = path.with_suffix(".tsv")
        is_taken = sidecar == path or (twin != path and twin.exists())
        if (describes_events(sidecar) and not is_taken) or not (
            sidecar.exists() or sidecar == path
        ):
            text = json.dumps(columns, indent=2, ensure_ascii=False)
            partial.with_suffix(".json").write_text(text + "\n", encoding="utf-8")


def _row(event: Event) -> dict[str, Any]:
    return {
        **event.details,
        "onset": round(event.onset, 6),
        "duration": round(event.duration, 6),
        "trial_type": event.label,
        "channel": event.channel,
        "score": event.score,
        "channels": event.channels,
    }


def cell(value: Any) -> str:
    """A value as one cell of a table. Text that a spreadsheet would run gets an apostrophe."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        return repr(float(f"{float(value):.12g}")) if math.isfinite(value) else MISSING
    if isinstance(value, list | tuple):
        value = ",".join(map(_quoted, map(str, value)))
    text = "" if value is None else re.sub(r"[\x00-\x1f\x85\u2028\u2029]+", " ", str(value)).strip()
    return f"'{text}" if FORMULA.match(text) else text or MISSING


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.fullmatch(name) else name


def read_events(
    path: StrPath,
    recording: Recording | mne.io.BaseRaw | None = None,
    *,
    encoding: str | None = None,
) -> list[Event]:
    """Read the events of BIDS, SzCORE, MNE or TUH, or a spreadsheet with a column of onsets.

    Parameters
    ----------
    path : path
        A text table. Its delimiter, decimal mark and encoding are found from its content.
    recording : Recording or Raw, optional
        The recording that the events belong to. Dates and times of day count from its start.
    encoding : str, optional
        The code page of a table that is not Unicode, in the place of a guess.

    Returns
    -------
    list of Event
        In order of `onset`, in seconds, each with `duration`, `label`, `channels` and `score`.
        Other columns become `details`.

    Raises
    ------
    InputError
        If a value cannot be read, or could be read in two ways. The message names its line.

    Notes
    -----
    Rows of background (`bckg`) are no events. Rows without an onset are skipped with a warning.

    References
    ----------
    .. [1] Pernet and others (2019). EEG-BIDS, an extension to the brain imaging data structure for
       electroencephalography. Scientific Data 6, 103.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from spikelens import core
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "marks.csv")
    ...     _ = table.write_text("Start;End;Label\\n12,5;40;seizure\\n")
    ...     [(event.onset, event.duration, event.label) for event in core.read_events(table)]
    [(12.5, 27.5, 'seizure')]
    """
    signal = None if recording is None else as_recording(recording)
    events, notes = read_table(Path(path), signal, ReadParams(encoding=encoding).encoding)
    for note in notes:
        warnings.warn(note, stacklevel=2)
    return events
