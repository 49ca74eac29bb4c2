"""The traces of one window: read directly when short, from the pyramid when long."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import msgspec
import numpy as np

from ...core.io.store import read_extremes
from ...core.recording import Recording, Signal
from ...core.sensors import montages
from ...core.sensors.channels import BRAIN_TYPES, DISPLAY_UNITS
from ...core.sensors.custom_montages import CustomMontage, rows_of
from ...core.signal import display
from .layers import Window, floats, interleaved
from .sources import Shown

#: Windows up to this many seconds, or this many values, are shown in a montage and filtered.
DIRECT_SECONDS = 20
DIRECT_VALUES = 5_000_000
MAX_ROWS = 128


@dataclass(frozen=True)
class Request:
    """What the viewer shows of the signals; `mode` is "difference" for first less second."""

    channels: list[str] | None
    montage: str | CustomMontage
    filters: display.Filters
    first_row: int
    n_rows: int
    mode: str


class Row(msgspec.Struct):
    """One trace on screen. `spread` is its usual size, in `unit`."""

    label: str
    channels: list[str]
    type: str
    brain: bool
    unit: str
    bad: bool
    chain: str
    spread: float


class Trace(msgspec.Struct):
    """One signal's rows, each as base64 of float32."""

    label: str
    rows: list[str]


class Frame(msgspec.Struct, rename="camel"):
    """One page. Points are evenly spaced from `start` to `stop`; `reduced` ones are envelopes."""

    rows: list[Row]
    first_row: int
    total: int
    traces: list[Trace]
    start: float
    stop: float
    reduced: bool
    notes: list[str]
    layers: list[Mapping[str, object]] = []


def all_rows(recording: Recording, request: Request) -> list[montages.Derivation]:
    """The montage's rows that involve a chosen channel, those of the brain first.

    A reference is taken from all good channels, so choosing fewer channels changes no trace.
    """
    rows = rows_of(recording.channels, request.montage)
    if request.channels is not None:
        wanted = set(request.channels)
        chosen = {i for i, name in enumerate(recording.ch_names) if name in wanted}
        rows = [
            row
            for row in rows
            if row.plus in chosen or (len(row.minus) == 1 and row.minus[0] in chosen)
        ] or [row for row in montages.derive(recording.channels, "recorded") if row.plus in chosen]
    if isinstance(request.montage, CustomMontage):
        return rows
    return sorted(rows, key=lambda row: recording.channels[row.plus].type not in BRAIN_TYPES)


def visible_rows(recording: Recording, request: Request) -> tuple[list[montages.Derivation], int]:
    """The rows on screen, and how many there are in all."""
    rows = all_rows(recording, request)
    n_rows = min(max(request.n_rows, 1), MAX_ROWS)
    first = min(max(request.first_row, 0), max(len(rows) - n_rows, 0))
    return rows[first : first + n_rows], len(rows)


def samples(recording: Recording, window: Window) -> tuple[int, int]:
    """The samples that a window touches."""
    start = min(max(math.floor(window.start * recording.sfreq), 0), recording.n_times - 1)
    stop = min(max(math.ceil(window.stop * recording.sfreq) + 1, start + 1), recording.n_times)
    return start, stop


def is_direct(recording: Recording, rows: Sequence[montages.Derivation], window: Window) -> bool:
    """Whether a window is short enough to read sample by sample."""
    start, stop = samples(recording, window)
    short = stop - start <= DIRECT_SECONDS * recording.sfreq + 2
    return short or (stop - start) * len(montages.needed(rows)) <= DIRECT_VALUES


def in_display_units(
    recording: Recording, rows: Sequence[montages.Derivation], data: Signal
) -> Signal:
    """Rows in µV, fT and so on."""
    factors = [DISPLAY_UNITS[recording.channels[row.plus].unit][1] for row in rows]
    return data * np.array(factors)[:, None]


