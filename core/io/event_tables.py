"""Events as tables: BIDS `events.tsv` out; BIDS, SzCORE and spreadsheets in."""

from __future__ import annotations

import csv
import json
import math
import numbers
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..events import Event, from_annotations
from .atomic import StrPath, replacing
from .cells import (
    Ambiguous,
    clock_seconds,
    decimal_mark,
    is_missing,
    is_number,
    number,
    printable,
    tidy,
)
from .decoding import read_text
from .formats.columns import name_and_unit, seconds_in

if TYPE_CHECKING:
    import mne

MISSING = "n/a"
_COLUMNS: dict[str, dict[str, str]] = {
    "onset": {"Description": "Time from the first sample of the recording.", "Units": "s"},
    "duration": {"Description": "Length of the event.", "Units": "s"},
    "trial_type": {"Description": "The kind of event."},
    "channel": {"Description": "The channel on which the event is clearest."},
    "score": {"Description": "The detector's score; higher is more certain."},
}
_CHANNELS = {"Description": "All channels involved, the main one first.", "Delimiter": ","}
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
_FORMULA = re.compile(r"'*[=+\-@]")


def write_events(
    events: Iterable[Event] | mne.Annotations,
    path: StrPath,
    descriptions: Mapping[str, str] | None = None,
) -> None:
    """Write a BIDS events table, sorted by onset, and beside it the JSON that describes it.

    Parameters
    ----------
    events : mne.Annotations or iterable of Event
        Onsets and durations are in seconds. Each of an event's further measurements (`extras` or
        `details`) becomes a column.
    path : path
        The table has tabs between its values, or commas if the name ends in .csv.
    descriptions : mapping, optional
        What each further column means, for the JSON.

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
    if hasattr(events, "description"):
        events = from_annotations(events)
    events = sorted(events, key=lambda event: event.onset)
    columns = dict(_COLUMNS)
    if any(len(event.channels) > 1 for event in events):
        columns["channels"] = _CHANNELS
    for key in dict.fromkeys(key for event in events for key in event.details):
        text = (descriptions or {}).get(key, f"{key.replace('_', ' ').capitalize()}.")
        columns.setdefault(key, {"Description": text})
    with replacing(path) as partial:
        comma = partial.suffix.lower() == ".csv"
        with open(partial, "w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, delimiter="," if comma else "\t", lineterminator="\n")
            writer.writerow(map(cell, columns))
            writer.writerows([cell(row.get(key)) for key in columns] for row in map(_row, events))
        if partial.suffix.lower() != ".json" and not _is_taken(Path(path).with_suffix(".json")):
            text = json.dumps(columns, indent=2, ensure_ascii=False)
            partial.with_suffix(".json").write_text(text + "\n", encoding="utf-8")


def _is_taken(sidecar: Path) -> bool:
    """Whether the name belongs to something else, such as a recording's BIDS file or a report."""
    try:
        return "onset" not in json.loads(sidecar.read_bytes())
    except FileNotFoundError:
        return False
    except (OSError, ValueError, TypeError):
        return True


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
        value = ",".join(map(str, value))
    text = "" if value is None else re.sub(r"[\x00-\x1f\x85\u2028\u2029]+", " ", str(value)).strip()
    return f"'{text}" if _FORMULA.match(text) else text or MISSING


