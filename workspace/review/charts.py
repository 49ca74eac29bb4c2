"""The report's figures, as inline SVG. Classes take their colours from the report's style sheet."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup

from ...core.recording import Signal
from ...core.signal.display import extremes
from .markup import elapsed, tag

WIDE, NARROW = 720, 350
_LEFT = 76.0


def round_size(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20… that does not exceed a positive value."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 5) if step * power <= value * (1 + 1e-9))


def channel_bars(names: Sequence[str], rates: Mapping[str, Signal]) -> Markup:
    """A bar for each channel, stacked by verdict."""
    totals = np.sum(list(rates.values()), axis=0)
    scale, parts = (WIDE - _LEFT - 110) / totals.max(), []
    for row, name in enumerate(names):
        x, y = _LEFT, 15.0 * row
        parts.append(_text(x - 6, y + 11, name, "end"))
        for verdict, values in rates.items():
            parts.append(_box(x, y + 2, values[row] * scale, 11.0, verdict))
            x += values[row] * scale
        parts.append(_text(x + 5, y + 11, f"{totals[row]:.3g} /min"))
    return _svg("Spikes a minute by peak channel", WIDE, 15 * len(names) + 4, parts)


def time_bars(
    edges: Signal, rates: Mapping[str, Signal], seizures: Sequence[tuple[float, float]]
) -> Markup:
    """Rates over time, stacked by verdict; seizures are shaded, and bins without signal grey."""
    totals, bottom = np.sum(list(rates.values()), axis=0), 130.0
    highest = float(np.nanmax(totals)) or 1.0
    per_second, scale = (WIDE - _LEFT - 24) / edges[-1], (bottom - 10) / highest
    xs = _LEFT + edges * per_second
    parts = [
        _box(_LEFT + onset * per_second, 4.0, max(length * per_second, 2.0), bottom - 4, "seizure")
        for onset, length in seizures
    ]
    for level in np.arange(0, highest * 1.001, round_size(highest / 2)):
        y = bottom - level * scale
        parts += [_line(_LEFT, y, xs[-1], y), _text(_LEFT - 6, y + 3, f"{level:g} /min", "end")]
    for index, (x, width) in enumerate(zip(xs, np.diff(xs), strict=False)):
        y = bottom
        if np.isnan(totals[index]):
            parts.append(_box(x, 4.0, width, bottom - 4, "gap"))
        for verdict, values in rates.items():
            if values[index] > 0:
                y -= values[index] * scale
                parts.append(_box(x + 0.5, y, width - 1, values[index] * scale, verdict))
    every = max(math.ceil(len(edges) / 9), 1)
    labelled = zip(xs[:-1:every], edges[:-1:every], strict=True)
    parts += [_text(x, bottom + 14, elapsed(edge), "middle") for x, edge in labelled]
    return _svg("Spikes a minute over time", WIDE, bottom + 20, parts)


def overlay(times: Signal, members: Signal, mean: Signal, unit: str, up: float) -> Markup:
    """Members in grey under their average. `up` is -1 to draw negative values upwards."""
    reach = max(float(np.percentile(np.abs(members).max(axis=1), 75)), np.abs(mean).max()) or 1.0
    scale, middle = 52 / reach, 60.0
    parts = [_curve(middle - up * scale * row, 4.0, NARROW - 60.0, "member") for row in members]
    parts.append(_curve(middle - up * scale * mean, 4.0, NARROW - 60.0, "mean"))
    per_second = (NARROW - 64) / (times[-1] - times[0])
    parts += _scale_bars(NARROW - 54.0, 122.0, scale, reach, unit, per_second, 0.1)
    return _svg("Overlay and average of a group", NARROW, 140, parts)


def stacked(
    labels: Sequence[str],
    data: Signal,
    seconds: float,
    mark: float,
    unit: str,
    up: float,
    width: int = NARROW,
) -> Markup:
    """Rows of traces on one scale, with a line `mark` seconds from their start."""
    pitch, right = 22.0, width - 60.0
    reach = float(np.abs(np.nan_to_num(data)).max()) or 1.0
    scale, per_second = 1.1 * pitch / reach, (right - _LEFT) / seconds
    bottom = pitch * (len(labels) + 1.2)
    parts = [_line(_LEFT + mark * per_second, 0.0, _LEFT + mark * per_second, bottom, "mark")]
    for row, (label, values) in enumerate(zip(labels, data, strict=True)):
        y = pitch * (row + 1.1)
        parts += [_text(_LEFT - 6, y + 3, label, "end")]
        parts += [_curve(y - up * scale * values, _LEFT, right, "trace")]
    parts += _scale_bars(right + 6, bottom, scale, reach, unit, per_second, round_size(seconds / 4))
    return _svg("Traces", width, bottom + 16, parts)


def _scale_bars(
    x: float, y: float, scale: float, reach: float, unit: str, per_second: float, seconds: float
) -> list[Markup]:
    size = round_size(reach)
    return [
        _line(x, y, x, y - size * scale, "bar"),
        _text(x + 4, y - 2, f"{size:g} {unit}"),
        _line(x - seconds * per_second, y, x, y, "bar"),
        _text(x - seconds * per_second / 2, y + 12, f"{seconds:g} s", "middle"),
    ]


def _curve(ys: Signal, left: float, right: float, style: str) -> Markup:
    if len(ys) > 3 * (right - left):
        ys = np.column_stack(extremes(ys, round(right - left))[1:]).ravel()
    known = np.isfinite(ys)
    moves = np.where(np.append(False, known[:-1]), "L", "M")
    points = zip(moves[known], np.linspace(left, right, len(ys))[known], ys[known], strict=True)
    return tag("path", d="".join(f"{move}{x:.1f} {y:.1f}" for move, x, y in points), class_=style)


def _box(x: float, y: float, width: float, height: float, style: str) -> Markup:
    return tag("rect", x=x, y=y, width=width, height=height, class_=style)


def _line(x1: float, y1: float, x2: float, y2: float, style: str = "grid") -> Markup:
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, class_=style)


def _text(x: float, y: float, text: str, anchor: str = "start") -> Markup:
    return tag("text", text, x=x, y=y, text_anchor=anchor)


def _svg(title: str, width: float, height: float, parts: Sequence[Markup]) -> Markup:
    return tag("svg", *parts, viewBox=f"0 0 {width:g} {height:g}", role="img", aria_label=title)
