"""What every part of the page listens to, and the buttons that they all use."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from ...components import layout as ui
from ...components.layout import Node

CHANNEL, SIGNAL = "transients-channel", "transients-signal"

#: The scattering parameters once their picture has been drawn; slower work waits for this store.
SETTLED = "transients-settled"

#: A control's id, and the value to give it.
Change = tuple[str | dict[str, str], object]


@dataclass(frozen=True)
class Point:
    """A point of a graph."""

    x: float
    y: float


@dataclass(frozen=True)
class Clicked:
    """A graph's `clickData`."""

    points: list[Point]


def moment(onset: float, channel: str = "", text: str = "") -> Node:
    """A button that takes the viewer to a time, and perhaps to a channel."""
    place = {"data-onset": f"{onset:.4f}", "data-channel": channel}
    label = text or f"{onset:.1f} s"
    return ui.button(label, None, look="moment", action="transients-visit", **place)


def setter(text: str, changes: Sequence[Change], look: str = "moment") -> Node:
    """A button that sets controls."""
    props = {"data-changes": json.dumps(changes)}
    return ui.button(text, None, look=look, action="transients-set", **props)
