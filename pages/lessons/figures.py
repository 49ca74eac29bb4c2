"""The figures of the lessons, large enough for a projector."""

from collections.abc import Sequence

import numpy as np

from ...components.figures import COLOURS, GREY, WARN, Figure, figure, packed
from ...core.lessons.exhibit import TIME, Exhibit, Panel
from ...core.recording import Signal
from ...core.sensors.montages import Derivation

_FONT = {"size": 14}
_PLAIN = ("Raw", "Truth", "Reference")


def exhibit_figure(exhibit: Exhibit) -> Figure:
    """All panels in one figure; those with the same x title zoom together."""
    panels = exhibit.panels
    names = list(dict.fromkeys(name for panel in panels for name in panel.curves))
    own = [name for name in names if name not in _PLAIN]
    colours = {name: GREY if name in _PLAIN else COLOURS[own.index(name)] for name in names}
    traces: list[dict[str, object]] = []
    layout: dict[str, object] = {}
    shapes: list[dict[str, object]] = []
    for index, (panel, domain) in enumerate(zip(panels, _domains(exhibit), strict=True)):
        suffix = str(index + 1) if index else ""
        x_axis, y_axis = _axes(exhibit, index)
        along, across = (x_axis, y_axis) if exhibit.side_by_side else (y_axis, x_axis)
        along["domain"], across["domain"] = domain, [0, 1]
        layout[f"xaxis{suffix}"] = {**x_axis, "anchor": f"y{suffix}"}
        layout[f"yaxis{suffix}"] = {**y_axis, "anchor": f"x{suffix}"}
        for trace in _traces(panel, colours):
            is_new = len(names) > 1 and all(t.get("name") != trace.get("name") for t in traces)
            where = {"xaxis": f"x{suffix}", "yaxis": f"y{suffix}"}
            traces.append(
                {**trace, **where, "showlegend": is_new and trace.get("name", "Raw") != "Raw"}
            )
        shade = {"type": "rect", "fillcolor": WARN, "opacity": 0.2, "line": {"width": 0}}
        frame = {"xref": f"x{suffix}", "yref": f"y{suffix} domain", "y0": 0, "y1": 1}
        shapes += [{**shade, **frame, "x0": a, "x1": b} for a, b in panel.spans]
    drawing = figure(traces, font=_FONT, legend={"y": 1.01}, shapes=shapes)
    drawing["layout"] |= layout
    return drawing


def _is_last_on_its_axis(exhibit: Exhibit, index: int) -> bool:
    titles = [panel.x_title for panel in exhibit.panels]
    return exhibit.side_by_side or titles[index] not in titles[index + 1 :]


def _domains(exhibit: Exhibit) -> list[list[float]]:
    """Equal shares of the figure, with more room after a panel that carries an axis's title."""
    count = len(exhibit.panels)
    gaps = [0.12 if _is_last_on_its_axis(exhibit, index) else 0.04 for index in range(count - 1)]
    size = (1 - sum(gaps)) / count
    starts = [index * size + sum(gaps[:index]) for index in range(count)]
    spans = ([s, s + size] if exhibit.side_by_side else [1 - s - size, 1 - s] for s in starts)
    return [np.clip(span, 0, 1).tolist() for span in spans]


def _axes(exhibit: Exhibit, index: int) -> tuple[dict[str, object], dict[str, object]]:
    panel, is_last = exhibit.panels[index], _is_last_on_its_axis(exhibit, index)
    x_axis: dict[str, object] = {
        "title": {"text": panel.x_title * is_last},
        "showticklabels": is_last,
    }
    first = [other.x_title for other in exhibit.panels].index(panel.x_title)
    if first != index:
        x_axis["matches"] = f"x{first + 1}" if first else "x"
    if panel.log_x:
        x_axis |= {"type": "log", "range": np.log10([panel.x[0], panel.x[-1]]).tolist()}
        x_axis["tickvals"] = [0.5, 1, 2, 5, 10, 20, 50, 100]
    y_axis: dict[str, object] = {"title": {"text": panel.y_title, "font": {"size": 13}}}
    if panel.rows:
        every = -(-len(panel.rows) // 5)
        places = list(range(0, len(panel.rows), every))
        y_axis |= {"tickvals": places, "ticktext": panel.rows[::every], "autorange": "reversed"}
    return x_axis, y_axis


def _traces(panel: Panel, colours: dict[str, str]) -> list[dict[str, object]]:
    x = panel.x if isinstance(panel.x, list) else packed(panel.x)
    if panel.image is not None:
        image = {"type": "heatmap", "z": packed(panel.image), "showscale": False}
        return [{**image, "x": x, "hoverinfo": "x+z"}]
    traces: list[dict[str, object]] = []
    for name, curve in panel.curves.items():
        own_x, y = (packed(curve[0]), curve[1]) if isinstance(curve, tuple) else (x, curve)
        look = {
            "lines": {"mode": "lines", "line": {"color": colours[name], "width": 2}},
            "points": {
                "mode": "markers",
                "marker": {"color": colours[name], "size": 9, "symbol": len(traces)},
            },
            "bars": {"type": "bar", "marker": {"color": colours[name]}},
        }[panel.style]
        traces.append({"x": own_x, "y": packed(y), "name": name, **look})
    return traces


def case_figure(rows: Sequence[Derivation], data: Signal, sfreq: float) -> Figure:
    """A page of EEG in µV, negative up, with its middle shaded and a scale bar."""
    spacing, duration = 90.0, data.shape[1] / sfreq
    chains = list(dict.fromkeys(row.chain for row in rows))
    places = [spacing * (n + 0.5 * chains.index(row.chain)) for n, row in enumerate(rows)]
    line = {"dx": 1 / sfreq, "mode": "lines", "line": {"width": 1.3}, "hoverinfo": "skip"}
    traces = [
        {**line, "y": packed(place + trace)} for place, trace in zip(places, data, strict=True)
    ]
    bottom, right = places[-1] + 1.3 * spacing, duration * 1.01
    middle = {"type": "rect", "x0": duration / 2 - 0.5, "x1": duration / 2 + 0.5, "yref": "paper"}
    bar = {"type": "line", "x0": right, "x1": right, "y0": bottom - 100, "y1": bottom}
    label = {"x": right, "y": bottom - 50, "xanchor": "left", "showarrow": False}
    return figure(
        traces,
        x=TIME,
        y="Longitudinal bipolar, negative up",
        xaxis={"range": [0, duration * 1.09], "dtick": 1},
        yaxis={
            "tickvals": places,
            "ticktext": [row.label for row in rows],
            "range": [bottom + 10, -2 * spacing],
            "showgrid": False,
        },
        shapes=[
            {
                **middle,
                "y0": 0,
                "y1": 1,
                "fillcolor": COLOURS[0],
                "opacity": 0.1,
                "line": {"width": 0},
            },
            {**bar, "line": {"color": GREY, "width": 3}},
        ],
        annotations=[{**label, "text": "100 µV"}],
        showlegend=False,
        font=_FONT,
    )
