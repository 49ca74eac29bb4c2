"""Beside the viewer: θ, the choice of k, and the overview of the channels."""

from typing import Any

from dash import Input, Output, State, callback, clientside_callback, dcc, no_update
from dash.exceptions import PreventUpdate

from ...components import layout as ui
from ...components.figures import Figure, blank, graph
from ...components.jobs import done_id, job, job_id
from ...components.layout import Node
from ...components.parameters import params_id
from ...components.recipe import recipe_id
from ...core.errors import InputError
from ...core.scattering.bank import Layer, hertz
from ...workspace.engine.home import current
from ...workspace.scattering.analysis import Analysis, analyse
from ..shell.signal import cleaned_of, source_of
from .figures import channel_map, silhouette_figure, theta_figure, time_unit
from .wiring import CHANNEL, SIGNAL

_ANALYSED, _CHANNELS = "transients-analysed", "Channels"
_OUTPUTS = {
    "analysed": Output(_ANALYSED, "data"),
    "problem": Output("transients-problem", "children"),
    "theta": Output("transients-theta", "figure"),
    "k": Output("transients-k", "figure"),
    "span1": Output("transients-span1", "children"),
    "span2": Output("transients-span2", "children"),
    "stretch": Output("transients-stretch", "children"),
    "lambda2": Output("transients-inspect", "options"),
    "recipe": Output(recipe_id("transients"), "data"),
}


def card() -> Node:
    """The upper card of the right column."""
    panes = {
        "θ and k": [
            graph("transients-theta", displayModeBar=False),
            graph("transients-k", height=104, displayModeBar=False),
        ],
        _CHANNELS: [job("transients-map"), graph("transients-map", displayModeBar=False)],
    }
    return ui.card(
        ui.tabs("transients-tabs", panes), dcc.Store(id=_ANALYSED), id="transients-details"
    )


@callback(
    output=_OUTPUTS,
    inputs=[
        Input(params_id("scatter"), "data"),
        Input(CHANNEL, "value"),
        Input(SIGNAL, "value"),
        Input("viewer-window", "data"),
        State(_ANALYSED, "data"),
        State("selection", "data"),
    ],
)
def _describe(
    params: dict[str, Any],
    channel: str,
    signal: str,
    window: dict[str, Any] | None,
    before: dict[str, Any] | None,
    selection: dict[str, Any],
) -> dict[str, Any]:
    if not window:
        raise PreventUpdate
    request: dict[str, Any] = {
        "channel": channel,
        "cleaned": cleaned_of(signal, selection),
        "params": params,
    }
    centre = window["start"] + window["duration"] / 2
    try:
        analysis = analyse(current(), selection["recording"], centre, **request)
        analysed = {**request, "span": list(analysis.span)}
        if analysed == before:
            raise PreventUpdate
        return {"analysed": analysed, "problem": "", **_description(analysis)}
    except InputError as error:
        nothing = {"theta": blank("No analysis"), "k": blank(), "lambda2": no_update}
        return {**dict.fromkeys(_OUTPUTS), **nothing, "problem": str(error)}


def _description(analysis: Analysis) -> dict[str, Any]:
    bank, reduced, states = analysis.coefficients.bank, analysis.representation, analysis.states
    length = ui.span_of(analysis.stop - analysis.start)
    stretch = (
        f"All {length} analysed"
        if analysis.is_whole
        else f"{length} around the view analysed, from {ui.span_of(analysis.start)}"
    )
    n_features = bank.n_features + 2 * len(bank.second) * (analysis.params.bands - 1)
    return {
        "theta": theta_figure(bank.freqs2, reduced.theta, reduced.band_freqs),
        "k": silhouette_figure(states.silhouettes, states.k),
        "span1": _span(bank.first),
        "span2": _span(bank.second),
        "stretch": f"{stretch}: {n_features:,} features a frame.",
        "lambda2": [{"value": freq, "label": hertz(freq)} for freq in bank.second.freqs],
        "recipe": vars(analysis.recipe()),
    }


def _span(layer: Layer) -> str:
    octaves = f"{len(layer) / layer.q:g} × {layer.q:g}"
    return f"{octaves} wavelets, {hertz(layer.freqs[-1])} to {hertz(layer.freqs[0])}"


@callback(
    Output(job_id("transients-features"), "data"),
    Input("transients-features", "n_clicks"),
    State(_ANALYSED, "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _download(_: int, analysed: dict[str, Any] | None, selection: dict[str, Any]) -> str:
    if not analysed:
        raise InputError("There is no analysis to download.")
    return current().runs.start("features", selection["recording"], keep=1, **analysed).id


@callback(
    Output(job_id("transients-map"), "data"),
    Input("transients-tabs", "value"),
    Input(SIGNAL, "value"),
    State("selection", "data"),
)
def _start_map(tab: str, signal: str, selection: dict[str, Any]) -> str:
    if tab != _CHANNELS:
        raise PreventUpdate
    args = source_of(signal, selection)
    return current().runs.start("transient_map", selection["recording"], keep=3, **args).id


@callback(
    Output("transients-map", "figure"),
    Input(done_id("transients-map"), "data"),
    Input(job_id("transients-map"), "data"),
    prevent_initial_call=True,
)
def _show_map(done: str | None, wanted: str | None) -> Figure:
    if not done or done != wanted:
        return blank()
    result = current().runs.get(done).result
    return channel_map(result["channels"], result["duration"], result["peaks"])


@callback(
    Output(CHANNEL, "value", allow_duplicate=True),
    Output("viewer-goto", "data", allow_duplicate=True),
    Input("transients-map", "clickData"),
    State(done_id("transients-map"), "data"),
    prevent_initial_call=True,
)
def _visit(click: dict[str, Any], run: str) -> tuple[str, dict[str, Any]]:
    result, point = current().runs.get(run).result, click["points"][0]
    channel = result["channels"][int(point["y"])]
    return channel, {"time": point["x"] * time_unit(result["duration"])[1], "channel": channel}


clientside_callback(
    "(click) => click.points[0].x",
    Output("transients-inspect", "value"),
    Input("transients-theta", "clickData"),
    prevent_initial_call=True,
)
