"""Trials that are already cut: arrays with labels, UCR tables and Kaggle's HMS layout."""

import functools
import math
import re
import zipfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..io.archives import open_zip
from ..io.decoding import decode, read_text
from ..io.disk import DiskArray
from ..io.finding import beside
from ..io.params import ReadParams
from ..io.units import MICROVOLT, Unit, parse_unit
from ..recording import Signal
from ..sensors.channels import Channel, type_from_name
from .params import ClassifyParams
from .tables import Table, column, groups_of, numbers, read_table, targets_of
from .trials import Floats, Layout, Trials, one_hot

HMS_SFREQ = 200.0
#: Seconds of each HMS trial, of its labelled centre, and of the spectrogram that comes with it.
HMS_LENGTH, HMS_LABELLED, HMS_SPECTROGRAM = 50, 10, 600
_UNKNOWN = Unit("", 1.0)


def from_arrays(
    data: ArrayLike | DiskArray,
    labels: ArrayLike,
    sfreq: float | None,
    *,
    groups: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    unit: Unit = _UNKNOWN,
) -> Trials:
    """Trials from (n_trials, n_channels, n_times), with a label or a row of votes for each."""
    array, given = data if isinstance(data, DiskArray) else np.asarray(data), np.asarray(labels)
    array = array[:, None] if len(array.shape) == 2 else array
    if len(array.shape) != 3 or array.dtype.kind not in "fiu" or 0 in array.shape:
        raise InputError(
            f"Expected real numbers shaped (n_trials, n_channels, n_times), not {array.dtype} "
            f"shaped {array.shape}."
        )
    names = [str(number + 1) for number in range(array.shape[1])] if names is None else names
    for what, count, wanted, of in (
        ("labels", len(np.atleast_1d(given)), array.shape[0], "trials"),
        (
            "groups",
            array.shape[0] if groups is None else len(np.atleast_1d(groups)),
            array.shape[0],
            "trials",
        ),
        ("names", len(names), array.shape[1], "channels"),
    ):
        if count != wanted:
            raise InputError(f"There are {count} {what} for {wanted} {of}.")
    if given.ndim == 2:
        if given.dtype.kind not in "fiub" or not (np.isfinite(given) & (given >= 0)).all():
            raise InputError("Votes must be finite numbers, 0 or more.")
        kind, classes, targets = "votes", tuple(map(str, range(given.shape[1]))), given
    else:
        kind = "clips" if sfreq else "series"
        classes, targets = one_hot([str(label) for label in given])
    trials = Trials(
        Layout(kind, _channels(names, unit), sfreq, array.shape[2]),
        lambda index: array[index].astype(np.float64) * unit.factor,
        classes,
        targets,
        tuple(f"Trial {number + 1}" for number in range(array.shape[0])),
        None if groups is None else np.asarray(groups).astype(str),
        "" if groups is None else "group",
    )
    return trials.with_classes(classes)


def _channels(names: Sequence[str], unit: Unit) -> tuple[Channel, ...]:
    usual = {"T": "mag", "T/m": "grad"}.get(unit.si, "eeg")
    return tuple(Channel(name, type_from_name(name) or usual, unit.si) for name in names)


def _unit(reading: ReadParams, default: Unit = _UNKNOWN) -> Unit:
    unit = parse_unit(reading.unit) if reading.unit else default
    if unit is None:
        raise InputError(f"{reading.unit!r} is not a unit of voltage or field, such as uV or fT.")
    return unit


def _labelled(trials: Trials, table: Table, params: ClassifyParams) -> Trials:
    """Trials with the labels and groups of a table that has a row for each."""
    classes, targets, voted = targets_of(table, params)
    groups, grouping = groups_of(table, params)
    labelled = replace(
        trials,
        layout=replace(trials.layout, kind="votes") if voted else trials.layout,
        classes=classes,
        targets=targets,
        groups=None if groups is None else np.array(groups),
        grouping=grouping,
    ).with_classes(classes)
    lost = len(trials) - len(labelled)
    return labelled.noting(f"{lost} trials without a label are left out.") if lost else labelled


