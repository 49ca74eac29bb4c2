"""A finding's voltage map, and the average of a group of discharges."""

import base64
import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from ...core.recording import Recording, Signal
from ...core.review.averaging import aligned_mean
from ...core.review.waveforms import DISPLAY, averaged_rows
from ...core.sensors import topography
from ...core.sensors.channels import DISPLAY_UNITS, Channel, positions
from ...core.sensors.groups import is_bipolar, same_group
from . import svg
from .markup import tag

#: At most this many discharges, spread over the recording, are averaged.
_MOST_AVERAGED = 100
#: In mm: a map's figure, its head's radius, and the figure of an average.
_MAP_WIDTH, _HEIGHT, _RADIUS, _AVERAGE_WIDTH = 56.0, 42.0, 18.0, 62.0
#: A field needs this many placed sensors to be filled in; otherwise this many have a bar each.
_FEWEST_FOR_A_MAP, _MOST_BARS = 8, 12
_AVERAGED_ROWS = 5
_PIXELS = 64
#: Blue for negative through red for positive, as in the dashboard.
_COLOURS = ((33, 102, 172), (125, 180, 216), (243, 243, 243), (238, 150, 119), (178, 24, 43))


class Average(NamedTuple):
    """`data` is (n_channels, n_times) on the `DISPLAY` grid, in display units."""

    channels: list[Channel]
    data: Signal
    n_events: int

    @property
    def unit(self) -> str:
        """The display unit."""
        return DISPLAY_UNITS[self.channels[0].unit][0]

    @property
    def at_peak(self) -> Signal:
        """Each channel at the events' own time."""
        return self.data[:, int(np.abs(DISPLAY.times).argmin())]


def picks_for(recording: Recording, channel: str) -> list[int]:
    """The channels that share a map with one. Planar gradiometers give way to magnetometers."""
    names, types = recording.ch_names, [c.type for c in recording.channels]
    peak = names.index(channel) if channel in names else [*recording.brain_picks(), 0][0]
    if types[peak] == "grad" and "mag" in types:
        peak = types.index("mag")
    return same_group(recording.channels, peak)


