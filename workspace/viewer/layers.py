"""What can be drawn on the viewer's time axis, and how each is cut to a window and sent.

Arrays run over time along their last axis, in equal steps from `start` to `stop` seconds. They
may cover more than the window. Colours name CSS variables: accent, warn, good, bad, muted, or c0
to c7.
"""

import base64
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...core.events import Event
from ...core.signal.display import extremes


@dataclass(frozen=True)
class Window:
    """The stretch on screen, in seconds, and its width in pixels.

    A slow layer calls `check` as it goes, which raises once the browser no longer waits.
    """

    recording: str
    start: float
    stop: float
    width: int
    check: Callable[[], None] = field(default=lambda: None, compare=False)


@dataclass(frozen=True)
class Marks:
    """Events on the traces: on their channel if they have one, shaded if they last.

    `style` is "ring", "square" or "cross" at a peak, "line" through the channel, "flag" with the
    label, or "shade" for a hatched stretch with its label.
    """

    events: Sequence[Event]
    colour: str = "warn"
    style: str = "ring"
    legend: str = ""

    def encode(self, window: Window) -> dict[str, Any]:
        per_pixel = (window.stop - window.start) / window.width
        seen: dict[Any, list[Any]] = {}
        for event in self.events:
            if event.onset <= window.stop and event.onset + event.duration >= window.start:
                # Zoomed out, marks that would fall on the same pixels are sent once.
                place = event.onset // per_pixel, event.duration // per_pixel
                key = place if per_pixel > 0.25 else (*place, event.channel, event.label)
                row = [event.onset, event.duration, event.channel, event.label]
                seen.setdefault(key, [*row, event.details.get("number")])
        look = {"colour": self.colour, "style": self.style, "legend": self.legend}
        return {"type": "marks", **look, "events": list(seen.values())}


@dataclass(frozen=True)
class Mask:
    """Flagged stretches, shaded behind the traces: (n_channels, n_steps), true or above 0.

    With `on_top` they are also outlined over the traces.
    """

    channels: Sequence[str]
    values: ArrayLike
    start: float
    stop: float
    colour: str = "warn"
    legend: str = ""
    on_top: bool = False

    def encode(self, window: Window) -> dict[str, Any]:
        values, place = _cut(self.values, self.start, self.stop, window)
        flagged = _pooled(values, window.width) > 0
        return {
            "type": "mask",
            "colour": self.colour,
            "legend": self.legend,
            "channels": list(self.channels),
            "onTop": self.on_top,
            **place,
            **_bytes(flagged),
        }


@dataclass(frozen=True)
class MapLane:
    """An image under the traces, (n_rows, n_steps), its first row on top; NaN is left blank.

    Zoomed out, each pixel shows its largest value. `rows` labels the rows, as many as fit.
    `colours` is "viridis", "magma", or a colour's name for a tint that starts from nothing.
    With `row_scales` the colour is of each row over its scale, and `limits` are in `scale_unit`;
    the read-out stays in `unit`. `dividers` are (first row, label) of groups of rows. In the
    overview, `name_all` gives every row its label: the lane grows, and then scrolls. `ticks` are
    (height in rows, label), and stand in place of the rows' labels.
    """

    title: str
    values: ArrayLike
    start: float
    stop: float
    rows: Sequence[str] = ()
    limits: tuple[float, float] = (0.0, 1.0)
    unit: str = ""
    colours: str = "viridis"
    weight: float = 1.0
    row_scales: ArrayLike | None = None
    scale_unit: str = ""
    dividers: Sequence[tuple[int, str]] = ()
    name_all: bool = False
    ticks: Sequence[tuple[float, str]] = ()

    def encode(self, window: Window) -> dict[str, Any]:
        values, place = _cut(self.values, self.start, self.stop, window)
        values, (low, high) = _pooled(values, window.width), map(float, self.limits)
        scaled: NDArray[Any] = values
        if self.row_scales is not None:
            scales = np.asarray(self.row_scales, np.float32)[:, None]
            scaled = values / np.where(scales > 0, scales, 1)
        share = np.clip((scaled - low) / ((high - low) or 1.0), 0, 1)
        return {
            "type": "map",
            "title": self.title,
            "rows": list(self.rows),
            "limits": [low, high],
            "unit": self.unit,
            "scaleUnit": self.unit if self.row_scales is None else self.scale_unit,
            "dividers": list(self.dividers),
            "ticks": list(self.ticks),
            "nameAll": self.name_all,
            **_halves(values),
            "colours": self.colours,
            "weight": self.weight,
            **place,
            **_bytes(np.nan_to_num(1 + 254 * share).round()),
        }


