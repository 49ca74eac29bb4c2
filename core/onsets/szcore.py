"""Seizures in the annotation format of SzCORE (Dan et al. 2024)."""

import re
from collections.abc import Iterable
from pathlib import Path

from ..events import Event
from ..io.atomic import replacing
from ..recording import Recording
from .alarms import LABEL

_COLUMNS = "onset duration eventType confidence channels dateTime recordingDuration"


def write_szcore(events: Iterable[Event], recording: Recording, path: str | Path) -> None:
    """Write the events labelled "seizure" as `sz` rows, or one `bckg` row if there is none.

    `onset` is the estimated onset. The format has no column for the time of the alarm.
    """
    start = recording.start_time
    shared = (f"{start:%Y-%m-%d %H:%M:%S}" if start else "n/a", f"{recording.duration:.2f}")
    seizures = sorted((e for e in events if e.label == LABEL), key=lambda event: event.onset)
    rows = [_cells(event) for event in seizures] or [("0.00", shared[1], "bckg", "n/a", "n/a")]
    lines = [_COLUMNS.split(), *((*row, *shared) for row in rows)]
    with replacing(path) as partial:
        partial.write_bytes("".join("\t".join(line) + "\n" for line in lines).encode())


def _cells(event: Event) -> tuple[str, ...]:
    confidence = "n/a" if event.score is None else f"{event.score:.2f}"
    names = ",".join(re.sub(r'[\s,"]+', " ", name).strip() for name in event.channels)
    if names.startswith(("=", "+", "-", "@")):  # a spreadsheet would run it as a formula
        names = "'" + names
    return f"{event.onset:.2f}", f"{event.duration:.2f}", "sz", confidence, names or "n/a"
