"""GDF 1 and 2, BioSig's successor to EDF."""

import struct
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...events import Event
from .. import limits
from ..decoding import decode
from ..draft import Draft, Label
from ..params import ReadParams
from .records import INT24, Track, open_records, records_draft

_DTYPES = {
    **dict(enumerate(("i1", "u1", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8"), 1)),
    16: "<f4",
    17: "<f8",
    279: INT24,
}
#: Bytes of an event with its channel, duration and time stamp.
_LONGEST_EVENT = 20
#: ISO 11073 codes.
_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_FIELDS_1 = (
    *(("name", "S16"), ("transducer", "S80"), ("unit", "S8"), ("low", "<f8"), ("high", "<f8")),
    *(("min", "<i8"), ("max", "<i8"), ("filters", "S80"), ("size", "<u4"), ("dtype", "<u4")),
)
_FIELDS_2 = (
    *(("name", "S16"), ("transducer", "S80"), ("unit", "S6"), ("code", "<u2")),
    *(("low", "<f8"), ("high", "<f8"), ("min", "<f8"), ("max", "<f8")),
    *(("filters", "S80"), ("size", "<u4"), ("dtype", "<u4")),
)


def read(path: Path, params: ReadParams) -> Draft:
    """Read the header and the event table; samples stay in the file."""
    with open(path, "rb") as file:
        header = file.read(256)
        if header[:3] != b"GDF":
            raise InputError(f"{path.name} is not a GDF file: it does not begin like one.")
        version = float(header[4:8])
        declared, above, below, count = struct.unpack_from("<qIIH", header, 236)
        limits.check_channels(count)
        fields = {
            name: np.frombuffer(file.read(count * np.dtype(dtype).itemsize), dtype, count).tolist()
            for name, dtype in (_FIELDS_1 if version < 1.9 else _FIELDS_2)
        }
    if version < 1.9:
        offset = int.from_bytes(header[184:192], "little")
    else:
        offset = 256 * int.from_bytes(header[184:186], "little")
    duration = struct.unpack_from("<d", header, 244)[0] if version >= 2.21 else above / below
    tracks = [_track({key: row[i] for key, row in fields.items()}) for i in range(count)]
    records = open_records(path, offset, tracks, declared)
    draft = records_draft(records, tracks, duration, {})
    draft.start_time = _start_time(header, version)
    if declared > records.shape[0]:
        draft.note_cut(declared * duration * draft.sfreq)
    elif declared > 0:
        table = np.fromfile(path, np.uint8, 1 << 28, offset=offset + declared * records.shape[1])
        try:
            draft.events = _events(table.tobytes(), version, draft)
            beyond = len(table) - 8 - _LONGEST_EVENT * len(draft.events)
            draft.note_unread(beyond // records.shape[1] * duration * draft.sfreq)
        except ValueError:
            draft.warnings.append("The table of events is cut short and was not read.")
            draft.note_unread(len(table) // records.shape[1] * duration * draft.sfreq)
    return draft


def _track(field: dict) -> Track:
    name, unit = (decode(field[key].split(b"\0")[0]).strip() for key in ("name", "unit"))
    if field["dtype"] not in _DTYPES:
        raise ValueError(f"{name} is stored as the unknown data type {field['dtype']}")
    label = Label(name, _UNITS.get(field.get("code", 0), unit))
    track = Track(label, field["size"], _DTYPES[field["dtype"]])
    track.calibrate((field["low"], field["high"]), (field["min"], field["max"]))
    return track


def _events(table: bytes, version: float, draft: Draft) -> list[Event]:
    if len(table) < 8:
        return []
    short = int.from_bytes(table[1:4], "little")
    if version < 1.94:
        rate, count = float(short), int.from_bytes(table[4:8], "little")
    else:
        rate, count = struct.unpack_from("<f", table, 4)[0], short
    rate = rate or draft.sfreq

    def column(dtype: str, bytes_before: int) -> list[int]:
        return list(np.frombuffer(table, dtype, count, 8 + bytes_before * count).tolist())

    places, codes = column("<u4", 0), column("<u2", 4)
    full = table[0] & 2
    rows, lengths = (column("<u2", 6), column("<u4", 8)) if full else ([0] * count,) * 2
    names = {row: (label.name,) for row, label in enumerate(draft.labels, 1)}
    return [
        Event((place - 1) / rate, length / rate, str(code), names.get(row, ()))
        for place, code, row, length in zip(places, codes, rows, lengths, strict=True)
    ]


def _start_time(header: bytes, version: float) -> datetime | None:
    try:
        if version < 1.9:
            return datetime.strptime(header[168:182].decode(), "%Y%m%d%H%M%S").replace(tzinfo=UTC)
        days = int.from_bytes(header[168:176], "little") / 2**32  # counted from the year 0
        return datetime(1, 1, 1, tzinfo=UTC) + timedelta(days - 367)
    except (ValueError, OverflowError):
        return None
