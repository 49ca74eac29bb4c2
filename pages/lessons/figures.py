"""A lesson's panels as one figure, with text as large as the page's."""

from dataclasses import dataclass

import numpy as np

from ...components.figures import BAD, COLOURS, GREY, WARN, Figure, figure, packed
from ...core.lessons.exhibit import (
    BACKGROUND,
    MIDDLE_STATES,
    RECORDED,
    REFERENCE,
    SIGNAL,
    TOP_STATE,
    TRUTH,
    Exhibit,
    Panel,
)

Part = dict[str, object]

_FIXED = {RECORDED: BAD, TRUTH: GREY, SIGNAL: GREY, REFERENCE: GREY, BACKGROUND: GREY}
_FIXED |= {TOP_STATE: BAD, **dict(zip(MIDDLE_STATES, ("#9b6fe0", WARN), strict=True))}
#: The colours that are left for other curves. Amber is last, since it shades the spans.
_FREE = [colour for colour in COLOURS if colour not in (BAD, GREY, WARN)] + [WARN]
#: Shares of the figure: a panel's title, an axis's ticks, its title, and the gap between columns.
_TITLE, _TICKS, _AXIS_TITLE, _BETWEEN = 0.05, 0.05, 0.045, 0.11
#: The gap beside a heat map, which holds its colour bar too.
_BESIDE_MAP = 0.25
_ROW_LABELS, _ARROWS = 4, 6
_LOG_TICKS = [0.5, 1, 2, 5, 10, 20, 50, 100]


@dataclass(frozen=True)
class _Place:
    """Where a panel stands. `follows` is the number of the panel whose x axis it shares."""

    panel: Panel
    number: int
    across: tuple[float, float]
    up: tuple[float, float]
    has_ticks: bool
    follows: int

    @property
    def suffix(self) -> str:
        return _suffix(self.number)


def _suffix(number: int) -> str:
    return str(number + 1) if number else ""


def colours_of(exhibit: Exhibit) -> dict[str, str]:
    """Each curve's colour, by its name."""
    names = dict.fromkeys(name for row in exhibit.rows for panel in row for name in panel.curves)
    free = [name for name in names if name not in _FIXED]
    return {name: _FIXED.get(name) or _FREE[free.index(name) % len(_FREE)] for name in names}


def exhibit_figure(exhibit: Exhibit, font_size: float) -> Figure:
    """All panels in one figure. `font_size` is in pixels."""
    colours, places = colours_of(exhibit), _places(exhibit)
    traces = [trace for place in places for trace in _traces(place, colours)]
    named: set[object] = set()
    for trace in traces:
        name = trace.get("name")
        trace["showlegend"] = len(colours) > 1 and name not in (*named, None, SIGNAL)
        named.add(name)
    shapes = [_shade(place, span) for place in places for span in place.panel.spans]
    if shapes:
        shapes[0] |= {"name": exhibit.shaded, "showlegend": True}
    drawing = figure(
        traces,
        font={"size": font_size},
        showlegend=True,
        legend={"y": 1.0, "x": 1, "xanchor": "right"},
        shapes=shapes,
        annotations=[note for place in places for note in _notes(place, colours)],
    )
    for place in places:
        x_axis, y_axis = _axes(place, font_size)
        drawing["layout"] |= {f"xaxis{place.suffix}": x_axis, f"yaxis{place.suffix}": y_axis}
    return drawing


def _places(exhibit: Exhibit) -> list[_Place]:
    """A row that shares the next row's x axis leaves its ticks to that."""
    rows = exhibit.rows
    shares = [
        len(row) == len(below) == 1 and row[0].x_title == below[0].x_title
        for row, below in zip(rows, [*rows[1:], []], strict=True)
    ]
    gaps = [0.015 if shared else _TICKS + _AXIS_TITLE for shared in shares[:-1]] + [0]
    unit = (1 - sum(gaps) - len(rows) * _TITLE) / sum(row[0].height for row in rows)
    places: list[_Place] = []
    top = 1.0
    for index, row in enumerate(rows):
        top, height = top - _TITLE, unit * row[0].height
        between = _BETWEEN if row[0].image is None else _BESIDE_MAP
        width = (1 + between) / len(row)
        follows = places[-1].follows if index and shares[index - 1] else None
        for column, panel in enumerate(row):
            across = column * width, min((column + 1) * width - between, 1)
            number, up = len(places), (max(top - height, 0), top)
            first = number if follows is None else follows
            places.append(_Place(panel, number, across, up, not shares[index], first))
        top -= height + gaps[index]
    return places