def read_events(path: StrPath) -> list[Event]:
    """Read BIDS events, SzCORE annotations, or a spreadsheet with a column of onsets.

    Parameters
    ----------
    path : path
        A text table. Its delimiter, decimal mark and encoding are found from its content.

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
    Rows without an onset, and SzCORE's background rows, are no events.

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
    path = Path(path)
    rows = list(read_rows(path, _ONSET))
    if not rows:
        return []
    titles = list(rows[0][1])
    roles = {
        role: next((t for pattern in patterns for t in titles if _is_called(pattern, t)), None)
        for role, patterns in _ROLES.items()
    }
    numeric = [roles[role] for role in ("onset", "duration", "end", "score")]
    marks = {title: decimal_mark(row[title] for _, row in rows) for title in numeric if title}
    usual = next(filter(None, marks.values()), None)
    events = []
    for line, row in rows:
        try:
            events.append(_event(row, roles, {title: m or usual for title, m in marks.items()}))
        except Ambiguous as error:
            raise InputError(
                f"Line {line} of {path.name} has {error}, where the comma could mark decimals or "
                "thousands. Write the number with a decimal point."
            ) from None
        except ValueError as error:
            raise InputError(f"Line {line} of {path.name} has {error}.") from None
    szcore = (roles["label"] or "").lower() == "eventtype"
    kept = [e for e in events if not math.isnan(e.onset) and not (szcore and e.label == "bckg")]
    return sorted(kept, key=lambda event: event.onset)


def read_rows(path: Path, key: re.Pattern[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """The line number and cells of each row under the header, which has a name matching `key`."""
    lines = read_text(path).split("\n")
    start, delimiter = _find_header(lines, key, path)
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(
        (f"{line}\n" for line in lines[start:]), delimiter=delimiter, skipinitialspace=True
    )
    try:
        titles = [tidy(title).lstrip("# ") for title in next(reader)]
        for cells in reader:
            line, cells = start + reader.line_num, [cell.strip() for cell in cells]
            if not any(map(tidy, cells)) or cells == titles or _is_remark(cells, titles):
                continue
            if any(cells[len(titles) :]):
                raise InputError(
                    f"Line {line} of {path.name} has {len(cells)} values under {len(titles)} names."
                )
            if any(
                cell.partition("\n")[2].count(delimiter) >= max(len(titles) - 1, 1)
                for cell in cells
            ):
                raise InputError(
                    f"A quotation mark before line {line} of {path.name} is not closed."
                )
            yield line, {t: c for t, c in zip_longest(titles, cells, fillvalue="") if t}
    except csv.Error as error:
        raise InputError(f"{path.name} is not a valid table ({error}).") from None


def _is_remark(cells: list[str], titles: list[str]) -> bool:
    """Whether a row is a comment, or the units under the header."""
    if cells[0].startswith(("#", "```")):
        return sum(map(bool, cells)) < len(titles) and not is_missing(cells[0])
    return all(is_missing(c) or seconds_in(c.strip("()[]")) == 1 for c in cells)


def _find_header(lines: list[str], key: re.Pattern[str], path: Path) -> tuple[int, str]:
    """The first line that has the key as a name, and the delimiter that gives it most names."""
    for delimiters in ("\t;,|", " "):
        for index, line in enumerate(lines[:200]):
            splits = {d: next(csv.reader([line[:20_000]], delimiter=d), []) for d in delimiters}
            fitting = [d for d in delimiters if any(_is_called(key, t) for t in splits[d])]
            following = next(filter(str.strip, lines[index + 1 :]), "")
            best = max(fitting, key=lambda d: (len(splits[d]), d == ";"), default=None)
            if best and (best in following or len(splits[best]) == 1 or not following):
                return index, best
    if not any(map(str.strip, lines)):
        raise InputError(f"{path.name} is empty.")
    raise InputError(f"{path.name} has no column called {key.pattern.split('|')[0]!r}.")


def _is_called(pattern: str | re.Pattern[str], title: str) -> bool:
    name = name_and_unit(tidy(title).lstrip("# "))[0]
    return bool(re.fullmatch(pattern, re.sub(r"[\s_-]", "", name).lower()))


def _event(
    row: Mapping[str, str], roles: Mapping[str, str | None], marks: Mapping[str, str | None]
) -> Event:
    def text(role: str) -> str:
        return _plain_text(row.get(roles[role] or "", ""))

    def value(role: str) -> float:
        if not (title := roles[role]):
            return math.nan
        if role != "score" and re.fullmatch(r"[\d:.,]+:[\d.,]+", tidy(row[title])):
            return clock_seconds(row[title])
        try:
            return number(row[title], marks[title]) * (seconds_in(name_and_unit(title)[1]) or 1)
        except Ambiguous:
            raise
        except ValueError:
            raise ValueError(f"{row[title][:40]!r} under {title}, where a number belongs") from None

    onset, score = value("onset"), value("score")
    duration = value("duration") if roles["duration"] else value("end") - onset
    if math.isnan(onset) and tidy(row[roles["onset"] or ""]) != MISSING:
        raise ValueError("no onset")
    if duration < 0:
        raise ValueError(f"a negative duration, {duration:g} s")
    names = [text("channel"), *map(str.strip, re.split("[,;]", text("channels")))]
    if not roles["channels"]:
        names = [name.strip() for name in re.split("[,;]", names[0])]
    used = {*roles.values()} - {roles["end"] if roles["duration"] else None}
    return Event(
        onset,
        0.0 if math.isnan(duration) else duration,
        text("label") or _plain_text(row.get("value", "")),
        tuple(dict.fromkeys(name for name in names if name and name.lower() != "all")),
        None if math.isnan(score) else score,
        {t: _detail(cell) for t, cell in row.items() if t not in used and not is_missing(cell)},
    )


def _plain_text(text: str) -> str:
    """The inverse of `cell`."""
    if (text := printable(text)).lower() == MISSING:
        return ""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _detail(text: str) -> float | str:
    if re.fullmatch(r"-?(0|[1-9]\d*)", text):
        return int(text)
    is_decimal = is_number(text) and re.search("[.e]", text)
    return number(text) if is_decimal else _plain_text(text)
