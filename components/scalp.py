"""A field over the channels: a map of the head where positions are known, else bars."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..core.sensors.channels import SURFACE_TYPES, Channel, positions
from ..core.sensors.topography import field_image, flatten
from .figures import ACCENT, DIVERGING, GREY, Figure, figure, packed, text

MIN_SENSORS = 4


def field_figure(
    channels: Sequence[Channel],
    values: ArrayLike,
    *,
    unit: str = "",
    limit: float | None = None,
    signed: bool = True,
    colour_bar: bool = True,
) -> Figure:
    """One value a channel, in display units. Of mixed types, the map shows the commonest.

    Colours run from `-limit` (or, unless `signed`, from 0) to `limit`, by default the largest.
    """
    values, places = np.asarray(values, float), positions(channels)
    known = np.isfinite(places).all(axis=1) & np.isfinite(values)
    types = Counter(
        c.type for c, ok in zip(channels, known, strict=True) if ok and c.type in SURFACE_TYPES
    )
    names = np.array([text(channel.short_name) for channel in channels])
    if max(types.values(), default=0) < MIN_SENSORS:
        bars = {
            "type": "bar",
            "x": names.tolist(),
            "y": packed(values),
            "marker": {"color": ACCENT},
        }
        return figure([bars], y=unit, xaxis={"type": "category", "showgrid": False})
    shown = known & np.array([channel.type == types.most_common(1)[0][0] for channel in channels])
    points, values = flatten(places[shown]), values[shown]
    limit = limit or float(np.abs(values).max()) or 1.0
    image = field_image(points, values)
    axis = packed(np.linspace(-1, 1, len(image)))
    field = {
        "type": "heatmap",
        "x": axis,
        "y": axis,
        "z": packed(image),
        "zmin": -limit if signed else 0,
        "zmax": limit,
        "zsmooth": "best",
        "colorscale": DIVERGING if signed else "Viridis",
        "showscale": colour_bar,
        "colorbar": {"len": 0.8, "title": {"text": unit}},
        "hoverinfo": "skip",
    }
    sensors = {
        "x": packed(points[:, 0]),
        "y": packed(points[:, 1]),
        "mode": "markers",
        "marker": {"size": 3 if len(points) < 70 else 2, "color": "#27303d"},
        "text": [f"{n}: {v:.3g} {unit}" for n, v in zip(names[shown], values, strict=True)],
        "hoverinfo": "text",
    }
    return head_figure([field, sensors])


def head_figure(traces: Sequence[Mapping[str, object]]) -> Figure:
    """Traces in the coordinates of `topography.flatten`, inside the outline of a head."""
    hidden = {"visible": False, "fixedrange": True, "constrain": "domain"}
    return figure(
        traces,
        xaxis={**hidden, "range": [-1.12, 1.12]},
        yaxis={**hidden, "range": [-1.06, 1.16], "scaleanchor": "x"},
        shapes=_head(),
        showlegend=False,
        margin={"l": 0, "r": 0, "t": 0, "b": 0},
    )


def _head() -> list[dict[str, object]]:
    """A cover for the image's corners, which `assets/plots.css` gives the page's colour; then
    the outline with nose and ears."""
    angles = np.linspace(0, 2 * np.pi, 73)
    circle = "M" + "L".join(f"{np.cos(a):.3f},{np.sin(a):.3f}" for a in angles) + "Z"
    nose = "M-0.12,0.99L0,1.13L0.12,0.99"
    ears = "M-0.99,0.16Q-1.17,0,-0.99,-0.16M0.99,0.16Q1.17,0,0.99,-0.16"
    cover = f"M-1.1,-1.05H1.1V1.1H-1.1Z{circle}"
    return [
        {"type": "path", "path": cover, "fillcolor": "rgb(255,255,254)", "line": {"width": 0}},
        {"type": "path", "path": circle + nose + ears, "line": {"color": GREY, "width": 1.5}},
    ]
