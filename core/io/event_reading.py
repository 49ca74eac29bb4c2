"""Events from tables: those of BIDS, SzCORE, MNE and TUH, and spreadsheets."""

import csv
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Protocol

from ..errors import InputError
from ..events import Event
from . import limits
from .cells import (
    Ambiguous,
    clock_seconds,
    decimal_mark,
    is_clock,
    is_missing,
    is_number,
    number,
    tidy,
)
from .decoding import assuming, read_text
from .draft import listed
from .formats.columns import name_and_unit, seconds_in
from .rows import MISSING, is_called, plain_text, read_rows

#: The names that a column may have, the likeliest first.
_ROLES = {
    "onset": ("onset", "onsettime|start(time)?|begin", "time|peak(time)?|seconds"),
    "duration": ("duration|dur|length",),
    "end": ("(end|stop|offset)(time)?",),
    "label": ("trialtype|eventtype", "label|description|annotation|type|event|kind", "name|value"),
    "channel": ("channel|chan|ch|electrode",),
    "channels": ("channels|chnames",),
    "score": ("score", "confidence|probability"),
}
_ONSET = re.compile("|".join(_ROLES["onset"]))
#: What SzCORE and TUH write for an event on no channel in particular, and for no event.
_EVERYWHERE, _BACKGROUND = ("all", "term"), "bckg"
_DAY = 86_400.0
#: A date that is not ISO 8601's, and the time after it.
_DATED = re.compile(
    r"(?!\d{4}-)(\w+[-/., ]+\w+[-/., ]+\d+),? +(\d\d?:\d\d:[\d.,]+ ?(?:[AaPp][Mm])?)"
)
_DATE_LAYOUTS = (
    "%Y %m %d",
    *(f"{order} {year}" for order in ("%d %m", "%m %d", "%d %b", "%b %d") for year in ("%Y", "%y")),
)


class Timed(Protocol):
    """What a table's times and channels refer to: a recording, or the draft of one."""

    @property
    def start_time(self) -> datetime | None: ...
    @property
    def duration(self) -> float: ...
    @property
    def sfreq(self) -> float: ...
    @property
    def first_samp(self) -> int: ...
    @property
    def ch_names(self) -> list[str]: ...


def read_table(
    path: Path, recording: Timed | None = None, encoding: str | None = None, lenient: bool = False
) -> tuple[list[Event], list[str]]:
    """A table's events in order, and notes. If `lenient`, a faulty row is skipped, not refused."""
    limits.check_table(path.name, path.stat().st_size)
    with assuming(encoding) as notes:
        rows = list(read_rows(path, _ONSET))
        preamble = read_text(path)[:500]
    if not rows:
        return [], notes
    columns = _Columns.of([row for _, row in rows], recording)
    if recording and recording.start_time:
        titles = list(filter(None, (columns.onset, columns.roles["end"])))
        _put_years_first([row for _, row in rows], titles, recording.start_time)
    origin = _origin(path, [row[columns.onset] for _, row in rows], preamble, recording, notes)
    events, skipped = [], []
    for line, row in rows:
        try:
            event = columns.event(row, origin)
        except Ambiguous as error:
            raise InputError(
                f"Line {line} of {path.name} has {error}, where the comma could mark decimals or "
                "thousands. Write the number with a decimal point."
            ) from None
        except ValueError as error:
            if not lenient:
                raise InputError(f"Line {line} of {path.name} has {error}.") from None
            skipped.append(f"line {line} has {error}")
            continue
        if math.isnan(event.onset):
            skipped += [f"line {line} has no onset"] * (tidy(row[columns.onset]) != MISSING)
        elif event.label.lower() != _BACKGROUND:
            events.append(event)
    outside = (
        sum(
            event.onset > recording.duration + 1 or event.onset + event.duration < -1
            for event in events
        )
        if recording
        else 0
    )
    if outside and not lenient:
        notes.append(
            f"Events of {path.name} lie outside the recording: {outside:,} of {len(events):,}."
        )
    if skipped:
        notes.append(f"Rows of {path.name} were skipped: {listed(skipped, 3)}.")
    if re.match(r"#\s*version\s*=\s*csv_v", preamble):  # TUH repeats an event for each channel
        events = _gathered(events)
    return sorted(events, key=lambda event: event.onset), notes


