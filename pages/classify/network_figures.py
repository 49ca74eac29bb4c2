"""The graph of trials, its degrees, and one trial."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...components.figures import ACCENT, GREY, Figure, figure, packed, text
from ...core.sensors.channels import bare_name
from .figures import class_colour

#: Of more edges than this, an even spread is drawn.
MAX_EDGES = 4000
_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "cross", "x", "star")


def network_figure(
    positions: NDArray[Any],
    edges: NDArray[Any],
    groups: NDArray[Any],
    names: Sequence[str],
    ids: Sequence[str],
    chosen: int,
) -> Figure:
    """Nodes coloured by `groups`, with a ring around one. A node's `customdata` is its number."""
    ends = positions[edges[:: 1 + len(edges) // MAX_EDGES]]
    path = np.concatenate([ends, np.full((len(ends), 1, 2), np.nan)], axis=1).reshape(-1, 2)
    quiet = {"hoverinfo": "skip", "showlegend": False}
    line = {"color": "rgba(138,148,163,0.35)", "width": 0.7}
    size = 11 if len(positions) < 100 else 7

    def at(points: NDArray[Any]) -> dict[str, object]:
        return {"x": points[:, 0].round(4).tolist(), "y": points[:, 1].round(4).tolist()}

    traces = [
        {"x": packed(path[:, 0]), "y": packed(path[:, 1]), "mode": "lines", "line": line, **quiet}
    ]
    for index, name in enumerate(names):
        nodes = np.flatnonzero(groups == index)
        look = {"color": class_colour(index), "symbol": _SYMBOLS[index % len(_SYMBOLS)]}
        traces.append(
            {
                **at(positions[nodes]),
                "mode": "markers",
                "name": text(name),
                "marker": {**look, "size": size},
                "customdata": nodes.tolist(),
                "text": [text(ids[node]) for node in nodes.tolist()],
                "hoverinfo": "text",
            }
        )
    ring = {"symbol": "circle-open", "size": size + 11, "color": GREY, "line": {"width": 2.5}}
    traces.append({**at(positions[[chosen]]), "mode": "markers", "marker": ring, **quiet})
    hidden = {"visible": False}
    return figure(
        traces, xaxis=hidden, yaxis=hidden, showlegend=True, uirevision=float(positions[0, 0])
    )


def ccdf_figure(degrees: list[int], shares: list[float]) -> Figure:
    """The share of nodes with each degree or more."""
    steps = {"x": degrees, "y": shares, "mode": "lines+markers", "line": {"shape": "vh"}}
    axis = {"type": "log", "tickvals": [0.001, 0.01, 0.1, 0.3, 1]}
    return figure([{**steps, "marker": {"size": 4}}], x="Degree k", y="Share ≥ k", yaxis=axis)


def trial_figure(
    data: NDArray[Any], names: Sequence[str], span: Sequence[float], x: str, unit: str, flip: bool
) -> Figure:
    """A trial's channels, one below the other; with `flip`, negative is up."""
    times = packed(np.linspace(span[0], span[1], data.shape[1], endpoint=False))
    line = {"x": times, "mode": "lines", "line": {"color": ACCENT, "width": 1}, "hoverinfo": "skip"}
    if len(data) == 1:
        axis: dict[str, object] = {"autorange": "reversed" if flip else True}
        return figure([{**line, "y": packed(data[0])}], x=x, y=f"Amplitude ({unit})", yaxis=axis)
    spacing = float(f"{5 * np.median(data.std(axis=1)):.1g}") or 1.0
    rows = (data - data.mean(axis=1, keepdims=True)) / spacing * (-1 if flip else 1)
    labelled = range(0, len(data), 1 + len(data) // 22)
    axis = {
        "tickvals": [-row for row in labelled],
        "ticktext": [text(bare_name(names[row])) for row in labelled],
        "tickfont": {"size": 9},
        "showgrid": False,
        "range": [-len(data), 1],
    }
    traces = [{**line, "y": packed(row - index)} for index, row in enumerate(rows)]
    title = f"{spacing:g} {unit} between rows" + ", negative up" * flip
    return figure(traces, x=x, y=title, yaxis=axis, showlegend=False)