@dataclass(frozen=True)
class LineLane:
    """Curves under the traces, (n_curves, n_steps), with an optional dashed threshold.

    A `draggable` threshold is reported as a `Threshold`. `ticks` are (value, label) for a scale
    that is not linear. With `bands`, curves come in pairs, lower and upper, and are filled.
    """

    title: str
    values: ArrayLike
    start: float
    stop: float
    limits: tuple[float, float] = (0.0, 1.0)
    names: Sequence[str] = ()
    threshold: float | None = None
    weight: float = 0.7
    colours: Sequence[str] = ()
    draggable: bool = False
    ticks: Sequence[tuple[float, str]] = ()
    bands: bool = False

    def encode(self, window: Window) -> dict[str, Any]:
        values, place = _cut(self.values, self.start, self.stop, window)
        if values.shape[1] > 2 * window.width:
            values = interleaved(*extremes(values, window.width)[1:])
        return {
            "type": "lines",
            "title": self.title,
            "names": list(self.names),
            "limits": [float(limit) for limit in self.limits],
            "threshold": self.threshold,
            "colours": list(self.colours),
            "draggable": self.draggable,
            "ticks": list(self.ticks),
            "bands": self.bands,
            "weight": self.weight,
            **place,
            "curves": [floats(curve) for curve in values],
        }


@dataclass(frozen=True)
class StateLane:
    """A thin band of states, numbered from 0 (negative is blank). Zoomed out, the highest wins."""

    title: str
    values: ArrayLike
    start: float
    stop: float
    names: Sequence[str] = ()
    colours: Sequence[str] = ()

    def encode(self, window: Window) -> dict[str, Any]:
        values, place = _cut(self.values, self.start, self.stop, window)
        return {
            "type": "states",
            "title": self.title,
            "names": list(self.names),
            "colours": list(self.colours),
            **place,
            **_bytes(np.maximum(_pooled(values, window.width) + 1, 0)),
        }


Layer = Marks | Mask | MapLane | LineLane | StateLane


def floats(values: NDArray[Any]) -> str:
    """Numbers as base64 of float32, a third the size of JSON."""
    return base64.b64encode(values.astype("<f4").tobytes()).decode()


def interleaved(low: NDArray[Any], high: NDArray[Any]) -> NDArray[Any]:
    """Minima and maxima as one zigzag, which a pen draws as the envelope."""
    return np.stack([low, high], axis=-1).reshape(len(low), -1)


def _bytes(values: NDArray[Any]) -> dict[str, Any]:
    data = base64.b64encode(values.astype(np.uint8).tobytes()).decode()
    return {"shape": values.shape, "data": data}


def _halves(values: NDArray[Any]) -> dict[str, object]:
    """For the read-out: float16, of each row over its largest value."""
    largest = np.abs(values, where=np.isfinite(values), out=np.zeros_like(values)).max(1, initial=0)
    shares = values / np.where(largest > 0, largest, 1)[:, None]
    return {
        "halves": base64.b64encode(shares.astype("<f2").tobytes()).decode(),
        "largest": largest.tolist(),
    }


def _cut(
    values: ArrayLike, start: float, stop: float, window: Window
) -> tuple[NDArray[np.float32], dict[str, float]]:
    array = np.atleast_2d(np.asarray(values))
    n_steps = array.shape[1]
    step = (stop - start) / n_steps if n_steps and stop > start else 1.0
    first = min(max(math.floor((window.start - start) / step) - 1, 0), n_steps)
    last = min(max(math.ceil((window.stop - start) / step) + 1, first), n_steps)
    place = {"start": float(start + first * step), "stop": float(start + last * step)}
    return array[:, first:last].astype(np.float32), place


def _pooled(values: NDArray[np.float32], width: int) -> NDArray[Any]:
    return extremes(values, width)[2] if values.shape[1] > width else values
