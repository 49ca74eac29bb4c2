"""A full page of EEG around a finding, as the reader displays it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from markupsafe import Markup

from ...core.errors import InputError
from ...core.events import Event
from ...core.recording import Recording, Signal
from ...core.sensors import montages
from ...core.sensors.channels import BRAIN_TYPES, DISPLAY_UNITS
from ...core.sensors.custom_montages import rows_of
from ...core.sensors.groups import same_group
from ...core.signal import display as signals
from ..engine.home import Workspace
from ..viewer.montages import resolved, title_of
from . import svg
from .markup import elapsed

PAGE_SECONDS = 10
#: A seizure or run begins this many seconds into its page; a discharge lies in the middle.
_LEAD_IN = 2
#: In mm: the figure, which fits A4 and Letter sideways; the room for labels and for the time axis.
_WIDTH, _HEIGHT = 252.0, 160.0
_LABELS, _AXIS, _TOP = 22.0, 11.0, 5.0
#: Rows are at most this far apart (mm), and a gap between chains is this share of a row.
_WIDEST_PITCH, _CHAIN_GAP = 30.0, 0.5
#: More rows than this cannot be read on one page. Their labels shrink from the second.
_MOST_ROWS, _CROWDED = 56, 40
#: Labels are cut to this many characters.
_LABEL_LENGTH = 14
#: A fitted sensitivity gives a row this many robust SDs, and lets its peaks cross this many rows.
_SDS_A_ROW, _ROWS_A_PEAK = 6.0, 1.5
_SENSITIVITIES = (1, 1.5, 2, 3, 5, 7, 10)
#: A lower high-pass (Hz) would need minutes of signal to settle.
_LOWEST_FILTER = 0.01
#: Channels that are drawn beside any group of electrodes.
_POLYGRAPHY = ("ecg", "eog", "emg")


@dataclass(frozen=True)
class Display:
    """The reader's montage, filters (Hz; 0 is off) and polarity.

    `sensitivities` are display units a millimetre, by channel type; others are fitted to the page.
    """

    montage: str = "recorded"
    highpass: float = 1.0
    lowpass: float = 70.0
    notch: float = 0.0
    negative_up: bool = True
    sensitivities: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in ("highpass", "lowpass", "notch"):
            if not 0 <= (value := getattr(self, name)) < math.inf or 0 < value < _LOWEST_FILTER:
                raise InputError(
                    f"The {name} must be 0, or from {_LOWEST_FILTER} Hz, not {value:g}."
                )
        if not all(0 < value < math.inf for value in self.sensitivities.values()):
            raise InputError("A sensitivity must be above 0.")

    def filters_in_words(self, sfreq: float) -> str:
        """Those that act at this sampling rate."""
        named = {"high-pass": self.highpass, "low-pass": self.lowpass, "notch": self.notch}
        return ", ".join(
            f"{name} {freq:g} Hz" if 0 < freq < sfreq / 2 else f"{name} off"
            for name, freq in named.items()
        )


def eeg_page(
    workspace: Workspace, recording: Recording, event: Event, display: Display, lasts: bool
) -> tuple[Markup, str]:
    """The figure of the page that holds an event, and a caption with its settings."""
    rows, title = _rows(workspace, recording, event, display.montage)
    lead = _LEAD_IN if lasts else PAGE_SECONDS // 2
    start = max(min(round(event.onset) - lead, math.ceil(recording.duration) - PAGE_SECONDS), 0)
    first, last = (round(time * recording.sfreq) for time in (start, start + PAGE_SECONDS))
    filters = signals.Filters(display.highpass, display.lowpass, display.notch)
    channels = [recording.channels[row.plus] for row in rows]
    data = signals.shown(recording, rows, first, last + 1, filters)
    data *= np.array([DISPLAY_UNITS[channel.unit][1] for channel in channels], np.float32)[:, None]
    data -= signals.centre_and_spread(data)[0][:, None]
    ys, pitch = _baselines(rows)
    types = np.array([channel.type for channel in channels])
    per_mm = {
        str(kind): display.sensitivities.get(kind) or _fitted(data[types == kind], pitch)
        for kind in dict.fromkeys(types)
    }
    parts = _paper(start, event)
    for row, channel, values, y in zip(rows, channels, data, ys, strict=True):
        flipped = (
            display.negative_up and channel.unit == "V" and channel.type in (*BRAIN_TYPES, "eog")
        )
        label = (row.label if row.minus else channel.short_name)[:_LABEL_LENGTH]
        heights = y + (1 if flipped else -1) * values / per_mm[channel.type]
        look = "bad" if channel.bad else "trace" if channel.type in BRAIN_TYPES else "aux"
        parts.append(
            svg.text(_LABELS - 1.5, y + 0.9, label, "end", "small" * (len(rows) > _CROWDED))
        )
        parts.append(svg.curve(heights.clip(0, _HEIGHT - _AXIS), _LABELS, _WIDTH - 2, look))
    units = {channel.type: DISPLAY_UNITS[channel.unit][0] for channel in channels}
    parts += _scale_bar(per_mm[channels[0].type], units[channels[0].type])
    gains = ", ".join(
        f"{kind.upper()} {value:g} {units[kind]}/mm" for kind, value in per_mm.items()
    )
    polarity = f"; {'negative' if display.negative_up else 'positive'} up" * (
        channels[0].unit == "V"
    )
    bad = "; bad channels in grey" * any(channel.bad for channel in channels)
    caption = f"{title}; {display.filters_in_words(recording.sfreq)}; {gains}{polarity}{bad}."
    return svg.svg("A page of EEG", _WIDTH, _HEIGHT, parts, "eeg"), caption


def _rows(
    workspace: Workspace, recording: Recording, event: Event, montage: str
) -> tuple[list[montages.Derivation], str]:
    """The montage's rows of the event's group of sensors with the polygraphy, and its name. A
    montage that lacks the event's channel gives way to the channels as recorded."""
    channels, names = recording.channels, recording.ch_names
    named = event.channel in names
    peak = names.index(event.channel) if named else [*recording.brain_picks(), 0][0]
    rows, recorded = rows_of(channels, resolved(workspace, montage)), rows_of(channels, "recorded")
    kind, title = channels[peak].type, title_of(montage)
    if named and not any(peak in (row.plus, *row.minus[:1]) for row in rows):
        rows, title = recorded, f"As recorded, since {title} lacks {channels[peak].short_name}"
    group = {
        *same_group(channels, peak),
        *(i for i, c in enumerate(channels) if c.bad and c.type == kind),
    }
    own = [row for row in rows if row.plus in group] or [r for r in recorded if r.plus in group]
    if not any(row.minus for row in own) and rows is not recorded:
        title = title_of("recorded")
    beside = [r for r in rows if channels[r.plus].type in _POLYGRAPHY and r.plus not in group]
    room = _MOST_ROWS - len(beside := beside[: _MOST_ROWS // 4])
    if len(own) > room:
        middle = next((n for n, row in enumerate(own) if peak in (row.plus, *row.minus[:1])), 0)
        first = min(max(middle - room // 2, 0), len(own) - room)
        own, title = own[first : first + room], f"{title}, {room} of {len(own)} traces"
    return own + beside, title


def _baselines(rows: Sequence[montages.Derivation]) -> tuple[Signal, float]:
    """Each row's height on the page, and the distance between two in a chain."""
    gaps = np.cumsum([0, *(a.chain != b.chain for a, b in pairwise(rows))])
    places = np.arange(len(rows)) + _CHAIN_GAP * gaps + 1
    pitch = min((_HEIGHT - _AXIS - _TOP) / (places[-1] + 1), _WIDEST_PITCH)
    return _TOP + pitch * places, float(pitch)


def _fitted(data: Signal, pitch: float) -> float:
    """A usual sensitivity at which the background fills a row and the peaks stay readable."""
    spread = float(np.median(signals.centre_and_spread(data)[1]))
    peaks = float(np.quantile(np.abs(np.nan_to_num(data)).max(axis=1), 0.9))
    wanted = max(_SDS_A_ROW * spread, peaks / _ROWS_A_PEAK) / pitch or 1.0
    power = 10.0 ** math.floor(math.log10(wanted))
    return float(f"{min(_SENSITIVITIES, key=lambda step: abs(step * power - wanted)) * power:.2g}")


def _paper(start: float, event: Event) -> list[Markup]:
    """A line and a time for each second, and the finding marked above the traces."""
    speed, bottom = (_WIDTH - 2 - _LABELS) / PAGE_SECONDS, _HEIGHT - _AXIS
    parts = []
    for second in range(PAGE_SECONDS + 1):
        x = _LABELS + speed * second
        parts.append(svg.line(x, _TOP, x, bottom))
        if second < PAGE_SECONDS:
            parts.append(svg.text(x, bottom + 3.5, elapsed(start + second), "middle"))
    left = _LABELS + speed * (event.onset - start)
    width = speed * min(event.duration, start + PAGE_SECONDS - event.onset)
    return [*parts, svg.box(left - 0.5, 1.0, width + 1, 3.0, "mark")]


def _scale_bar(per_mm: float, unit: str) -> list[Markup]:
    size, speed = svg.round_size(per_mm * (_AXIS - 1)), (_WIDTH - 2 - _LABELS) / PAGE_SECONDS
    x, y = _WIDTH - 2, _HEIGHT - 0.5
    return [
        svg.line(x, y, x, y - size / per_mm, "bar"),
        svg.line(x - speed, y, x, y, "bar"),
        svg.text(x - 1.5, y - 1.2, f"1 s, {size:g} {unit}", "end"),
    ]
