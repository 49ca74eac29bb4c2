"""Neurodata Without Borders: an `ElectricalSeries`."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from pathlib import Path

import h5py
import numpy as np

from ...errors import InputError
from ...events import Event
from .. import limits
from ..disk import matrix_source
from ..draft import Draft, Label, numbered
from ..params import ReadParams
from ..questions import choose
from ..timing import Clock, read_clock
from .hdf5 import child, open_hdf5, own, text

#: The columns that may name an event, the likeliest first.
_LABEL_COLUMNS = ("label", "trial_type", "condition", "annotation", "event_type", "tags")


def read(path: Path, params: ReadParams) -> Draft:
    """Samples stay in the file."""
    file = open_hdf5(path)
    found = _groups(file, "ElectricalSeries")
    if not found:
        raise InputError(f"{path.name} holds no ElectricalSeries, which is where NWB keeps EEG.")
    name = _chosen(found, params)
    series = found[name]
    data = child(series, "data")
    if data.ndim > 2:
        raise InputError(f"{name} holds snippets around events, not a continuous recording.")
    count = data.shape[1] if data.ndim == 2 else 1
    limits.check_channels(count)
    limits.check_bytes(4 * data.size)
    gain = float(data.attrs.get("conversion", 1.0)) * np.ones(count)
    if (own_gains := child(series, "channel_conversion")) is not None:
        gain *= own_gains[()]
    matrix = data if data.ndim == 2 else _Column(data)
    source = matrix_source(matrix, 1, gain, float(data.attrs.get("offset", 0.0)))
    clock = _clock(series, params)
    labels = _labels(file, series, count, text(data.attrs.get("unit", "volts")))
    draft = Draft(labels, clock.sfreq, len(data), source, clock.breaks, warnings=clock.warnings)
    draft.events = _events(file, clock.origin)
    if len(found) > 1 and not params.variable:
        draft.warnings.append(f"Of {len(found)} series, {name} is read; --variable picks another.")
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        zero = child(file, "timestamps_reference_time") or file["session_start_time"]
        local = datetime.fromisoformat(text(zero[()])).replace(tzinfo=UTC)
        draft.start_time = local + timedelta(seconds=clock.origin)
    return draft


class _Column:
    """A single channel as a matrix."""

    def __init__(self, data: h5py.Dataset) -> None:
        self.data, self.shape = data, (len(data), 1)

    def __getitem__(self, key: tuple[slice, slice]) -> np.ndarray:
        return np.asarray(self.data[key[0]])[:, None]


def _groups(file: h5py.File, kind: str) -> dict[str, h5py.Group]:
    found = {}

    def visit(name: str, node: h5py.Group) -> None:
        if isinstance(node, h5py.Group) and text(node.attrs.get("neurodata_type")) == kind:
            found[name] = node

    file.visititems(visit)
    return found


def _chosen(found: dict[str, h5py.Group], params: ReadParams) -> str:
    options = {name: " × ".join(map(str, group["data"].shape)) for name, group in found.items()}
    short = [name for name in found if name.rpartition("/")[2] == params.variable]
    acquired = [name for name in found if name.startswith("acquisition/")]
    wanted = short[0] if len(short) == 1 else params.variable
    return choose("series", options, wanted, acquired[0] if len(acquired) == 1 else None)


def _clock(series: h5py.Group, params: ReadParams) -> Clock:
    if (start := child(series, "starting_time")) is not None:
        return Clock(float(start.attrs["rate"]), float(start[()]))
    stamps = child(series, "timestamps")
    if stamps is None or not (clock := read_clock(stamps, params.sfreq)):
        raise InputError("The ElectricalSeries has neither a rate nor time stamps that advance.")
    return clock


def _labels(file: h5py.File, series: h5py.Group, count: int, unit: str) -> list[Label]:
    region = child(series, "electrodes")
    if region is None or "table" not in region.attrs:
        return numbered(count, unit)
    if len(region) != count:
        raise InputError(
            f"The ElectricalSeries has {count:,} columns but {len(region):,} electrodes; NWB wants "
            "time first and channels second."
        )
    table, rows = own(file[region.attrs["table"]]), region[()]
    for key in ("label", "channel_name", "name", "location", "id"):
        if (column := child(table, key)) is not None:
            names = [text(name) for name in column[()][rows]]
            if key != "location" or len(set(names)) == count > 1:
                return [Label(name, unit) for name in names]
    return numbered(count, unit)


def _events(file: h5py.File, origin: float) -> list[Event]:
    events = []
    for name, table in _groups(file, "TimeIntervals").items():
        starts, stops = table["start_time"][()], table["stop_time"][()]
        events += _rows(name, table, starts - origin, stops - starts)
    for name, table in _groups(file, "EventsTable").items():
        times, lengths = table["timestamp"][()], child(table, "duration")
        events += _rows(name, table, times - origin, 0 * times if lengths is None else lengths[()])
    for notes in _groups(file, "AnnotationSeries").values():
        pairs = zip(notes["timestamps"][()].tolist(), notes["data"][()], strict=False)
        events += [Event(time - origin, 0.0, text(label)) for time, label in pairs]
    return events


def _rows(name: str, table: h5py.Group, onsets: np.ndarray, lengths: np.ndarray) -> list[Event]:
    """A table's events, named by their own text or tags, or else by the table."""
    kind = name.rpartition("/")[2]
    columns = [_texts(table, key) for key in _LABEL_COLUMNS if key in table]
    events = []
    for row, (onset, length) in enumerate(zip(onsets.tolist(), lengths.tolist(), strict=False)):
        label = next((texts[row] for texts in columns if row < len(texts) and texts[row]), "")
        if kind == "invalid_times":
            label = f"BAD_{label or 'invalid'}"
        events.append(Event(onset, length if length > 0 else 0.0, label or kind))
    return events


def _texts(table: h5py.Group, key: str) -> list[str]:
    """A column's cells. Where a row may hold several, an index says where each row's end."""
    cells = [text(value) for value in child(table, key)[()]]
    if (index := child(table, f"{key}_index")) is None:
        return cells
    return [", ".join(cells[start:stop]) for start, stop in pairwise([0, *index[()].tolist()])]
