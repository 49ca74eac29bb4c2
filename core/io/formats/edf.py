"""EDF, EDF+ and BDF, with their gaps, mixed rates and annotations in any encoding."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...events import Event
from ...sensors.channels import BRAIN_TYPES, known_type
from ...signal.budget import how_many
from .. import limits
from ..decoding import as_western, decode, decoder
from ..disk import DiskArray
from ..draft import Draft, Label
from ..params import ReadParams
from ..passband import REREFERENCED, from_prefilters
from ..units import parse_unit
from .records import INT24, Track, open_records, records_draft

#: Widths of a signal's label, transducer, unit, physical and digital limits, filters, samples in
#: a record, and reserved field.
SIGNAL_FIELDS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
#: MNE's way to tie an annotation to a channel: `spike@@T7`.
CHANNEL_MARK = "@@"
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
#: What EDF+ prescribes for a date that is unknown or has been removed.
UNKNOWN_DATE = date(1985, 1, 1)
_BDF = b"\xffBIOSEMI"
#: Bit 16 of BioSemi's Status, within the upper of its three bytes.
_NEW_EPOCH = 1
_TIMES = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?")
_TAL = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d*\.?\d*))?\x14([^\0]*)")


def read(path: Path, params: ReadParams) -> Draft:
    """Read the header and the annotations; samples stay in the file."""
    header, fields = _read_header(path)
    text = decoder(field.strip() for row in fields for field in (row[0], row[1]))
    tracks = [_track(row, header[:8] == _BDF, text) for row in fields]
    offset = 256 * (len(tracks) + 1)
    declared = int(_number(header[236:244].strip() or b"-1"))
    records = open_records(path, offset, tracks, declared)
    notes = [t for t in tracks if t.label.name in ("EDF Annotations", "BDF Annotations")]
    signals = [track for track in tracks if track not in notes and track.n_samples]
    stamps, events = _read_annotations(records, notes)
    if not signals:
        raise InputError(
            f"{path.name} holds {len(events):,} annotations but no signals. "
            "Open the recording that they belong to."
        )
    if not (duration := _number(header[244:252])) > 0:
        raise ValueError(f"its data records last {duration:g} s")
    origin = float(np.nan_to_num(stamps[0]))
    sample = duration / max(track.n_samples for track in signals)
    onsets, warnings = _breaks(stamps - origin, duration, sample, header[195:197] == b"+D")
    draft = records_draft(records, signals, duration, onsets)
    draft.events = _with_channels(events, {track.label.name for track in signals}, origin)
    _add_start_time(draft, header, origin)
    draft.subject = " ".join(header[8:88].decode("latin-1").split())
    brain = [track.label.prefilter for track in signals if track.type in BRAIN_TYPES]
    draft.passband = from_prefilters(brain)
    draft.rereferenced = any(REREFERENCED in filters for filters in brain)
    for status in (track for track in signals if track.mask):
        _add_pauses(draft, records, status)
    draft.warnings += warnings
    n_records, size = records.shape
    spare, rest = divmod(path.stat().st_size - offset - n_records * size, size)
    if declared > n_records:
        draft.note_cut(declared * duration * draft.sfreq)
    elif declared <= 0 and rest:
        draft.note_cut()
    elif spare:
        draft.note_unread(spare * duration * draft.sfreq)
    return draft


def _read_header(path: Path) -> tuple[bytes, list[tuple[bytes, ...]]]:
    with open(path, "rb") as file:
        header = file.read(256)
        if not (header[:8] == _BDF or header[:8].strip(b" \0") == b"0"):
            raise InputError(f"{path.name} is not an EDF or BDF file: it does not begin like one.")
        count = int(_number(header[252:256])) if len(header) == 256 else 1
        limits.check_channels(count - 1)
        if count < 1:
            raise InputError(f"{path.name} holds no signals.")
        fields = [[file.read(width) for _ in range(count)] for width in SIGNAL_FIELDS]
    if len(fields[-1][-1]) < SIGNAL_FIELDS[-1]:
        raise InputError(f"{path.name} is cut short (truncated) within its header.")
    return header, list(zip(*fields, strict=True))


def _track(fields: Sequence[bytes], is_bdf: bool, text: Callable[[bytes], str]) -> Track:
    name, transducer = (text(field.strip()).replace("\0", " ").strip() for field in fields[:2])
    unit, prefilter = (as_western(fields[at]).replace("\0", " ").strip() for at in (2, 7))
    if not (parse_unit(unit) or unit.isascii()):
        unit = decode(fields[2].strip(b" \0"))
    stated = known_type(transducer) if transducer.islower() else None  # as `write_edf` puts it
    track = Track(
        Label(name, unit, stated, prefilter=prefilter),
        int(_number(fields[8])),
        INT24 if is_bdf else "<i2",
    )
    if is_bdf and name.lower() == "status":
        track.mask = 0xFFFF  # the upper byte is the amplifier's own state
    else:
        ranges = [_number(field) if field.strip(b" \0") else np.nan for field in fields[3:7]]
        track.calibrate(ranges[:2], ranges[2:])
    return track


def _number(field: bytes) -> float:
    text = field.split(b"\0")[0].decode("latin-1").strip()
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError(f"its header has {text!r} where a number belongs") from None


def _read_annotations(
    records: DiskArray, notes: Sequence[Track]
) -> tuple[NDArray[np.float64], list[Event]]:
    """Each record's time stamp (NaN where it has none), and the annotations."""
    stamps, found = np.full(records.shape[0], np.nan), list[tuple[float, float, bytes]]()
    for track in notes:
        for record, content in enumerate(_contents(records, track)):
            for place, (onset, duration, texts) in enumerate(_TAL.findall(content)):
                if place == 0 and track is notes[0] and texts[:1] in (b"\x14", b""):
                    stamps[record] = float(onset)
                if texts.strip(b"\x14"):
                    found += _annotations(onset, duration, texts.split(b"\x14"))
    text = decoder(label for _, _, label in found)
    return stamps, [Event(onset, duration, text(label)) for onset, duration, label in found]