def read_clips(signals: Path, labels: Path, params: ClassifyParams, reading: ReadParams) -> Trials:
    """An `.npz` (`data`, and perhaps `ids`, `fs`, `ch_names`) or `.npy`, and its table."""
    arrays, table = _read_arrays(signals), read_table(labels)
    data = next((arrays[key] for key in ("data", "signals", "X", "x") if key in arrays), None)
    if data is None or len(data.shape) < 2:
        raise InputError(f"{signals.name} needs an array 'data' of (trial, channel, sample).")
    rate = next((arrays[key] for key in ("fs", "sfreq") if key in arrays), None)
    if rate is not None and not reading.sfreq:
        if rate.dtype.kind not in "fiu" or rate.size != 1 or not 0 < rate.item() < math.inf:
            raise InputError(f"The sampling rate in {signals.name} must be one number above 0.")
        reading = replace(reading, sfreq=float(rate.item()))
    names = _texts(arrays["ch_names"]) if "ch_names" in arrays else None
    trials = from_arrays(
        data, np.zeros(data.shape[0]), reading.sfreq, names=names, unit=_unit(reading)
    )
    if "ids" in arrays and "id" in table:
        trials = trials.take(_joined(_texts(arrays["ids"]), data.shape[0], table["id"], signals))
    elif (n_rows := len(next(iter(table.values())))) != data.shape[0]:
        raise InputError(f"{labels.name} has {n_rows} rows for {data.shape[0]} trials.")
    return _labelled(replace(trials, ids=tuple(table.get("id", trials.ids))), table, params)


def _texts(array: Any) -> list[str]:
    return [decode(item) if isinstance(item, bytes) else str(item) for item in array.ravel()]


def _joined(ids: list[str], n_trials: int, wanted: list[str], signals: Path) -> list[int]:
    places = {name: index for index, name in enumerate(ids)}
    if not len(places) == len(ids) == n_trials or len(set(wanted)) < len(wanted):
        raise InputError(f"Each trial needs an id of its own, in {signals.name} and in the table.")
    if missing := [name for name in wanted if name not in places]:
        raise InputError(f"The table labels {missing[0]!r}, which is not in {signals.name}.")
    return [places[name] for name in wanted]


def _read_arrays(path: Path) -> dict[str, Any]:
    try:
        if path.suffix.lower() == ".npy":
            # Windows cannot remove a file that is mapped, and a `DiskArray` keeps no map.
            stored = np.load(path, mmap_mode="r", allow_pickle=False)
            order: Literal["C", "F"] = "F" if np.isfortran(stored) else "C"
            return {"data": DiskArray(path, stored.dtype, stored.shape, stored.offset, order)}
        with open_zip(path), np.load(path, allow_pickle=False) as stored:
            return {key: np.asarray(stored[key]) for key in stored.files}
    except InputError:
        raise
    except (ValueError, EOFError, zipfile.BadZipFile):
        raise InputError(
            f"{path.name} is damaged, or holds pickled objects, which are never loaded."
        ) from None


def read_ucr(path: Path, reading: ReadParams) -> Trials:
    """A table of the UCR archive: no header, and in each row a label and then the series."""
    lines = [line.strip() for line in read_text(path).splitlines() if line.strip()]
    rows = [re.split(r"\s*[,\t;]\s*|\s+", line) for line in lines]
    if not rows:
        raise InputError(f"{path.name} is empty.")
    data = np.full((len(rows), max(map(len, rows)) - 1), np.nan)
    for number, row in enumerate(rows):
        try:
            data[number, : len(row) - 1] = [float(cell or "nan") for cell in row[1:]]
        except ValueError:
            raise InputError(
                f"Row {number + 1} of {path.name} is not a label followed by numbers, as a UCR "
                "table's rows are."
            ) from None
    labels = [_plain(row[0]) for row in rows]
    if len(set(labels)) > max(len(rows) * 0.9, 60):
        raise InputError(
            f"{path.name} is neither a UCR table (a label, then the series, in each row) nor a "
            "recording with annotations to cut trials around."
        )
    trials = from_arrays(data, labels, reading.sfreq, unit=_unit(reading))
    ids = tuple(f"{path.name}, row {number + 1}" for number in range(len(rows)))
    return replace(trials, layout=replace(trials.layout, kind="series"), ids=ids)