def encode_traces(signals: list[Shown], window: Window, request: Request) -> Frame:
    """The rows' descriptions, and each signal's points."""
    recording = signals[0].recording
    rows, total = visible_rows(recording, request)
    start, stop = samples(recording, window)
    notes = []
    own = request.montage if isinstance(request.montage, CustomMontage) else None
    if own and (missing := own.missing(recording.channels)):
        notes.append(f"Left out, as a channel is absent or bad: {', '.join(missing)}.")
    if is_direct(recording, rows, window):
        drawn = {
            s.label: _direct(s.recording, recording, rows, start, stop, request) for s in signals
        }
        if request.mode == "difference" and len(drawn) == 2:
            (first, minuend), (second, subtrahend) = drawn.items()
            drawn = {f"{first} − {second.lower()}": minuend - subtrahend}
        reduced = stop - start > 4 * window.width
        if reduced:
            drawn = {
                k: interleaved(*display.extremes(v, window.width)[1:]) for k, v in drawn.items()
            }
    else:
        rows, total = visible_rows(recording, replace(request, montage="recorded"))
        notes.append("At this length traces are as recorded and unfiltered.")
        drawn, reduced = {}, True
        for shown in signals:
            if shown.store:
                drawn[shown.label] = _envelope(shown, recording, rows, start, stop, window.width)
            else:
                notes.append(f"Zoom in to see the {shown.label.lower()} signal.")
        if request.mode == "difference":
            notes.append("Zoom in to see the difference.")
    traces, spreads = [], []
    for label, data in drawn.items():
        data = in_display_units(recording, rows, data)
        centre, spread = display.centre_and_spread(data)
        traces.append(Trace(label, [floats(row) for row in data - centre[:, None]]))
        spreads.append(spread)
    spread = np.max(spreads, axis=0) if spreads else np.zeros(len(rows))
    return Frame(
        first_row=request.first_row,
        rows=[_describe(recording, row, size) for row, size in zip(rows, spread, strict=True)],
        total=total,
        traces=traces,
        start=start / recording.sfreq,
        stop=(stop - 1) / recording.sfreq,
        reduced=reduced,
        notes=notes,
    )


def _describe(recording: Recording, row: montages.Derivation, spread: float) -> Row:
    channel = recording.channels[row.plus]
    ends = (row.plus, *row.minus) if len(row.minus) == 1 else (row.plus,)
    return Row(
        label=row.label if row.minus else channel.short_name,
        channels=[recording.channels[index].name for index in ends],
        type=channel.type,
        brain=channel.type in BRAIN_TYPES,
        unit=DISPLAY_UNITS[channel.unit][0],
        bad=channel.bad,
        chain=row.chain,
        spread=float(spread),
    )


def _aligned(signal: Recording, like: Recording) -> Recording:
    """`signal` on the channels of `like`; those that it lacks read as NaN."""
    if signal.ch_names == like.ch_names:
        return signal
    where = {name: index for index, name in enumerate(signal.ch_names)}

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        found = {
            n: where[like.channels[i].name]
            for n, i in enumerate(picks)
            if like.channels[i].name in where
        }
        data = np.full((len(picks), stop - start), np.nan, np.float32)
        data[list(found)] = signal.read(start, stop, found.values())
        return data

    return replace(like, source=source)


def _direct(
    signal: Recording,
    like: Recording,
    rows: Sequence[montages.Derivation],
    start: int,
    stop: int,
    request: Request,
) -> Signal:
    return display.shown(_aligned(signal, like), rows, start, stop, request.filters)


def _envelope(
    shown: Shown,
    like: Recording,
    rows: Sequence[montages.Derivation],
    start: int,
    stop: int,
    width: int,
) -> Signal:
    assert shown.store
    names = shown.recording.ch_names
    stored = interleaved(*read_extremes(shown.store, len(names), start, stop, width)[1:])
    by_name = dict(zip(names, stored, strict=True))
    absent = np.full(stored.shape[1], np.nan)
    return np.array([by_name.get(like.channels[row.plus].name, absent) for row in rows])
