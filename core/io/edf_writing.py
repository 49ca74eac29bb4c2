"""Write EDF+ in two passes over the samples: one for their ranges, one to store them."""

import math
import re
from collections.abc import Sequence
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..events import Event
from ..progress import Progress, portion
from ..recording import Recording, Signal, bridge_missing
from ..sensors.channels import type_from_name
from ..signal.budget import how_many
from .draft import listed
from .edf_fields import DIGITAL, Scale, labels_for, record_shape, scale_for
from .formats.edf import CHANNEL_MARK, SIGNAL_FIELDS
from .mne_bridge import GAP_LABEL

MISSING_LABEL = "BAD_missing"
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"


def write_edf(
    recording: Recording, events: Sequence[Event], path: Path, progress: Progress
) -> list[str]:
    """Write continuous EDF+ that names no patient; return notes on what was lost."""
    count, sfreq = len(recording.channels), recording.sfreq
    size, duration = record_shape(sfreq, recording.n_times, count)
    n_records = math.ceil(recording.n_times / size)
    survey = _Survey(recording, portion(progress, 0, 0.4))
    scales = [
        scale_for(channel, low, high, whole)
        for channel, low, high, whole in zip(recording.channels, *survey.ranges(), strict=True)
    ]
    labels = dict(zip(recording.ch_names, labels_for(recording.ch_names), strict=True))
    notes = _losses(recording, survey, scales, labels)
    events = [*events, *survey.missing]
    if padding := n_records * size - recording.n_times:
        events.append(Event(recording.duration, padding / sfreq, GAP_LABEL))
        notes.append(f"EDF holds whole records: the end is padded by {padding} sample(s).")
    annotations = _Annotations(events, labels, recording.start_time, duration, n_records)
    step = how_many(count * size + annotations.n_bytes, copies=2)
    with open(path, "wb") as file:
        file.write(_header(recording.start_time, n_records, duration, count + 1))
        file.write(_signal_header(recording, labels, scales, size, annotations.n_bytes))
        for first in range(0, n_records, step):
            progress(0.4 + 0.6 * first / n_records, "Writing")
            last = min(first + step, n_records)
            data = recording.read(first * size, last * size)
            bridge_missing(data)
            data = np.pad(data, ((0, 0), (0, (last - first) * size - data.shape[1])), "edge")
            rows = [s.digitise(row).reshape(-1, size) for s, row in zip(scales, data, strict=True)]
            texts = b"".join(map(annotations.of_record, range(first, last)))
            rows.append(np.frombuffer(texts, "<i2").reshape(last - first, -1))
            file.write(np.hstack(rows).tobytes())
    return notes


class _Survey:
    """Each channel's range and usual step from sample to sample, and where samples are missing."""

    def __init__(self, recording: Recording, progress: Progress) -> None:
        count = len(recording.channels)
        self.low, self.high = np.full(count, np.inf), np.full(count, -np.inf)
        self.whole, self.change = np.ones(count, bool), np.zeros(count)
        self.runs: dict[int, list[list[int]]] = {}
        for chunk in recording.chunks(how_many(count, copies=2)):
            progress(chunk.start / recording.n_times, "Measuring")
            self._add(recording.read(chunk.start, chunk.stop), chunk.start)
        together: dict[tuple[int, int], list[str]] = {}
        for row, runs in self.runs.items():
            for start, stop in runs:
                together.setdefault((start, stop), []).append(recording.channels[row].name)
        self.missing = [
            Event(a / recording.sfreq, (b - a) / recording.sfreq, MISSING_LABEL, tuple(names))
            for (a, b), names in together.items()
        ]

    def _add(self, data: Signal, start: int) -> None:
        missing = bridge_missing(data)
        known = ~missing.all(axis=1)
        self.low[known] = np.minimum(self.low, data.min(axis=1))[known]
        self.high[known] = np.maximum(self.high, data.max(axis=1))[known]
        self.whole[self.whole] = (data[self.whole] % 1 == 0).all(axis=1)
        if data.shape[1] > 1:
            change = np.median(np.abs(np.diff(data[:, :2000])), axis=1)
            self.change = np.maximum(self.change, change)
        for row in np.flatnonzero(missing.any(axis=1)).tolist():
            runs = self.runs.setdefault(row, [])
            edges = start + np.flatnonzero(np.diff(missing[row], prepend=False, append=False))
            for first, last in edges.reshape(-1, 2).tolist():
                if runs and runs[-1][1] == first:
                    runs[-1][1] = last
                else:
                    runs.append([first, last])

    def ranges(self) -> tuple[list[float], list[float], list[bool]]:
        """The lowest and highest values, and whether all are whole numbers."""
        low, high = (np.where(np.isfinite(v), v, 0.0).tolist() for v in (self.low, self.high))
        return low, high, self.whole.tolist()


