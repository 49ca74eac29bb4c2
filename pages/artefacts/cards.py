"""A card for each component of a decomposition: its field, spectrum, time course and label."""

from collections.abc import Collection

import numpy as np
from dash import dcc, html

from ...components import layout as ui
from ...components.figures import ACCENT, GREY, Figure, graph, packed
from ...components.layout import Node
from ...components.scalp import field_figure
from ...core.artefacts.model import Component, Decomposition
from ...core.sensors.channels import BRAIN_TYPES

_COURSE_POINTS = 240
_SMALL = {"tickfont": {"size": 9}, "showgrid": False, "automargin": False, "fixedrange": True}


def tick_id(index: object) -> dict[str, object]:
    """A card's checkbox, whose `value` is `["on"]` or `[]`."""
    return {"type": "component-tick", "index": index}


def show_id(index: object) -> dict[str, object]:
    """The button that goes to where a component is strongest."""
    return {"type": "component-show", "index": index}


def cards(model: Decomposition, ticked: Collection[int], memory: str) -> list[Node]:
    """The tab remembers the user's ticks under the name `memory`."""
    return [_card(model, index, index in ticked, memory) for index in range(len(model.components))]


def _card(model: Decomposition, index: int, ticked: bool, memory: str) -> Node:
    component = model.components[index]
    tick = dcc.Checklist(
        {"on": f"Remove {index + 1}"},
        ["on"] if ticked else [],
        id=tick_id(index),
        persistence=memory,
        persistence_type="session",
    )
    show = ui.button(
        "Show",
        show_id(index),
        look="quiet",
        title="Go to where it is strongest",
        **ui.aria(label=f"Show component {index + 1}"),
    )
    head = ui.bar(
        tick,
        ui.badge(component.title, "warn" if component.label else "info"),
        ui.spacer(),
        html.Small(
            f"{component.size:.0%}" if component.size >= 0.005 else "<1%",
            title="Its share of all components' energy",
        ),
        show,
    )
    picture = graph(content=component_figure(model, component), height=112, staticPlot=True)
    return html.Section(
        [head, picture, ui.hint(component.reason)],
        className="card component",
        **ui.aria(label=f"Component {index + 1}: {component.title}"),
    )


def component_figure(model: Decomposition, component: Component) -> Figure:
    """The field at the left; the spectrum above the time course at the right."""
    types = [channel.type for channel in model.channels]
    main = "eeg" if "eeg" in types else next(kind for kind in types if kind in BRAIN_TYPES)
    rows = [row for row, kind in enumerate(types) if kind == main]
    field = (component.field * model.scales)[rows]
    drawn = field_figure(
        [model.channels[row] for row in rows], field / (np.abs(field).max() or 1), colour_bar=False
    )
    layout = drawn["layout"]
    layout["xaxis"] = {**layout["xaxis"], **_SMALL, "domain": [0, 0.38]}
    layout["yaxis"] = {**layout.get("yaxis", {}), "visible": False}
    if "shapes" not in layout:  # bars, whose names need room
        layout["xaxis"].update(tickangle=-90, nticks=10)
        layout["yaxis"]["domain"] = [0.2, 1]
    ticks = [f for f in (1, 3, 10, 30, 100, 300) if model.freqs[0] <= f <= model.freqs[-1]]
    times, course = _peaks_of(model.times, component.course)
    right = {**_SMALL, "domain": [0.45, 0.96]}
    hidden = {"visible": False, "fixedrange": True, "rangemode": "tozero"}
    layout.update(
        xaxis2={
            **right,
            "anchor": "y2",
            "type": "log",
            "tickvals": ticks,
            "ticktext": [f"{f} Hz" for f in ticks],
        },
        yaxis2={**hidden, "anchor": "x2", "domain": [0.62, 1]},
        xaxis3={**right, "anchor": "y3", "nticks": 4, "ticksuffix": " s"},
        yaxis3={**hidden, "anchor": "x3", "domain": [0.02, 0.42]},
        margin={"l": 0, "r": 4, "t": 0, "b": 14},
        showlegend=False,
    )
    line = {"mode": "lines", "fill": "tozeroy"}
    spectrum = {"x": packed(model.freqs), "y": packed(np.maximum(component.spectrum, 0))}
    drawn["data"] += [
        {**line, **spectrum, "xaxis": "x2", "yaxis": "y2", "line": {"color": ACCENT}},
        {
            **line,
            "x": packed(times),
            "y": packed(np.maximum(course, 0)),
            "xaxis": "x3",
            "yaxis": "y3",
            "line": {"color": GREY, "width": 1},
        },
    ]
    return drawn


def _peaks_of(times: np.ndarray, course: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The course at a card's width, by maxima so that no event vanishes."""
    edges = np.unique(np.linspace(0, len(times), _COURSE_POINTS, endpoint=False).astype(int))
    return times[edges], np.maximum.reduceat(course, edges)