def _annotations(
    onset: bytes, duration: bytes, texts: Sequence[bytes]
) -> Iterator[tuple[float, float, bytes]]:
    """Those of one list. Nihon Kohden leaves out the zero byte that ends a list."""
    for index, text in enumerate(texts):
        times = _TIMES.fullmatch(text) if any(texts[index + 1 : index + 2]) else None
        if times and index and (not texts[index - 1] or b"." in times[1]):
            onset, duration = times[1], times[2] or b""
        elif text:
            yield float(onset), float(b"0" + duration), text


def _add_pauses(draft: Draft, records: DiskArray, status: Track) -> None:
    """BioSemi raises a bit of Status whenever recording starts again, but gives no time."""
    raised, step, starts = True, how_many(records.shape[1]), []
    for first in range(0, records.shape[0], step):
        upper = records[first : first + step, status.at + 2 : status.at + status.n_bytes : 3]
        bits = np.r_[raised, upper.reshape(-1) & _NEW_EPOCH > 0]
        starts += (np.flatnonzero(bits[1:] & ~bits[:-1]) + first * status.n_samples).tolist()
        raised = bits[-1]
        if len(starts) > records.shape[0]:  # another maker's use of the bit
            return
    for start in starts:
        draft.breaks.setdefault(
            start * draft.n_stored // (records.shape[0] * status.n_samples), None
        )
    if starts:
        draft.warnings.append(
            f"Recording was paused {len(starts):,} time(s), for how long the file does not say. "
            "The parts are shown end to end, and nothing is filtered across their joins."
        )


