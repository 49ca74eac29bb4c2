"""From the rows of a table, text or Parquet, to a draft."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...events import Event
from .. import limits
from ..cells import is_missing, is_number, number, printable, tidy
from ..disk import Spool, matrix_source
from ..draft import Draft, listed
from ..params import ReadParams
from ..questions import NeedsAnswer, ask_for_rate
from ..timing import read_clock
from .columns import Column, Layout

#: Some rows by column: numbers for signals and the time, text for markers.
Block = Mapping[int, Any]
#: A headset's table with fewer rows a second than this holds summaries, not the signal.
_SLOWEST_HEADSET = 20.0
_DAY = 86_400.0


def table_draft(
    layout: Layout,
    columns: Sequence[Column],
    blocks: Iterable[Block],
    params: ReadParams,
    preview: list[list[str]],
) -> Draft:
    """Copy the signals to a temporary file, and work out the rate, the gaps and the markers."""
    labels = list(layout.signals.values())
    if not labels:
        names = listed([column.name for column in columns if column.name])
        raise InputError(f"No column of the table holds a signal{f': {names}' if names else ''}.")
    limits.check_channels(len(labels))
    stated = params.sfreq or layout.sfreq
    lacks_unit = not (params.unit or any(label.unit for label in labels))
    if not stated and layout.time is None:
        raise ask_for_rate(preview, lacks_unit)
    scale, warnings = _time_scale(layout, columns, stated, preview)
    copy = _Copy(layout, daily=layout.time is not None and columns[layout.time].is_clock)
    for block in blocks:
        copy.add(block)
    samples = copy.samples.rows(np.float32, len(labels))
    stamps = copy.stamps.rows(np.float64)
    clock = read_clock(stamps, stated, scale=scale, arrivals=layout.arrivals)
    sfreq = clock.sfreq if clock else stated
    if not sfreq:
        raise ask_for_rate(preview, lacks_unit, "The time column does not advance.")
    if layout.arrivals and sfreq < _SLOWEST_HEADSET:
        raise InputError(
            f"The file has only {sfreq:.2g} rows a second, too low a sampling rate for raw EEG. "
            "Record every sample (in Mind Monitor, set the recording interval to Constant)."
        )
    draft = Draft(labels, sfreq, samples.shape[0], matrix_source(samples, 1))
    draft.marks = [
        replace(mark, onset=mark.onset / sfreq, duration=mark.duration / sfreq)
        for mark in copy.marks
    ]
    draft.warnings = [*layout.warnings, *warnings, *(clock.warnings if clock else [])]
    if clock:
        draft.breaks = clock.breaks
        if 6e8 < clock.origin < 4e9 and scale <= 1:
            draft.start_time = datetime.fromtimestamp(clock.origin, UTC)
    if layout.sfreq and layout.sfreq != sfreq:
        draft.warnings.append(f"The file says {layout.sfreq:g} Hz; your {sfreq:g} Hz is used.")
    if copy.n_lost:
        draft.warnings.append(
            f"The sample counter skips {copy.n_lost:,} samples, which were probably lost in "
            "transmission. They are not filled in, so later times may be early by up to "
            f"{copy.n_lost / sfreq:.3g} s."
        )
    if copy.n_missing:
        draft.warnings.append(f"Empty cells are kept as missing samples: {copy.n_missing:,}.")
    return draft


def _time_scale(
    layout: Layout, columns: Sequence[Column], stated: float | None, preview: list[list[str]]
) -> tuple[float, list[str]]:
    """Seconds in the time column's unit. Without a stated one, only one gives a rate of EEG."""
    if layout.time is None or layout.time_scale:
        return layout.time_scale or 1.0, []
    column = columns[layout.time]
    rough = read_clock(column.known)
    if rough is None:
        return 1.0, []
    if stated:
        scales = (1.0, 1e-3, 1e-6, 1e-9, rough.sfreq / stated)
        return next((s for s in scales if 0.8 < rough.sfreq / s / stated < 1.25), 1.0), []
    if rough.sfreq >= 20:
        return 1.0, []
    if column.is_counter or not 0.02 <= rough.sfreq <= 2.5:
        raise NeedsAnswer(
            f"The time column goes up in steps of {1 / rough.sfreq:.4g} and names no unit. Give "
            "the sampling rate in Hz with --sfreq.",
            ["sfreq"],
            preview,
        )
    return 1e-3, [
        "The time column names no unit and is read as milliseconds; --sfreq overrides it."
    ]


class _Copy:
    """The rows so far. `marks` count in rows; a marker that is held gets a duration."""

    def __init__(self, layout: Layout, *, daily: bool) -> None:
        self.layout, self.daily = layout, daily
        self.samples, self.stamps = Spool(), Spool()
        self.n_rows, self.n_missing, self.last_stamp = 0, 0, np.nan
        self.n_lost, self.last_count = 0, np.nan
        self.marks: list[Event] = []
        self.held: dict[int, int] = {}

    def add(self, block: Block) -> None:
        values = np.column_stack([block[index] for index in self.layout.signals])
        missing = ~np.isfinite(values)
        kept = np.ones(len(values), bool)
        if self.layout.arrivals:  # a headset writes its markers on rows of their own
            kept = ~missing.all(axis=1)
        rows = self.n_rows + np.cumsum(kept) - kept
        for index in self.layout.markers:
            self._add_marks(index, block[index], rows)
        self.samples.append(np.where(missing, np.nan, values)[kept], np.float32)
        if self.layout.time is not None:
            self.stamps.append(self._unwrapped(block[self.layout.time][kept]), np.float64)
        if self.layout.counter is not None:
            counts = np.r_[self.last_count, block[self.layout.counter]]
            steps, self.last_count = np.diff(counts), counts[-1]
            self.n_lost += int((steps[np.isfinite(steps) & (steps > 1)] - 1).sum())
        self.n_rows += int(kept.sum())
        self.n_missing += int(missing[kept].sum())
        limits.check_bytes(4 * self.n_rows * values.shape[1])

    def _unwrapped(self, stamps: NDArray[np.float64]) -> NDArray[np.float64]:
        """Times of day that go on counting past midnight."""
        known = np.isfinite(stamps)
        if self.daily and known.any() and stamps[known].max() < _DAY:
            before = stamps[known][0] if np.isnan(self.last_stamp) else self.last_stamp
            stamps[known] = np.unwrap(np.r_[before, stamps[known]], period=_DAY)[1:]
            self.last_stamp = stamps[known][-1]
        return stamps

    def _add_marks(self, column: int, cells: Sequence[str], rows: NDArray[np.int64]) -> None:
        labels = {cell: _marker_label(cell) for cell in set(cells)}
        for cell, row in zip(cells, rows.tolist(), strict=True):
            if not (label := labels[cell]):
                continue
            last = self.marks[self.held[column]] if column in self.held else None
            if last and last.label == label and last.onset + max(last.duration, 1) == row:
                self.marks[self.held[column]] = replace(last, duration=row + 1 - last.onset)
            else:
                self.held[column] = len(self.marks)
                self.marks.append(Event(row, 0, label))


def _marker_label(cell: str) -> str:
    if is_number(cell):
        return f"{value:.12g}" if (value := number(cell)) else ""
    return "" if is_missing(cell) or tidy(cell).lower() == "false" else printable(cell)
