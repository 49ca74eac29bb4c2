"""Which columns of a table are signals, and which are times, counters, markers or extras."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...sensors.channels import bipolar_pair, contact, electrode, type_from_name
from ..draft import Label, listed
from ..units import parse_unit

_SECONDS = {
    r"s|secs?|seconds?|sek(unden)?": 1.0,
    r"ms|msecs?|millis|milliseconds?": 1e-3,
    r"[uμµ]s|usecs?|micros|microseconds?": 1e-6,
    r"ns|nanoseconds?": 1e-9,
    r"min|minutes?": 60.0,
}
_TIME = re.compile(
    r"t|(.* )?(date|unix|rel|abs|sample|original)?times?( ?stamps?)?( .*)?|ts|elapsed.*|clock|utc"
    r"|unix.*|latency|zeit(stempel|punkt)?|uhrzeit|temps|tiempo|tempo|tijd|tid|czas|[cč]as|время|时间"
)
_COUNTER = re.compile(
    r"(.* )?(counter|index|idx)( .*)?|(sample|packet|package|frame|row|point|seq(uence)?)s? ?"
    r"(index|idx|number|num|no|nr|id|count)?|n|i|no|nr|id|count|ticks?|epoch|trial|unnamed 0"
)
_MARKER = re.compile(
    r"(.* )?(markers?|events?|triggers?|annotations?|labels?)\d*( .*)?|trig|sti ?\d+|stim(ulus)?"
    r"|class|comments?|notes?|elements|condition|status|target"
)
_EXTRA = re.compile(
    r"acc(el\w*)? ?([xyz]|channel.*)|accel.*|gyro.*|(.* )?battery.*|.*quality.*|(raw )?cq( .*)?"
    r"|(eq|pow|pm|mot|hsi|ppg|delta|theta|alpha|beta|gamma|impedance) .+|not used.*|other( \d+)?"
    r"|(digital|analog) channel.*|(right |left )?aux( right| left)?|(.* )?interpolated|headbandon"
    r"|date|subject( id)?|validation.*|eeg (raw ?cq|marker ?hardware)"
    r"|event (date|duration)|marker (index|type)"
)
_UNIT_IN_NAME = re.compile(r"(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:\sin\s|[\s_/,-])\s*([^\s_/,-]+))")


@dataclass
class Column:
    """A column's name and first values; text has none. A clock's values are seconds."""

    name: str
    values: NDArray[np.float64] | None
    is_clock: bool = False

    @property
    def known(self) -> NDArray[np.float64]:
        """The values that are not missing."""
        return np.zeros(0) if self.values is None else self.values[np.isfinite(self.values)]

    @property
    def is_whole(self) -> bool:
        """Whether there are numbers, and only whole ones."""
        return bool(self.known.size and (self.known % 1 == 0).all())

    @property
    def is_counter(self) -> bool:
        """Whether the values go up by one, perhaps starting again now and then."""
        return self.is_whole and self.known.size > 3 and np.mean(np.diff(self.known) == 1) > 0.9

    @property
    def is_rising(self) -> bool:
        """Whether there are some values, each above the one before."""
        return self.known.size > 3 and bool((np.diff(self.known) > 0).all())

    @property
    def unix_scale(self) -> float | None:
        """Seconds in the column's unit, if it holds times since 1970."""
        known = self.known
        if not known.size or known[-1] < known[0] or np.ptp(known) > 1e-3 * abs(known[0]):
            return None
        return next((s for s in (1, 1e-3, 1e-6, 1e-9) if 6e8 < known[0] * s < 4e9), None)


@dataclass
class Layout:
    """What to take from a table. `time_scale` is None where the time's unit is not stated."""

    signals: dict[int, Label] = field(default_factory=dict)
    time: int | None = None
    time_scale: float | None = None
    markers: list[int] = field(default_factory=list)
    sfreq: float | None = None
    arrivals: bool = False
    counter: int | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def numeric(self) -> list[int]:
        """The columns that are read as numbers."""
        return [*self.signals, *(i for i in (self.time, self.counter) if i is not None)]


def name_and_unit(title: str) -> tuple[str, str]:
    """`Fp1 (µV)`, `Fp1_uV` and `time [ms]` as a name and a unit."""
    if title.strip() in ("uV", "µV", "μV", "mV"):
        return title.strip(), title.strip()
    match = _UNIT_IN_NAME.fullmatch(re.sub(r"(?i)(?<=[\s_][uµμmn])[\s_](?=v$)", "", title.strip()))
    if match and match[1]:
        unit = (match[2] or match[3] or "").strip()
        found = parse_unit(unit)
        if found and (match[2] or found.si == "V" or unit in ("fT", "pT")):
            return match[1], unit
        if seconds_in(unit) and not electrode(match[1]):
            return match[1], unit
    return title.strip(), ""


