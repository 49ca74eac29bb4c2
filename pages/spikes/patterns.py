"""The foci and runs of the spikes on show: a button that counts them, and their dialog."""

from dataclasses import dataclass

import numpy as np
from dash import Input, Output, State, html, no_update

from ...components import layout as ui
from ...components.figures import ACCENT, GREY, Figure, blank, figure, graph, packed, text
from ...components.layout import Node
from ...components.scalp import field_figure
from ...components.tables import grid
from ...core.sensors.channels import DISPLAY_UNITS
from ...core.spikes.findings import Average, Findings
from ...core.spikes.foci import SHORTEST_FOR_RATE
from ...workspace.engine.home import current
from ...workspace.spikes.results import findings_of, focus_average
from ...workspace.spikes.tasks import DetectSpikes
from ...workspace.viewer.scene import GoTo
from ..shell.callbacks import Callbacks
from .panel import SHOWN, Shown

_OPEN, _DIALOG = "patterns-open", "patterns"
_FOCI, _RUNS = "patterns-foci", "patterns-runs"
#: Seconds of background on either side of a run that is shown, and the longest page for it.
_AROUND, _LONGEST_PAGE = 2.0, 30.0
#: The other channels that are drawn behind a focus's own, the largest first.
_MOST_BEHIND = 24

callbacks = Callbacks()


def _number(field: str, title: str, digits: int) -> dict[str, object]:
    shown = {"function": f"params.value == null ? '–' : params.value.toFixed({digits})"}
    return {"field": field, "headerName": title, "valueFormatter": shown}


_FOCUS_COLUMNS: list[dict[str, object]] = [
    {"field": "name", "headerName": "Focus", "flex": 2},
    {"field": "place", "headerName": "Peak at"},
    {"field": "count", "headerName": "Spikes"},
    _number("per_minute", "A minute", 1),
    {"field": "prevalence", "headerName": "Prevalence", "flex": 1.3},
]
_RUN_COLUMNS: list[dict[str, object]] = [
    {"field": "finding", "headerName": "Run", "flex": 4},
    _number("start", "Start (s)", 1),
    _number("duration", "Lasts (s)", 1),
    _number("frequency", "Hz", 1),
    {"field": "count", "headerName": "Spikes"},
]


@dataclass(frozen=True)
class FocusRow:
    """A focus in its list."""

    name: str
    place: str
    count: int
    per_minute: float | None
    prevalence: str


@dataclass(frozen=True)
class RunRow:
    """A run in its list."""

    finding: str
    start: float
    duration: float
    frequency: float
    count: int
    channel: str


def button() -> Node:
    """The button, with its dialog."""
    views = [
        graph(f"patterns-{name}", height=170, displayModeBar=False) for name in ("mean", "map")
    ]
    body = [
        ui.hint("", id="patterns-summary"),
        html.Div(
            grid(_FOCI, _FOCUS_COLUMNS, suppressNoRowsOverlay=True), className="patterns-list"
        ),
        html.Div(views, className="patterns-views"),
        ui.hint("", id="patterns-about-runs"),
        html.Div(grid(_RUNS, _RUN_COLUMNS, suppressNoRowsOverlay=True), className="patterns-list"),
    ]
    opener = ui.opener("Foci and runs", _DIALOG, id=_OPEN, disabled=True)
    return html.Span([opener, ui.dialog(_DIALOG, "Foci and runs", *body, wide=True)])


@callbacks.server(
    Output(_OPEN, "children"),
    Output(_OPEN, "disabled"),
    Output(_OPEN, "title"),
    Input(SHOWN, "data"),
)
def _count(shown: Shown | None) -> tuple[str, bool, str]:
    if not shown:
        return "Foci and runs", True, "The spikes are still being detected"
    findings = findings_of(current(), shown.run, shown.threshold)
    if not findings.spikes:
        return "Foci and runs", True, "No spike reaches the threshold"
    foci, runs = len(findings.foci), len(findings.runs)
    label = f"{foci} {'focus' if foci == 1 else 'foci'}, {runs:,} {'run' if runs == 1 else 'runs'}"
    return label, False, "Foci, runs and the spike-wave index"


