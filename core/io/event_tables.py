"""Events as tables: BIDS `events.tsv` out; BIDS, SzCORE and spreadsheets in."""

import csv
import json
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..events import Event
from .atomic import replacing

MISSING = "n/a"
_COLUMNS: dict[str, dict[str, str]] = {
    "onset": {"Description": "Time from the first sample of the recording.", "Units": "s"},
    "duration": {"Description": "Length of the event.", "Units": "s"},
    "trial_type": {"Description": "The kind of event."},
    "channel": {"Description": "The channel on which the event is clearest."},
    "score": {"Description": "The detector's score; higher is more certain."},
}
_CHANNELS = {"Description": "All channels involved, the main one first.", "Delimiter": ","}
_FORMULA = re.compile(r"'*[=+\-@]")


def write_events(
    events: Iterable[Event], path: str | Path, descriptions: Mapping[str, str] | None = None
) -> None:
    """Write a BIDS events table, sorted by onset, and beside it the JSON that describes it.

    Each key of `Event.details` becomes a further column, explained by `descriptions`.
    """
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
        if partial.suffix.lower() != ".json":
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
        value = ",".join(map(str, value))
    text = "" if value is None else re.sub(r"[\x00-\x1f\x85\u2028\u2029]+", " ", str(value)).strip()
    return f"'{text}" if _FORMULA.match(text) else text or MISSING


def read_events(path: str | Path) -> list[Event]:
    """Read a table of events."""
    with open(path, encoding="utf-8-sig", newline="") as file:
        return [
            Event(
                float(row["onset"]),
                float(row.get("duration", "0").replace(MISSING, "0")),
                row.get("trial_type", row.get("eventType", "")),
                tuple(filter(None, [row.get("channel", "").replace(MISSING, "")])),
            )
            for row in csv.DictReader(file, delimiter="\t")
        ]
