"""What is known about the tables that OpenBCI, BrainFlow, Muse and Emotiv software writes."""

import re
from collections.abc import Sequence

import numpy as np

from ...sensors.channels import bare_name
from ..draft import Label
from ..units import parse_unit
from .columns import Column, Layout, general_layout

#: EEG channels by a BrainFlow table's width: Muse, Ganglion, Cyton, Cyton with Daisy.
_BRAINFLOW_CHANNELS = {7: 4, 8: 4, 15: 4, 24: 8, 32: 16}
_MUSE = {"TP9", "AF7", "AF8", "TP10"}
_EMOTIV = re.compile("AF[34]|F[3478]|FC[56]|[TP][78]|O[12]|Pz")
_RATE = re.compile(
    r"\b(?:sampl\w*[\s_]*(?:rate|freq\w*)|srate|sfreq|fs|abtastrate)\W*(?:hz\W*)?(?:eeg_)?"
    r"(\d+(?:\.\d+|,\d{1,2}(?!\d))?)(?![\d,.]\d)\W*(khz)?",
    re.IGNORECASE,
)
_UNIT = re.compile(r"(?:\bunits?\W+?|\b(?:data|values|amplitudes?) in )([^\s,;:=\"]+)", re.I)


def choose_layout(columns: Sequence[Column], preamble: str = "") -> Layout:
    """The layout of a known device, or else the general one, with what the title rows state."""
    unnamed = not any(column.name for column in columns)
    from_openbci = bool(re.search(r"^\W*O(pen)?BCI", preamble))
    if unnamed and from_openbci:
        layout = _old_openbci(columns, preamble)
    elif unnamed and _is_brainflow(columns):
        layout = _brainflow(columns)
    else:
        layout = general_layout(columns)
        _recognise_headset(layout, columns, from_openbci)
    if layout.arrivals and layout.time != 0 and columns[0].is_counter:
        layout.counter = 0
    if rate := _RATE.search(preamble):
        layout.sfreq = float(rate[1].replace(",", ".")) * (1000 if rate[2] else 1)
    if unit := next(filter(parse_unit, _UNIT.findall(preamble)), None):
        for label in layout.signals.values():
            label.unit = label.unit or unit
    return layout


def _after_counter(count: int) -> dict[int, Label]:
    return {index + 1: Label(f"EXG Channel {index}", "uV") for index in range(count)}


def _old_openbci(columns: Sequence[Column], preamble: str) -> Layout:
    stamps = [index for index, column in enumerate(columns) if column.unix_scale]
    stated = re.search(r"Number of channels\W*(\d+)", preamble)
    room = sum(bool(column.known.size) for column in columns[1:] if not column.is_clock)
    room -= len(stamps)
    count = int(stated[1]) if stated else next((n for n in (16, 8, 4) if n <= room), room)
    layout = Layout(_after_counter(min(count, room)), arrivals=True)
    if stamps:
        layout.time, layout.time_scale = stamps[0], columns[stamps[0]].unix_scale
    return layout


def _is_brainflow(columns: Sequence[Column]) -> bool:
    fits = len(columns) in _BRAINFLOW_CHANNELS
    return fits and columns[0].is_whole and columns[-2].unix_scale == 1


def _brainflow(columns: Sequence[Column]) -> Layout:
    width = len(columns)
    signals = _after_counter(_BRAINFLOW_CHANNELS[width])
    return Layout(signals, width - 2, 1.0, [width - 1], arrivals=True)


def _recognise_headset(layout: Layout, columns: Sequence[Column], from_openbci: bool) -> None:
    """These write microvolts without saying so."""
    labels, titles = layout.signals.values(), [column.name.lower() for column in columns]
    names = {bare_name(label.name).removeprefix("RAW_") for label in labels}
    counters = [c for c in columns if c.name in ("COUNTER", "EEG.Counter")]
    if from_openbci or "exg channel 0" in titles:
        layout.arrivals = True
    elif names >= _MUSE and "raw_tp9" in titles:  # Mind Monitor
        layout.signals = {i: s for i, s in layout.signals.items() if s.name.startswith("RAW_")}
        for label in layout.signals.values():
            label.name = label.name.removeprefix("RAW_")
        layout.arrivals = True
    elif names == _MUSE and "timestamps" in titles:  # muse-lsl
        layout.arrivals = True
    elif counters and len(names) >= 5 and all(map(_EMOTIV.fullmatch, names)):
        _rate_from_counter(layout, counters[0])
    else:
        return
    for label in layout.signals.values():
        label.unit = label.unit or "uV"


def _rate_from_counter(layout: Layout, counter: Column) -> None:
    """Emotiv's counter starts again each second."""
    known = counter.known
    if layout.time is None and (np.diff(known) < 0).any() and known.max() + 1 in (128, 256):
        layout.sfreq = float(known.max() + 1)
        layout.warnings.append(
            f"The file states no rate or unit. It looks like Emotiv's, so µV is assumed and, from "
            f"its counter, {layout.sfreq:g} Hz; --sfreq and --unit set others."
        )
