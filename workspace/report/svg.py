"""The parts of the report's figures. Lengths are millimetres on paper."""

import math
from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from ...core.recording import Signal
from ...core.signal.display import extremes
from .markup import tag

#: A curve is reduced to the extremes of this many bins a millimetre: about a printer's line width.
_BINS_A_MM = 5


def svg(title: str, width: float, height: float, parts: Sequence[Markup], look: str = "") -> Markup:
    """A figure of its true size, which shrinks only where it does not fit."""
    size = {"viewBox": f"0 0 {width:g} {height:g}", "style": f"width:{width:g}mm"}
    return tag("svg", *parts, **size, role="img", aria_label=title, class_=look)


def curve(ys: Signal, left: float, right: float, style: str) -> Markup:
    """Evenly spaced points, with a break at each NaN."""
    bins = round((right - left) * _BINS_A_MM)
    if len(ys) > 2 * bins:
        ys = np.column_stack(extremes(ys, bins)[1:]).ravel()
    known = np.isfinite(ys)
    moves = np.where(np.append(False, known[:-1]), " ", "M")
    points = zip(moves[known], np.linspace(left, right, len(ys))[known], ys[known], strict=True)
    return tag("path", d="".join(f"{move}{x:.2f},{y:.2f}" for move, x, y in points), class_=style)


def box(x: float, y: float, width: float, height: float, style: str) -> Markup:
    """A rectangle, by its upper left corner."""
    return tag("rect", x=x, y=y, width=width, height=height, class_=style)


def line(x1: float, y1: float, x2: float, y2: float, style: str = "grid") -> Markup:
    """A straight line."""
    return tag("line", x1=x1, y1=y1, x2=x2, y2=y2, class_=style)


def text(x: float, y: float, words: str, anchor: str = "start", look: str = "") -> Markup:
    """Words on a baseline."""
    return tag("text", words, x=x, y=y, text_anchor=anchor, class_=look)


def round_size(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20… that does not exceed a positive value."""
    power = 10.0 ** math.floor(math.log10(value))
    return max(step * power for step in (1, 2, 5) if step * power <= value * (1 + 1e-9))