def _contents(records: DiskArray, track: Track) -> Iterator[bytes]:
    step, size = how_many(records.shape[1]), track.n_bytes
    for first in range(0, records.shape[0] if size else 0, step):
        block = records[first : first + step, track.at : track.at + size].tobytes()
        yield from (block[at : at + size] for at in range(0, len(block), size))


def _breaks(
    stamps: NDArray[np.float64], duration: float, sample: float, discontinuous: bool
) -> tuple[dict[int, float | None], list[str]]:
    """The records that do not follow on from the one before, with their onsets."""
    stamped = np.flatnonzero(np.isfinite(stamps))
    jumps = np.diff(stamps[stamped] - stamped * duration)
    broken = np.abs(jumps) > (0.51 * sample if discontinuous else max(0.5 * duration, sample))
    warnings = []
    if broken.any() and not discontinuous:
        if (jumps[broken] < 0).any() or broken.mean() > 0.5:
            return {}, ["The records' time stamps contradict the header and were ignored."]
        warnings.append("The header calls the recording continuous, but its time stamps show gaps.")
    elif (jumps[broken] < 0).any():
        warnings.append("Some records overlap in time. They are shown one after the other.")
    if discontinuous and len(stamped) < len(stamps):
        warnings.append("Some records lack their time stamp, so gaps before them may be missed.")
    return {int(record): float(stamps[record]) for record in stamped[1:][broken]}, warnings


def _with_channels(events: list[Event], names: set[str], origin: float) -> list[Event]:
    """Count from the first sample, and gather an annotation's copies on several channels."""
    gathered: dict[object, Event] = {}
    for index, event in enumerate(events):
        splits = (
            (event.label[: mark.start()], event.label[mark.start() + len(CHANNEL_MARK) :])
            for mark in re.finditer(f"(?={CHANNEL_MARK})", event.label)
        )
        label, name = next((split for split in splits if split[1] in names), ("", ""))
        event = replace(event, onset=round(event.onset - origin, 9))
        if name:
            key = (event.onset, event.duration, label)
            earlier = gathered[key].channels if key in gathered else ()
            gathered[key] = replace(event, label=label, channels=(*earlier, name))
        else:
            gathered[index] = event
    return list(gathered.values())


def _add_start_time(draft: Draft, header: bytes, origin: float) -> None:
    """The two fields hold three numbers each. EDF+ repeats the date with its century, or has X."""
    full = re.match(rb"Startdate (\d\d?)-([a-z]{3})-(\d{4})", header[88:168], re.IGNORECASE)
    try:
        if full and full[2].upper().decode() in MONTHS:
            day, month, year = (
                int(full[1]),
                MONTHS.index(full[2].upper().decode()) + 1,
                int(full[3]),
            )
        else:
            day, month, year = _numbers_in(header[168:176])
            year = int(full[3]) if full else year
            year += 0 if year > 99 else 1900 if year >= 85 else 2000
            day, month = (month, day) if month > 12 else (day, month)  # as Americans write it
        hour, minute, second = [*_numbers_in(header[176:184]), 0][:3]
        if hour > 24 or max(minute, second) > 60:  # some writers round up without carrying
            raise ValueError
        time = timedelta(hours=hour, minutes=minute, seconds=second)
        if date(year, month, day) != UNKNOWN_DATE or (full and time):
            midnight = datetime(year, month, day, tzinfo=UTC)
            draft.start_time = midnight + time + timedelta(seconds=origin)
    except (ValueError, OverflowError):
        if re.search(rb"[1-9]", header[168:184]):
            said = " ".join(header[at : at + 8].decode("latin-1").strip() for at in (168, 176))
            draft.warnings.append(f"The start time is not known: the header gives {said!r}.")


def _numbers_in(field: bytes) -> list[int]:
    """Those of a date or time, between any signs or none."""
    packed = re.fullmatch(rb"\s*(\d\d)(\d\d)(\d\d|\d{4})[\s\0]*", field)
    return [int(part) for part in (packed.groups() if packed else re.findall(rb"\d+", field))]