def _plain(label: str) -> str:
    """The archive's older files write class 1 as 1.0000000e+00."""
    try:
        return f"{float(label):.12g}"
    except ValueError:
        return label


def read_hms(labels: Path, params: ClassifyParams, reading: ReadParams) -> Trials:
    """`train.csv` with `train_eegs/` and perhaps `train_spectrograms/`, read as trials are used."""
    table, sfreq = read_table(labels), reading.sfreq or HMS_SFREQ
    unit, ids = _unit(reading, MICROVOLT), column(table, "eeg_id")
    offsets = _offsets(table, "eeg_label_offset_seconds")
    n_times, margin = round(HMS_LENGTH * sfreq), round((HMS_LENGTH - HMS_LABELLED) / 2 * sfreq)
    eegs, read_parquet = _folder(labels, "eegs"), functools.lru_cache(2)(_read_parquet)
    if eegs is None:
        raise InputError(
            f"{labels.name} needs the folder {labels.stem}_eegs beside it, not a link."
        )
    names = list(read_parquet(eegs, ids[0]))

    def read(index: int) -> Signal:
        columns, start = read_parquet(eegs, ids[index]), round(offsets[index] * sfreq)
        if missing := [name for name in names if name not in columns]:
            raise InputError(f"{ids[index]}.parquet lacks the channel {missing[0]}.")
        data = np.stack([columns[name][start : start + n_times] for name in names])
        if data.shape[1] < n_times:
            raise InputError(
                f"{ids[index]}.parquet ends before the {HMS_LENGTH} s from {offsets[index]:g} s."
            )
        return data.astype(np.float64) * unit.factor

    def spectrogram(index: int) -> Floats:
        assert images
        columns = read_parquet(images, table["spectrogram_id"][index])
        power = np.stack([values for name, values in columns.items() if name != "time"])
        first = round(starts[index] / 2)  # a column every 2 s
        if first >= power.shape[1]:
            raise InputError(f"{table['spectrogram_id'][index]}.parquet ends before its label.")
        return power[:, first : first + HMS_SPECTROGRAM // 2]

    images = _folder(labels, "spectrograms") if "spectrogram_id" in table else None
    starts = _offsets(table, "spectrogram_label_offset_seconds")
    files = np.unique(ids, return_inverse=True)[1]
    trials = Trials(
        Layout("clips", _channels(names, unit), sfreq, n_times, margin),
        read,
        ("",),
        np.ones((len(ids), 1)),
        tuple(f"EEG {name} at {offset:g} s" for name, offset in zip(ids, offsets, strict=True)),
        spans=np.column_stack([files, offsets, offsets + HMS_LENGTH]),
        spectrogram=spectrogram if images else None,
    )
    return _labelled(trials, table, params)


def _offsets(table: Table, name: str) -> Floats:
    return numbers(table, name) if name in table else np.zeros(len(table["eeg_id"]))


def _folder(labels: Path, kind: str) -> Path | None:
    folder = labels.with_name(f"{labels.stem}_{kind}")
    return folder if folder.is_dir() and not folder.is_symlink() else None


def _read_parquet(folder: Path, name: str) -> dict[str, Floats]:
    import pyarrow
    import pyarrow.parquet

    path = beside(folder / "_", f"{name}.parquet")
    if path is None:
        raise InputError(f"The table names {name}.parquet, which is not in {folder.name}.")
    try:
        table = pyarrow.parquet.ParquetFile(path).read()
        return {key: table[key].to_numpy().astype(np.float32) for key in table.column_names}
    except (pyarrow.ArrowException, OSError, ValueError):
        raise InputError(f"{path.name} is not a readable Parquet file of numbers.") from None