def is_events_header(line: str) -> bool:
    """Whether a table with this header lists events, and not samples."""
    titles = re.split(r"[\t,;|]", line)

    def has(role: str) -> bool:
        return any(is_called(pattern, title) for pattern in _ROLES[role] for title in titles)

    return is_called("onset", titles[0]) or (has("onset") and (has("duration") or has("end")))


@dataclass(frozen=True)
class _Origin:
    """The time of the recording's first sample on the table's clock, which may wrap at midnight."""

    seconds: float = 0.0
    wraps: bool = False

    def elapsed(self, time: float) -> float:
        passed = time - self.seconds
        return round(passed % _DAY if self.wraps else passed, 6) if self.seconds else time


def _put_years_first(
    rows: Sequence[dict[str, str]], titles: Sequence[str], start: datetime
) -> None:
    """Respell dates such as 02/03/2020 in the order, of day and month, that is the recording's."""
    cells = [(row, t, m) for row in rows for t in titles if (m := _DATED.fullmatch(tidy(row[t])))]
    readings = []
    for layout in _DATE_LAYOUTS if cells else ():
        with suppress(ValueError):
            texts = (" ".join(re.findall(r"[^\W_]+", match[1])) for _, _, match in cells)
            readings.append([datetime.strptime(text, layout).date() for text in texts])
    days = min(readings, key=lambda some: max(abs(day - start.date()) for day in some), default=[])
    for (row, title, match), day in zip(cells, days, strict=False):
        seconds = clock_seconds(match[2])
        row[title] = (
            datetime.combine(day, datetime.min.time()) + timedelta(seconds=seconds)
        ).isoformat()


def _origin(
    path: Path, onsets: Sequence[str], preamble: str, recording: Timed | None, notes: list[str]
) -> _Origin:
    """Onsets count from the first sample, unless they are dates or fit only as times of day."""
    start = recording.start_time if recording else None
    lead = recording.first_samp / recording.sfreq if recording else 0.0
    if stated := re.search(r"# orig_time : (.*)", preamble):  # MNE's text format
        with suppress(ValueError):
            return _Origin(start.timestamp() - clock_seconds(stated[1]) if start else 0.0)
    clocks = [tidy(cell) for cell in onsets if is_clock(cell)]
    if dated := [cell for cell in clocks if not re.fullmatch(r"[\d:.,]+\s*([AaPp][Mm])?", cell)]:
        if not re.match(r"\d{4}-\d\d-\d\d", dated[0]):
            raise InputError(
                f"{path.name} has the onset {dated[0]!r}. Write dates year first, as "
                "2024-03-01 10:00:00, or give seconds from the start."
            )
        if 0 <= clock_seconds(dated[0]) < limits.MAX_DURATION:  # MNE dates the undated to 1970
            return _Origin(lead)
        if not start:
            raise InputError(
                f"{path.name} gives dates, such as {dated[0]}, which count from a recording's "
                + (
                    "start, and this one has no date."
                    if recording
                    else "start. Give the recording."
                )
            )
        return _Origin(start.timestamp())
    if not (clocks and recording and start):
        return _Origin()
    by_day = _Origin(start.timestamp() % _DAY, wraps=True)
    times = [clock_seconds(cell) for cell in clocks]
    as_elapsed = sum(time <= recording.duration for time in times)
    as_clock = sum(by_day.elapsed(time) <= recording.duration for time in times)
    if as_clock and as_clock >= as_elapsed and by_day.seconds:
        way = "times of day" if as_clock > as_elapsed else "time from the start, not times of day"
        notes.append(f"The onsets in {path.name} are read as {way}.")
    return by_day if as_clock > as_elapsed else _Origin()


