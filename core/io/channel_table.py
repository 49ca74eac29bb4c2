"""The channel table as a BIDS `channels.tsv`, which carries corrections to commands and Python."""

import re
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from ..errors import InputError
from ..recording import Recording
from ..sensors.channels import BRAIN_TYPES, Channel, known_type
from ..sensors.corrections import Correction, corrected, site_of
from .draft import listed
from .event_tables import cell
from .mne_bridge import RecordingLike, as_recording
from .rows import plain_text, read_rows

COLUMNS = ("name", "type", "units", "group", "site", "status", "description")
#: BIDS's words, where they are not MNE's in capitals.
_BIDS_TYPES = {
    "mag": "MEGMAG",
    "grad": "MEGGRADPLANAR",
    "ref_meg": "MEGREFMAG",
    "stim": "TRIG",
    "bio": "OTHER",
}
_EMPTY = ("", "n/a")


def correct_channels(data: RecordingLike, table: str | PathLike[str]) -> Recording:
    """Set what channels are from a BIDS `channels.tsv`, in place of SpikeLens's guesses.

    Parameters
    ----------
    data : Recording or mne.io.Raw
        The recording. It is not changed.
    table : path
        A table with the column `name`, and any of `type`, `group`, `status` (good or bad) and
        `site` (the electrode, contact or pair: `T3`, `LH2`, `Fp1-F7`). `spikelens info
        --channels-tsv` and the dashboard's channel table write one.

    Returns
    -------
    Recording
        With the corrected channels. Rows that name no channel of it are listed in its `warnings`.

    Notes
    -----
    A channel without a row, or a cell that is empty or `n/a`, stays as it was. Units are not
    changed, so a channel of unknown unit cannot join channels in volts.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from spikelens import core
    >>> recording = core.simulate_recording(duration=12).recording
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = pathlib.Path(folder, "channels.tsv")
    ...     _ = table.write_text("name\\ttype\\tstatus\\nFp1\\tEOG\\tgood\\n")
    ...     core.correct_channels(recording, table).channels[0].type
    'eog'
    """
    recording, path = as_recording(data), Path(table)
    corrections, strangers = read_corrections(path, recording.channels)
    recording = corrected(recording, corrections, path.name)
    if strangers:
        warning = f"{path.name} lists channels that are not there: {listed(strangers)}."
        recording = replace(recording, warnings=(*recording.warnings, warning))
    return recording


def read_corrections(path: Path, channels: Sequence[Channel]) -> tuple[list[Correction], list[str]]:
    """A table's rows for these channels, and the names of its other rows."""
    if not path.is_file():
        raise InputError(f"There is no channel table {path}.")
    corrections: dict[str, Correction] = {}
    strangers = []
    for line, cells in read_rows(path, re.compile("name", re.IGNORECASE)):
        row = {key.lower(): text for key, text in cells.items() if text.lower() not in _EMPTY}
        channel = _called(row.get("name", ""), channels)
        if channel is None:
            strangers.append(row.get("name", f"line {line}"))
        elif channel.name in corrections:
            raise InputError(f"Line {line} of {path.name} lists {channel.name} a second time.")
        else:
            corrections[channel.name] = _correction(channel, row, f"Line {line} of {path.name}")
    if not corrections:
        names = listed([channel.name for channel in channels])
        raise InputError(f"{path.name} names none of the recording's channels, which are {names}.")
    return list(corrections.values()), strangers


def table_text(channels: Sequence[Channel]) -> str:
    """The channels as a table that `correct_channels` reads back unchanged."""
    lines = ["\t".join(COLUMNS)]
    for c in channels:
        group = c.group_name if c.type in BRAIN_TYPES else c.group
        status = "bad" if c.bad else "good"
        row = (c.name, _bids_type(c.type), c.unit, group, site_of(c), status, c.reason)
        lines.append("\t".join(_quoted(cell(value)) for value in row))
    return "\n".join(lines) + "\n"


def _bids_type(ch_type: str) -> str:
    return _BIDS_TYPES.get(ch_type, ch_type.upper() if known_type(ch_type) else "OTHER")


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text


def _called(name: str, channels: Sequence[Channel]) -> Channel | None:
    """By its label, with or without the apostrophe that guards a formula; else by a short name."""
    for wanted in (name, plain_text(name)):
        for matches in (
            [c for c in channels if c.name == wanted],
            [c for c in channels if c.name.lower() == wanted.lower()],
            [c for c in channels if c.short_name.lower() == wanted.lower()],
        ):
            if len(matches) == 1:
                return matches[0]
    return None


def _correction(channel: Channel, row: dict[str, str], where: str) -> Correction:
    word, status = row.get("type"), row.get("status", "").lower()
    same = word is not None and word.upper() == _bids_type(channel.type)
    ch_type = channel.type if same else known_type(word or "")
    if word and not ch_type:
        raise InputError(
            f"{where} gives the type {word!r}. Use one of BIDS's, such as EEG, SEEG, ECOG, ECG, "
            "EOG, EMG, TRIG or MISC."
        )
    if status not in ("", "good", "bad"):
        raise InputError(f"{where} gives the status {row['status']!r}. It must be good or bad.")
    group, bad = row.get("group"), status == "bad" if status else None
    if ch_type not in (None, channel.type) and group == channel.group_name and not channel.group:
        group = None  # the group of its former type, left standing in an edited table
    site = row.get("site")
    if site == site_of(channel):
        site = None
    return Correction(channel.name, ch_type, group and plain_text(group), site, bad)
