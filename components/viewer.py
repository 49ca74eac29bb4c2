"""The trace viewer that every page shares. `assets/viewer/` draws it on a canvas."""

import numpy as np
from dash import dcc, html

from ..core.recording import Signal
from ..workspace.viewer.scene import Scene
from .figures import ACCENT, GREY, Figure, figure, graph, packed, text
from .layout import Node, dialog


def viewer(first: Scene) -> Node:
    """The page's one viewer, which fills its column.

    Write a `Scene` to the store "viewer-scene", or a `GoTo` to "viewer-goto". Read an `Onscreen`
    from "viewer-window", a `Click` from "viewer-click" and a `Threshold` from "viewer-threshold".
    """
    stores = (
        "viewer-goto",
        "viewer-window",
        "viewer-click",
        "viewer-threshold",
        "viewer-spectrum-of",
    )
    spectrum = graph("viewer-spectrum", height=420)
    return html.Div(
        [
            html.Div(id="viewer", className="viewer", disable_n_clicks=True),
            dcc.Store(id="viewer-scene", data=first.to_wire()),
            *(dcc.Store(id=name) for name in stores),
            dialog("viewer-spectrum-dialog", "Spectrum of the window", spectrum, wide=True),
        ],
        className="card grow viewer-card",
    )


def spectrum_figure(freqs: Signal, power: Signal, labels: list[str], unit: str) -> Figure:
    """Each row's density, unfiltered, behind their median."""
    with np.errstate(divide="ignore"):
        decibels = 10 * np.log10(power[:, 1:])
    x, usable = packed(freqs[1:]), np.isfinite(decibels).all(axis=1)
    line = {"x": x, "mode": "lines", "hovertemplate": "%{x:.1f} Hz, %{y:.1f} dB"}
    faint = {"line": {"color": GREY, "width": 1}, "opacity": 0.5, "showlegend": False}
    traces = [
        {**line, **faint, "y": packed(row), "name": text(label)}
        for row, label in zip(decibels, labels, strict=True)
    ]
    if usable.any():
        median = packed(np.median(decibels[usable], axis=0))
        name = "Median of the channels on screen, without display filters"
        traces.append({**line, "y": median, "name": name, "line": {"color": ACCENT, "width": 2.5}})
    return figure(traces, x="Frequency (Hz)", y=f"Power (dB re 1 {unit}²/Hz)", showlegend=True)