@dataclass(frozen=True)
class _Columns:
    """Each role's title, each numeric column's decimal mark, and the recording's channels."""

    roles: Mapping[str, str | None]
    marks: Mapping[str, str | None]
    known: frozenset[str]

    @classmethod
    def of(cls, rows: Sequence[Mapping[str, str]], recording: Timed | None) -> "_Columns":
        roles = {
            role: next((t for pattern in patterns for t in rows[0] if is_called(pattern, t)), None)
            for role, patterns in _ROLES.items()
        }
        numeric = [roles[role] for role in ("onset", "duration", "end", "score")]
        marks = {title: decimal_mark(row[title] for row in rows) for title in numeric if title}
        usual = next(filter(None, marks.values()), None)
        known = frozenset(recording.ch_names if recording else ())
        return cls(roles, {title: mark or usual for title, mark in marks.items()}, known)

    @property
    def onset(self) -> str:
        return self.roles["onset"] or ""

    def event(self, row: Mapping[str, str], origin: _Origin) -> Event:
        roles, onset = self.roles, origin.elapsed(self._value(row, "onset"))
        duration, score = self._value(row, "duration"), self._value(row, "score")
        if not roles["duration"]:
            duration = origin.elapsed(self._value(row, "end")) - onset
        if duration < 0:
            raise ValueError(f"a negative duration, {duration:g} s")
        used = {*roles.values()} - {roles["end"] if roles["duration"] else None}
        return Event(
            onset,
            0.0 if math.isnan(duration) else duration,
            self._text(row, "label") or plain_text(row.get("value", "")),
            self._channels(row),
            None if math.isnan(score) else score,
            {t: _detail(cell) for t, cell in row.items() if t not in used and not is_missing(cell)},
        )

    def _text(self, row: Mapping[str, str], role: str) -> str:
        return plain_text(row.get(self.roles[role] or "", ""))

    def _value(self, row: Mapping[str, str], role: str) -> float:
        if not (title := self.roles[role]):
            return math.nan
        try:
            if role != "score" and ":" in row[title]:
                return clock_seconds(row[title])
            unit = seconds_in(name_and_unit(title)[1]) or 1
            return number(row[title], self.marks[title]) * unit
        except Ambiguous:
            raise
        except ValueError:
            raise ValueError(f"{row[title][:40]!r} under {title}, where a number belongs") from None

    def _channels(self, row: Mapping[str, str]) -> tuple[str, ...]:
        main, several = self._text(row, "channel"), self._text(row, "channels")
        if self.roles["channels"] == "ch_names" and "," not in several:  # as MNE joins them
            names = [main, *(name.replace("{COLON}", ":") for name in several.split(":"))]
        elif several:
            names = [main] * (main.lower() not in _EVERYWHERE) + self._names(several)
        else:
            names = self._names(main)
        return tuple(dict.fromkeys(filter(None, names)))

    def _names(self, text: str) -> list[str]:
        """A list of channels. A name in quotes, or one of the recording's, is taken whole."""
        if text in self.known:
            return [text]
        if '"' in text:
            return next(csv.reader([text], skipinitialspace=True))
        names = map(str.strip, re.split("[,;]", text))
        return [name for name in names if name.lower() not in _EVERYWHERE]


def _gathered(events: Sequence[Event]) -> list[Event]:
    together: dict[tuple[float, float, str], Event] = {}
    for event in events:
        first = together.setdefault(key := (event.onset, event.duration, event.label), event)
        together[key] = replace(
            first, channels=tuple(dict.fromkeys(first.channels + event.channels))
        )
    return list(together.values())


def _detail(text: str) -> float | str:
    if re.fullmatch(r"-?(0|[1-9]\d*)", text):
        return int(text)
    is_decimal = is_number(text) and re.search("[.e]", text)
    return number(text) if is_decimal else plain_text(text)