def seconds_in(unit: str) -> float | None:
    """The length of a unit of time."""
    return next((s for words, s in _SECONDS.items() if re.fullmatch(words, unit.lower())), None)


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).replace("Head Band On", "headbandon")
    return " ".join(re.findall(r"[^\W_]+", spaced.lower())).replace("time stamp", "timestamp")


def is_time(column: Column) -> bool:
    """A column called `T` or `MS` is a signal if its values go up and down."""
    name, unit = name_and_unit(column.name)
    words = _words(name)
    if column.is_clock or (len(words) > 2 and _TIME.fullmatch(words)):
        return True
    named = seconds_in(unit) or seconds_in(name) or _TIME.fullmatch(words)
    return bool(named) and _may_count(column, words)


def _role(column: Column, index: int, n_columns: int) -> str:
    name, unit = name_and_unit(column.name)
    words = _words(name)
    if is_time(column):
        return "time" if column.known.size else "extra"
    if seconds_in(unit) and column.name.endswith((")", "]")):
        return "extra"
    if parse_unit(unit) and not _EXTRA.fullmatch(words):
        return "signal"
    if _EXTRA.fullmatch(words) or (_COUNTER.fullmatch(words) and _may_count(column, words)):
        return "extra"
    if _MARKER.fullmatch(words):
        return "marker"
    if electrode(name) or bipolar_pair(name):
        return "signal"
    is_padding = not name and not column.known.size and index == 0
    if column.values is None or is_padding:
        return "extra"
    if contact(name) or type_from_name(name):
        return "signal"
    return _role_by_content(column, index, n_columns)


def _may_count(column: Column, words: str) -> bool:
    """A column called `sample` or `I` is a signal if its values say so."""
    rising = column.known.size < 2 or np.mean(np.diff(column.known) >= 0) > 0.9
    return bool(rising) or "counter" in words


def _role_by_content(column: Column, index: int, n_columns: int) -> str:
    known = column.known
    if n_columns == 1:
        return "signal"
    if column.unix_scale:
        return "time"
    if column.is_counter:
        return "extra"
    steps = np.diff(known)
    if index == 0 and steps.size > 2 and (steps > 0).all():
        usual = np.median(steps)
        return "time" if np.mean(np.abs(steps - usual) < 0.5 * usual) > 0.95 else "signal"
    if index == n_columns - 1 and not column.name and column.is_whole:
        return "marker" if 0.9 < np.mean(known == 0) < 1 and known.min() == 0 else "signal"
    return "signal"


def general_layout(columns: Sequence[Column]) -> Layout:
    """Go by the columns' names and, where those say nothing, by their values."""
    used = max((i + 1 for i, c in enumerate(columns) if c.name or c.known.size), default=0)
    roles = [_role(c, index, used) if index < used else "extra" for index, c in enumerate(columns)]
    layout = Layout(markers=[index for index, role in enumerate(roles) if role == "marker"])
    for index in (index for index, role in enumerate(roles) if role == "signal"):
        name, unit = name_and_unit(columns[index].name)
        layout.signals[index] = Label(name or str(len(layout.signals) + 1), unit)
    if times := [index for index, role in enumerate(roles) if role == "time"]:
        layout.time = max(times, key=lambda index: np.unique(columns[index].known).size)
        layout.time_scale = time_scale(columns[layout.time])
    others = [
        column.name or f"column {index + 1}"
        for index, (column, role) in enumerate(zip(columns, roles, strict=True))
        if (role == "extra" and column.name)
        or (role != "signal" and not column.name and (column.known.size or column.values is None))
    ]
    if others:
        layout.warnings.append(f"These columns are not taken as signals: {listed(others)}.")
    return layout


def time_scale(column: Column) -> float | None:
    """Seconds in a time column's unit, where its name or its size tells."""
    name, unit = name_and_unit(column.name)
    if column.is_clock:
        return 1.0
    known = column.known
    if not unit and 3e4 < known[0] < 7e4 and 0 < np.ptp(known) < 1e-6 * known.size:
        return 86_400.0  # a spreadsheet's dates count days
    return seconds_in(unit) or seconds_in((_words(name) or "?").split()[-1]) or column.unix_scale
