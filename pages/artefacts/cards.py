"""A card for each component of a decomposition: its field, spectrum, time course and label."""

from collections.abc import Collection

import numpy as np
from dash import dcc, html

from ...components import layout as ui
from ...components.figures import ACCENT, GREY, WARN, Figure, graph, packed
from ...components.layout import Node
from ...components.scalp import field_figure
from ...core.artefacts.layout import main_rows
from ...core.artefacts.model import Array, Component, Decomposition, Effect

#: A time course is drawn at about a point a pixel.
_COURSE_POINTS = 240
#: Shares under this read "<0.1 %", and those under the second have a decimal.
_LEAST_SHARE, _FINE_SHARE = 0.0005, 0.0995
_SMALL = {"tickfont": {"size": 9}, "showgrid": False, "automargin": False, "fixedrange": True}


def tick_id(index: object) -> dict[str, object]:
    """A card's checkbox, whose `value` is `["on"]` or `[]`."""
    return {"type": "component-tick", "index": index}


def show_id(index: object) -> dict[str, object]:
    """The button that goes to where a component is strongest."""
    return {"type": "component-show", "index": index}


def cards(model: Decomposition, removal: str, ticked: Collection[int], memory: str) -> list[Node]:
    """A key, then the cards under one kind of removal. The tab keeps its ticks as `memory`."""
    indices = range(len(model.components))
    return [_key(model), *(_card(model, i, removal, i in ticked, memory) for i in indices)]


def _key(model: Decomposition) -> Node:
    entries = {"removed": "spectrum of what is removed", "course": "time course"}
    if model.params.method != "ica":
        entries = {**entries, "factor": "frequency factor"}
    items = [html.Span([html.I(className=name), words]) for name, words in entries.items()]
    note = "Maps are relative to their peak. Per cent: the power that the card alone removes."
    return html.Div([*items, html.Span(note)], className="component-key hint")


def _card(model: Decomposition, index: int, removal: str, ticked: bool, memory: str) -> Node:
    component = model.components[index]
    effect = component.effect(removal)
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
    share = html.Small(
        _per_cent(effect.share) if effect else "",
        title=f"The share of the signal's power that {removal} removal of this component takes",
    )
    badge = ui.badge(component.title, "warn" if component.label else "info")
    picture = graph(content=component_figure(model, component, effect), height=112, staticPlot=True)
    origin = html.B("By rules. ") if component.by_rules else None
    return html.Section(
        [
            ui.bar(tick, badge, ui.spacer(), share, show),
            picture,
            ui.hint([origin, component.reason]),
        ],
        className="card component",
        **ui.aria(label=f"Component {index + 1}: {component.title}"),
    )


def _per_cent(share: float) -> str:
    if share < _LEAST_SHARE:
        return "<0.1 %"
    return f"{100 * share:.{1 if share < _FINE_SHARE else 0}f} %"


def component_figure(model: Decomposition, component: Component, effect: Effect | None) -> Figure:
    """The field at the left; the spectrum above the time course at the right."""
    drawn = _field(model, component)
    ticks = [f for f in (1, 3, 10, 30, 100, 300) if model.freqs[0] <= f <= model.freqs[-1]]
    right = {**_SMALL, "domain": [0.53, 0.96]}
    hidden = {"visible": False, "fixedrange": True, "rangemode": "tozero"}
    drawn["layout"].update(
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
    if effect:
        drawn["data"].append(_curve(2, model.effect_freqs, np.sqrt(effect.density), ACCENT))
    if model.params.method != "ica" and not component.by_rules:
        dashed = {"fill": "none", "line": {"color": WARN, "dash": "dot", "width": 1.2}}
        drawn["data"].append({**_curve(2, model.freqs, component.spectrum, WARN), **dashed})
    drawn["data"].append(_curve(3, *_peaks_of(model.times, component.course), GREY))
    return drawn


def _field(model: Decomposition, component: Component) -> Figure:
    rows = main_rows(model.channels)
    field = (component.field * model.scales)[rows]
    drawn = field_figure([model.channels[row] for row in rows], field / (np.abs(field).max() or 1))
    layout = drawn["layout"]
    layout["xaxis"] = {**layout["xaxis"], **_SMALL, "domain": [0, 0.35]}
    scale = {"tickvals": [-1, 0, 1], "ticktext": ["−1", "0", "+1"], "tickfont": {"size": 9}}
    if "shapes" in layout:
        bar = {**scale, "x": 0.35, "xpad": 1, "len": 0.95, "thickness": 5}
        drawn["data"][0] = {**drawn["data"][0], "colorbar": bar}
    else:  # bars, whose names need room
        layout["xaxis"].update(tickangle=-90, nticks=10, domain=[0.07, 0.46])
        layout["yaxis"] = {**_SMALL, **scale, "domain": [0.2, 0.96], "range": [-1, 1]}
    return drawn


def _curve(panel: int, x: Array, y: Array, colour: str) -> dict[str, object]:
    """A filled curve, scaled to its peak."""
    return {
        "x": packed(x),
        "y": packed(y / (np.abs(y).max() or 1)),
        "xaxis": f"x{panel}",
        "yaxis": f"y{panel}",
        "mode": "lines",
        "fill": "tozeroy",
        "line": {"color": colour, "width": 1},
    }


def _peaks_of(times: Array, course: Array) -> tuple[Array, Array]:
    """The course's size at a card's width, by maxima so that no event vanishes."""
    edges = np.unique(np.linspace(0, len(times), _COURSE_POINTS, endpoint=False).astype(int))
    return times[edges], np.maximum.reduceat(np.abs(course), edges)