@callbacks.server(
    Output("patterns-summary", "children"),
    Output(_FOCI, "rowData"),
    Output(_FOCI, "selectedRows"),
    Output("patterns-about-runs", "children"),
    Output(_RUNS, "rowData"),
    Input(_OPEN, "n_clicks"),
    State(SHOWN, "data"),
    prevent_initial_call=True,
)
def _list(_: int | None, shown: Shown | None) -> object:
    if not shown:
        return no_update
    findings = findings_of(current(), shown.run, shown.threshold)
    foci = [FocusRow(f.name, f.place, f.count, f.per_minute, f.prevalence) for f in findings.foci]
    runs = [
        RunRow(
            run.name + ("; meets the ACNS's seizure criterion" * run.meets_seizure_criterion),
            run.start,
            run.duration,
            run.frequency,
            run.count,
            run.channel,
        )
        for run in findings.runs
    ]
    about = (
        "Choose a run to see it on the traces."
        if runs
        else "No spikes follow each other regularly."
    )
    return _summary(findings, shown), foci, foci[:1], about, runs


def _summary(findings: Findings, shown: Shown) -> str:
    stored = current().runs.of(DetectSpikes, shown.run)
    signal = "cleaned" if stored.task.signal.cleaned else "raw"
    sentences = [
        f"Unreviewed spikes of the {signal} signal that score {shown.threshold:g} or more.",
        stored.result.coverage,
        f"Spike-wave index: {100 * findings.spike_wave_index:.0f} % of the seconds hold a spike.",
        "That is too short for a rate." * (findings.seconds < SHORTEST_FOR_RATE),
    ]
    return " ".join(filter(None, sentences))


@callbacks.server(
    Output("patterns-mean", "figure"),
    Output("patterns-map", "figure"),
    Input(_FOCI, "selectedRows"),
    Input("patterns-summary", "children"),
    State(SHOWN, "data"),
    prevent_initial_call=True,
)
def _show_focus(rows: list[FocusRow] | None, _: str, shown: Shown | None) -> tuple[Figure, Figure]:
    found = (
        focus_average(current(), shown.run, shown.threshold, rows[0].name)
        if rows and shown
        else None
    )
    if not found:
        return blank("Choose a focus to see its average"), blank()
    mean, row = found
    unit, factor = DISPLAY_UNITS[mean.channels[row].unit]
    at_peak = factor * mean.data[:, np.abs(mean.lags).argmin()]
    return _mean_figure(mean, row), field_figure(mean.channels, at_peak, unit=unit)


def _mean_figure(mean: Average, row: int) -> Figure:
    """The focus's channel before the others; negative is up for voltages, as on the traces."""
    channel = mean.channels[row]
    unit, factor = DISPLAY_UNITS[channel.unit]
    line = {"x": packed(mean.lags * 1e3), "mode": "lines", "hoverinfo": "skip"}
    others = [n for n in np.argsort(-np.ptp(mean.data, axis=1)) if n != row][:_MOST_BEHIND]
    behind = {"name": "Other channels", "line": {"color": GREY, "width": 0.6}, "legendgroup": "b"}
    traces = [
        {**line, **behind, "y": packed(factor * mean.data[n]), "showlegend": bool(n == others[0])}
        for n in others
    ]
    name = f"{text(channel.short_name)}, mean of {mean.count}"
    traces.append(
        {
            **line,
            "y": packed(factor * mean.data[row]),
            "name": name,
            "line": {"color": ACCENT, "width": 2},
        }
    )
    upward = "reversed" if channel.unit == "V" else True
    return figure(
        traces, x="ms from the peak", y=unit, yaxis={"autorange": upward}, showlegend=True
    )


@callbacks.server(
    Output("viewer-goto", "data", allow_duplicate=True),
    Output(_RUNS, "selectedRows"),
    Input(_RUNS, "selectedRows"),
    prevent_initial_call=True,
)
def _show_run(rows: list[RunRow] | None) -> object:
    if not rows:
        return no_update
    page = min(max(rows[0].duration + 2 * _AROUND, 10.0), _LONGEST_PAGE)
    return GoTo(rows[0].start - _AROUND + page / 2, rows[0].channel, page), []


callbacks.client(
    f"() => {{ document.getElementById('{_DIALOG}')?.close(); }}",
    Input("viewer-goto", "data"),
    prevent_initial_call=True,
)