def _axes(place: _Place, font_size: float) -> tuple[Part, Part]:
    panel, font = place.panel, {"size": font_size}
    x_axis: Part = {
        "domain": place.across,
        "anchor": f"y{place.suffix}",
        "title": {"text": panel.x_title * place.has_ticks, "font": font, "standoff": 2},
        "showticklabels": place.has_ticks,
    }
    y_axis: Part = {"domain": place.up, "anchor": f"x{place.suffix}", "nticks": 5}
    if place.follows != place.number:
        x_axis["matches"] = f"x{_suffix(place.follows)}"
    if panel.log_x:
        ends = np.log10([panel.x[0], panel.x[-1]]) + np.array([-0.03, 0.03])
        x_axis |= {"type": "log", "range": ends.tolist(), "tickvals": _LOG_TICKS, "tickangle": 0}
    if panel.style == "bars":
        x_axis["dtick"] = 1
    if panel.style == "path":
        x_axis |= {"range": panel.limits, "constrain": "domain"}
    if panel.rows:
        every = -(-len(panel.rows) // round(_ROW_LABELS * panel.height))
        rows = list(range(0, len(panel.rows), every))
        y_axis |= {"tickvals": rows, "ticktext": panel.rows[::every], "autorange": "reversed"}
    else:
        y_axis |= {"title": {"text": panel.unit, "font": font}, "range": panel.limits}
    return x_axis, y_axis


def _shade(place: _Place, span: tuple[float, float]) -> Part:
    look = {"fillcolor": WARN, "opacity": 0.25, "line": {"width": 1, "color": WARN}}
    frame = {"xref": f"x{place.suffix}", "yref": f"y{place.suffix} domain", "y0": 0, "y1": 1}
    return {"type": "rect", "layer": "below", "x0": span[0], "x1": span[1], **look, **frame}


def _notes(place: _Place, colours: dict[str, str]) -> list[Part]:
    """The panel's title, and the arrows along a path."""
    x, y = f"x{place.suffix}", f"y{place.suffix}"
    title: Part = {"text": f"<b>{place.panel.title}</b>", "showarrow": False, "x": 0, "y": 1}
    title |= {"xref": f"{x} domain", "yref": f"{y} domain", "xanchor": "left", "yanchor": "bottom"}
    notes = [title]
    for name, curve in place.panel.curves.items() if place.panel.style == "path" else ():
        points = np.transpose(curve).tolist()
        look = {"arrowhead": 2, "arrowsize": 1.6, "arrowwidth": 2, "arrowcolor": colours[name]}
        for index in np.linspace(0, len(points), _ARROWS, endpoint=False).astype(int) + 25:
            (x0, y0), (x1, y1) = points[index - 4], points[index]
            ends = {"ax": x0, "ay": y0, "x": x1, "y": y1}
            notes.append({"text": "", "xref": x, "yref": y, "axref": x, "ayref": y, **ends, **look})
    return notes


def _traces(place: _Place, colours: dict[str, str]) -> list[Part]:
    panel = place.panel
    x = panel.x if isinstance(panel.x, list) else packed(panel.x)
    where = {"xaxis": f"x{place.suffix}", "yaxis": f"y{place.suffix}"}
    if panel.image is not None:
        bottom, top = place.up
        bar: Part = {"x": place.across[1], "y": bottom, "yanchor": "bottom", "len": top - bottom}
        bar |= {
            "ypad": 2,
            "thickness": 12,
            "nticks": 3,
            "title": {"text": panel.unit, "side": "right"},
        }
        low, high = panel.limits or (0, float(panel.image.max()))
        image = {"type": "heatmap", "z": packed(panel.image), "zmin": low, "zmax": high}
        return [{**image, **where, "x": x, "colorbar": bar, "hoverinfo": "x+z"}]
    traces: list[Part] = []
    for name, curve in panel.curves.items():
        own_x, y = (packed(curve[0]), curve[1]) if isinstance(curve, tuple) else (x, curve)
        look: Part = {"mode": "lines", "line": {"color": colours[name], "width": 2}}
        if panel.style == "points":
            marker = {"color": colours[name], "size": 9, "symbol": len(traces)}
            look = {"mode": "markers", "marker": marker}
        elif panel.style == "bars":
            look = {"type": "bar", "marker": {"color": colours[name]}}
        traces.append(
            {"x": own_x, "y": packed(y), "name": name, "legendgroup": name, **where, **look}
        )
    return traces
