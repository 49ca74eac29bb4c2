"""The trace viewer that every page shares. `assets/viewer/` draws it on a canvas."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from dash import dcc, html

from ..core.recording import Signal
from .figures import ACCENT, GREY, Figure, figure, graph, packed, text
from .layout import Node, dialog

Source = dict[str, Any]

RAW: Source = {"name": "raw"}
ANNOTATIONS: Source = {"name": "annotations"}


def signal_of(cleaned: str | None) -> Source:
    """The signal of a cleaning run, or the raw one."""
    return {"name": "cleaned", "run": cleaned} if cleaned else RAW


def scene(
    recording: str,
    *,
    channels: list[str] | None = None,
    signals: Sequence[Source] = (RAW,),
    mode: str = "overlay",
    layers: Sequence[Source] = (ANNOTATIONS,),
    overview: Sequence[Source] | None = None,
    trace_share: float = 1.0,
    filters: str = "clinical",
    montage: str | None = None,
    duration: float | None = None,
) -> dict[str, Any]:
    """What the viewer is to show. Signals and layers name providers in `workspace.view`.

    Of two signals, the first is drawn behind (`mode` "overlay"), above ("stacked"), or less the
    second ("difference"). `overview` is for the strip of the whole recording, by default the
    annotations. Lanes share the height that `trace_share` leaves. `filters` starts "clinical" or
    "off". `montage` fixes the montage, and `duration` the first page's length; without them the
    user's choices carry over from other pages.
    """
    return {
        "recording": recording,
        "channels": channels,
        "signals": list(signals),
        "mode": mode,
        "layers": list(layers),
        "overview": [ANNOTATIONS] if overview is None else list(overview),
        "traceShare": trace_share,
        "filters": filters,
        "montage": montage,
        "duration": duration,
    }


def viewer(first: dict[str, Any]) -> Node:
    """The page's one viewer, which fills its column.

    Write a `scene` to the store "viewer-scene", or `{time, channel, duration}` to "viewer-goto".
    Read `{start, duration, montage}` from "viewer-window" and `{time, channel, lane}` from
    "viewer-click".
    """
    stores = ("viewer-goto", "viewer-window", "viewer-click", "viewer-spectrum-of")
    spectrum = graph("viewer-spectrum", height=420)
    return html.Div(
        [
            html.Div(id="viewer", className="viewer", disable_n_clicks=True),
            dcc.Store(id="viewer-scene", data=first),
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
