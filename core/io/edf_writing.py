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
from ..recording import Recording, bridge_missing
from ..sensors.channels import BRAIN_TYPES, DISPLAY_UNITS
from ..sensors.labels import named
from ..signal.budget import how_many
from .draft import listed
from .edf_fields import DIGITAL, Scale, labels_for, record_shape, scale_for
from .edf_survey import MISSING_LABEL, Survey
from .formats.edf import CHANNEL_MARK, MONTHS, SIGNAL_FIELDS
from .passband import prefilter
from .stretches import GAP_LABEL

#: Volts. Steps this fine lie under any amplifier's noise, however quiet the signal.
_FINE_ENOUGH = 0.25e-6
#: The fewest steps that a quiet second of a slow, auxiliary signal should span.
_FEWEST_STEPS = 16
_YEARS = range(1985, 2085)


def write_edf(
    recording: Recording, events: Sequence[Event], path: Path, progress: Progress
) -> list[str]:
    """Write continuous EDF+ that names no patient; return notes on what was lost."""
    count, sfreq = len(recording.channels), recording.sfreq
    size, duration = record_shape(sfreq, recording.n_times, count)
    n_records = math.ceil(recording.n_times / size)
    survey = Survey(recording, portion(progress, 0, 0.4))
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


def _losses(
    recording: Recording, survey: Survey, scales: Sequence[Scale], labels: dict[str, str]
) -> list[str]:
    coarse = {}
    for channel, scale, change, span, whole in zip(
        recording.channels, scales, *survey.quiet(), survey.whole, strict=True
    ):
        is_brain = channel.type in BRAIN_TYPES
        is_blurred = change < 2 * scale.step if is_brain else span < _FEWEST_STEPS * scale.step
        is_noticed = bool(channel.unit) and (channel.unit != "V" or scale.step > _FINE_ENOUGH)
        if (is_blurred and is_noticed) or (whole and scale.step > 1):
            unit, factor = DISPLAY_UNITS[channel.unit]
            coarse[channel.name] = f"{scale.step * factor:.2g} {unit}"
    steps = f"steps of {next(iter(coarse.values()), '')}"
    info = recording.info() if recording.info else None
    start = recording.start_time
    losses = {
        f"16 bits are too few for the range of {{}}, so fine detail is lost in {steps}": [*coarse],
        "dates lie from 1985 to 2084, so the date {} is written as unknown": (
            [f"{start:%Y-%m-%d}"] if start and start.year not in _YEARS else []
        ),
        "the positions of {} are lost": [c.name for c in recording.channels if c.position],
        "{} are lost": ["CTF's compensation matrices"] if info and info["comps"] else [],
        f"missing samples of {{}} are interpolated and annotated {MISSING_LABEL}": [
            recording.channels[row].name for row in survey.runs
        ],
        "the names of {} had to be shortened or respelled": [
            name for name, label in labels.items() if name != label
        ],
        "the bad-channel marks of {} are lost": [
            c.name for c in recording.channels if c.bad and not c.doubtful
        ],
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
        if start.year in _YEARS:
            date = f"{start.day:02}-{MONTHS[start.month - 1]}-{start.year}"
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
    guesses = named(list(labels.values()))
    for channel, scale, guess in zip(recording.channels, scales, guesses, strict=True):
        label = labels[channel.name]
        transducer = channel.type if channel.stated or channel.type != guess.type else ""
        filters = channel.prefilter
        if channel.type in BRAIN_TYPES:
            filters = prefilter(
                filters, recording.passband, recording.rereferenced and channel.unit == "V"
            )
        filters = re.sub(r"[^ -~]", "_", filters)[:80]
        rows.append(
            (label, transducer, scale.unit, scale.low, scale.high, *DIGITAL, filters, size, "")
        )
    rows.append(("EDF Annotations", "", "", "-1", "1", *DIGITAL, "", n_bytes // 2, ""))
    return b"".join(
        _field(row[index], width) for index, width in enumerate(SIGNAL_FIELDS) for row in rows
    )
