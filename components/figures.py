"""The one graph factory and the one Plotly template.

Figures are transparent, and `assets/plots.css` colours their text and axes, so a change of theme
redraws nothing.
"""

import base64
import html as markup
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

import numpy as np
from dash import dcc
from numpy.typing import ArrayLike

from .layout import Node


class Figure(TypedDict):
    """Plotly's JSON for one figure."""

    data: list[Mapping[str, Any]]
    layout: dict[str, Any]


#: Okabe and Ito's colour-blind-safe palette, legible on both themes; c0 to c7 in the CSS.
COLOURS = ("#2f8ed0", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#b5a800", "#8a94a3")
ACCENT, WARN, GOOD, BAD, GREY = COLOURS[0], COLOURS[1], COLOURS[2], COLOURS[4], COLOURS[7]
#: Blue for negative, red for positive.
DIVERGING = [[0, "#2166ac"], [0.25, "#7db4d8"], [0.5, "#f3f3f3"], [0.75, "#ee9677"], [1, "#b2182b"]]

_CLEAR = "rgba(0,0,0,0)"
_AXIS = {
    "automargin": True,
    "gridcolor": "rgba(138,148,163,0.2)",
    "linecolor": GREY,
    "showline": True,
    "zeroline": False,
    "title": {"standoff": 6},
}
TEMPLATE = {
    "layout": {
        "colorway": COLOURS,
        "font": {"family": "Inter, system-ui, sans-serif", "size": 11, "color": "#6b7686"},
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "bgcolor": _CLEAR},
        "modebar": {"bgcolor": _CLEAR, "color": GREY, "activecolor": ACCENT},
        "hovermode": "closest",
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    },
    "data": {
        "scatter": [{"line": {"width": 1.5}}],
        "heatmap": [{"colorscale": "Viridis", "colorbar": {"thickness": 8, "outlinewidth": 0}}],
    },
}


def graph(
    id: Any = None, content: Figure | None = None, *, height: int | None = None, **config: Any
) -> Node:
    """A graph of a fixed height, or filling its column. Every graph must be made here.

    Plotly's "Share chart" button would send the data to a cloud service.
    """
    return dcc.Graph(
        **({} if id is None else {"id": id}),
        figure=content or blank(),
        responsive=True,
        config={
            "displaylogo": False,
            "modeBarButtons": [["toImage", "resetScale2d"]],
            **config,
            "showSendToCloud": False,
        },
        className="graph" if height else "graph grow",
        style={"height": height},
    )


def figure(
    traces: Sequence[Mapping[str, object]], *, x: str = "", y: str = "", **layout: Any
) -> Figure:
    """Plain trace dictionaries as a figure. `x` and `y` are the axes' titles, with their units."""
    for axis, title in (("xaxis", x), ("yaxis", y)):
        if title:
            layout[axis] = {**layout.get(axis, {}), "title": {"text": title}}
    return {"data": list(traces), "layout": {"template": TEMPLATE, **layout}}


def blank(message: str = "") -> Figure:
    """No axes, and perhaps a word on why."""
    note = {"text": text(message), "showarrow": False, "xref": "paper", "yref": "paper"}
    hidden = {"visible": False, "fixedrange": True}
    return figure([], xaxis=hidden, yaxis=hidden, annotations=[note] if message else [])


def packed(values: ArrayLike) -> dict[str, str]:
    """A numerical array as Plotly's binary form, a third the size of JSON."""
    array = np.ascontiguousarray(values, "<f4")
    data = base64.b64encode(array.tobytes()).decode()
    return {"dtype": "f4", "bdata": data, "shape": ", ".join(map(str, array.shape))}


def text(words: object) -> str:
    """A user's text for a Plotly label, which would otherwise render its HTML and templates."""
    return markup.escape(str(words), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")