def average(
    recording: Recording, times: Sequence[float], picks: Sequence[int], lead: int | None = None
) -> Average:
    """The `aligned_mean` of some of the times, in display units."""
    times = list(times)[:: -(-len(times) // _MOST_AVERAGED)]
    channels = [recording.channels[pick] for pick in picks]
    factor = DISPLAY_UNITS[channels[0].unit][1]
    return Average(channels, factor * aligned_mean(recording, times, picks, lead), len(times))


def settings(recording: Recording, picks: Sequence[int]) -> str:
    """The band and reference of an `average`, in words."""
    reference = "average reference" if picks[0] in averaged_rows(recording) else "as recorded"
    return f"{DISPLAY.low:g} to {min(DISPLAY.high, recording.sfreq / 2):g} Hz, {reference}."


def voltage_map(found: Average) -> Markup:
    """A map of the head where the sensors lie on it, and else a bar for each of the strongest.

    Bipolar channels get bars too, as they have no voltage of a place.
    """
    channels, values = found.channels, found.at_peak
    places = positions(channels)
    placed = np.isfinite(places).all(axis=1)
    on_head = channels[0].type in ("eeg", "mag") and not is_bipolar(channels)
    if not on_head or placed.sum() < _FEWEST_FOR_A_MAP:
        return _bars(found)
    points, values = topography.flatten(places[placed]), values[placed]
    limit = float(np.abs(values).max()) or 1.0
    x, y, r = _RADIUS + 2, _HEIGHT - _RADIUS - 1, _RADIUS
    field = topography.field_image(points, values, _PIXELS)[::-1] / limit
    nose = f"M{x - 2},{y - r}l2,-2.6l2,2.6M{x - r},{y - 3}q-3,3 0,6M{x + r},{y - 3}q3,3 0,6"
    bar = x + r + 4
    parts = [
        _image(field, x - r, y - r, 2 * r, 2 * r, "disc"),
        tag("circle", cx=x, cy=y, r=r, class_="outline"),
        tag("path", d=nose, class_="outline"),
        *(tag("circle", cx=x + r * px, cy=y - r * py, r=0.3) for px, py in points.tolist()),
        svg.text(1.0, 7.0, "L"),
        svg.text(2 * x - 1, 7.0, "R", "end"),
        _image(np.linspace(1, -1, _PIXELS)[:, None], bar, y - 12, 2.0, 24.0, ""),
        svg.text(bar + 2.6, y - 10, f"+{_rounded(limit)}"),
        svg.text(bar + 2.6, y + 1, found.unit),
        svg.text(bar + 2.6, y + 12, f"−{_rounded(limit)}"),
    ]
    return svg.svg("Voltage map", _MAP_WIDTH, _HEIGHT, parts)


def averaged_traces(found: Average, negative_up: bool) -> Markup:
    """The average on the channels where it is largest, with a line at the map's time."""
    rows = np.sort(np.argsort(-np.abs(found.at_peak))[:_AVERAGED_ROWS])
    reach = float(np.abs(found.data[rows]).max()) or 1.0
    left, right, pitch = 14.0, _AVERAGE_WIDTH - 13, (_HEIGHT - 5) / (_AVERAGED_ROWS + 1)
    scale = pitch / reach * (1 if negative_up and found.channels[0].unit == "V" else -1)
    speed, bottom = (right - left) / (DISPLAY.stop - DISPLAY.start), _HEIGHT - 4
    zero, size = left - DISPLAY.start * speed, svg.round_size(reach)
    parts = [svg.line(zero, 0.0, zero, bottom)]
    for place, row in enumerate(rows, 1):
        parts.append(
            svg.text(left - 1, place * pitch + 1, found.channels[row].short_name[:9], "end")
        )
        parts.append(svg.curve(place * pitch + scale * found.data[row], left, right, "mean"))
    parts += [
        svg.line(right + 1, bottom, right + 1, bottom - size * abs(scale), "bar"),
        svg.line(right + 1 - speed / 5, bottom, right + 1, bottom, "bar"),
        svg.text(right + 2, bottom - 1, f"{size:g} {found.unit}"),
        svg.text(right + 1, bottom + 3, "0.2 s", "end"),
    ]
    return svg.svg("Average waveform", _AVERAGE_WIDTH, _HEIGHT, parts)


def _bars(found: Average) -> Markup:
    values = found.at_peak
    rows = np.sort(np.argsort(-np.abs(values))[:_MOST_BARS])
    limit, zero, half = float(np.abs(values).max()) or 1.0, 35.0, 16.0
    pitch = (_HEIGHT - 5) / _MOST_BARS
    parts = [svg.line(zero, 0.0, zero, pitch * len(rows), "bar")]
    for place, row in enumerate(rows):
        length = float(values[row]) / limit * half
        style = "negative" if length < 0 else "positive"
        parts.append(
            svg.text(
                zero - half - 1, (place + 0.8) * pitch, found.channels[row].short_name[:11], "end"
            )
        )
        parts.append(
            svg.box(zero + min(length, 0), place * pitch + 0.4, abs(length), pitch - 0.8, style)
        )
    y = pitch * len(rows) + 3.5
    parts.append(svg.text(zero - half, y, f"−{_rounded(limit)}", "middle"))
    parts.append(svg.text(_MAP_WIDTH, y, f"+{_rounded(limit)} {found.unit}", "end"))
    return svg.svg("Voltage by channel", _MAP_WIDTH, _HEIGHT, parts)


def _rounded(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def _image(values: Signal, x: float, y: float, width: float, height: float, look: str) -> Markup:
    """Values from -1 to 1 as an inline PNG."""
    stops = np.linspace(-1, 1, len(_COLOURS))
    pixels = np.stack([np.interp(values, stops, band) for band in np.transpose(_COLOURS)], -1)
    lines = b"".join(b"\0" + row.astype(np.uint8).tobytes() for row in pixels)  # 0: no filter
    header = struct.pack(">IIBBBBB", values.shape[1], values.shape[0], 8, 2, 0, 0, 0)  # 8-bit RGB
    png = b"\x89PNG\r\n\x1a\n"
    for name, data in ((b"IHDR", header), (b"IDAT", zlib.compress(lines)), (b"IEND", b"")):
        png += (
            struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        )
    href = f"data:image/png;base64,{base64.b64encode(png).decode()}"
    size = {"x": x, "y": y, "width": width, "height": height}
    return tag("image", **size, href=href, preserveAspectRatio="none", class_=look)