def _losses(
    recording: Recording, survey: _Survey, scales: Sequence[Scale], labels: dict[str, str]
) -> list[str]:
    coarse = [
        channel.name
        for channel, scale, change, whole in zip(
            recording.channels, scales, survey.change, survey.whole, strict=True
        )
        if (0 < change < 2 * scale.step and channel.unit) or (whole and scale.step > 1)
    ]
    losses = {
        "16 bits are too few for the range of {}, so fine detail is lost": coarse,
        f"missing samples of {{}} are interpolated and annotated {MISSING_LABEL}": [
            recording.channels[row].name for row in survey.runs
        ],
        "the names of {} had to be shortened or respelled": [
            name for name, label in labels.items() if name != label
        ],
        "the bad-channel marks of {} are lost": [c.name for c in recording.channels if c.bad],
        "the scores and details of the annotations {} are lost": list(
            {e.label: None for e in recording.annotations if e.details or e.score is not None}
        ),
    }
    return [
        f"In EDF, {text.format(listed(names))}. FIF has no such limit."
        for text, names in losses.items()
        if names
    ]


class _Annotations:
    """The annotation signal: each record's time stamp, and an even share of the annotations."""

    def __init__(
        self,
        events: Sequence[Event],
        labels: dict[str, str],
        start: datetime | None,
        duration: str,
        n_records: int,
    ) -> None:
        self.origin = Decimal(start.microsecond if start else 0).scaleb(-6).normalize()
        self.duration = Decimal(duration)
        entries = [
            self._entry(event, suffix)
            for event in sorted(events, key=lambda event: event.onset)
            for suffix in [CHANNEL_MARK + labels[name] for name in event.channels] or [""]
        ]
        each = max(math.ceil(len(entries) / n_records), 1)
        self.shares = [b"".join(entries[at : at + each]) for at in range(0, len(entries), each)]
        longest = len(self._stamp(n_records)) + max(map(len, self.shares), default=0)
        self.n_bytes = longest + longest % 2

    def _entry(self, event: Event, suffix: str) -> bytes:
        def spelled(seconds: float) -> str:
            return f"{seconds:+.7f}".rstrip("0").rstrip(".")

        lasting = f"\x15{spelled(event.duration)[1:]}" if event.duration > 0 else ""
        text = re.sub(r"[\x00-\x1f]", " ", event.label) or "n/a"
        entry = f"{spelled(event.onset + float(self.origin))}{lasting}\x14{text}{suffix}\x14\0"
        return entry.encode(errors="replace")

    def _stamp(self, record: int) -> bytes:
        return f"+{self.origin + record * self.duration:f}\x14\x14\0".encode()

    def of_record(self, record: int) -> bytes:
        """The signal's bytes in one record."""
        share = self.shares[record] if record < len(self.shares) else b""
        return (self._stamp(record) + share).ljust(self.n_bytes, b"\0")


def _field(value: object, width: int) -> bytes:
    if len(text := str(value)) > width:
        raise InputError(f"The recording is too large for EDF, whose header cannot hold {text}.")
    return text.ljust(width).encode("ascii")


def _header(start: datetime | None, n_records: int, duration: str, n_signals: int) -> bytes:
    date, stamp = "X", "01.01.8500.00.00"
    if start:
        stamp = f"01.01.85{start:%H.%M.%S}"
        if 1985 <= start.year <= 2084:
            date = f"{start.day:02}-{_MONTHS.split()[start.month - 1]}-{start.year}"
            stamp = f"{start:%d.%m.%y%H.%M.%S}"
    fields = (
        *((0, 8), ("X X X X", 80), (f"Startdate {date} X X X", 80), (stamp, 16)),
        *((256 * (n_signals + 1), 8), ("EDF+C", 44), (n_records, 8), (duration, 8), (n_signals, 4)),
    )
    return b"".join(_field(value, width) for value, width in fields)


def _signal_header(
    recording: Recording, labels: dict[str, str], scales: Sequence[Scale], size: int, n_bytes: int
) -> bytes:
    rows = []
    for channel, scale in zip(recording.channels, scales, strict=True):
        label = labels[channel.name]
        transducer = "" if channel.type == (type_from_name(label) or "eeg") else channel.type
        rows.append((label, transducer, scale.unit, scale.low, scale.high, *DIGITAL, "", size, ""))
    rows.append(("EDF Annotations", "", "", "-1", "1", *DIGITAL, "", n_bytes // 2, ""))
    return b"".join(
        _field(row[index], width) for index, width in enumerate(SIGNAL_FIELDS) for row in rows
    )
