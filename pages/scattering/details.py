"""Beside the viewer: θ, the choice of k, and the overview of the channels."""

from dataclasses import dataclass

from dash import Input, Output, State, dcc, no_update
from dash.exceptions import PreventUpdate

from ...components import layout as ui
from ...components.figures import Figure, blank, graph
from ...components.jobs import done_id, job, job_id
from ...components.layout import Node
from ...components.parameters import params_id
from ...components.recipe import recipe_id
from ...core.errors import InputError
from ...core.scattering.bank import Layer, hertz
from ...core.scattering.params import ScatterParams
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ...workspace.engine.wire import encode
from ...workspace.scattering.analysis import Analysis, analyse
from ...workspace.scattering.tasks import ExportFeatures, MapTransients
from ...workspace.viewer.scene import GoTo, Onscreen
from ..shell.callbacks import Callbacks
from ..shell.signal import switched
from .figures import channel_map, silhouette_figure, theta_figure, time_unit
from .wiring import CHANNEL, SIGNAL

callbacks = Callbacks()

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


@dataclass(frozen=True)
class _Point:
    x: float
    y: float


@dataclass(frozen=True)
class _Clicked:
    """A graph's `clickData`."""

    points: list[_Point]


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


@callbacks.server(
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
    params: ScatterParams,
    channel: str,
    signal: str,
    window: Onscreen | None,
    before: ExportFeatures | None,
    selection: Selection,
) -> dict[str, object]:
    if not window:
        raise PreventUpdate
    source = Selection(selection.recording, [channel], switched(selection, signal).cleaned)
    try:
        analysis = analyse(current(), source, window.start + window.duration / 2, params)
        analysed = ExportFeatures(source.recording, channel, analysis.span, params, source.cleaned)
        if analysed == before:
            raise PreventUpdate
        return {"analysed": encode(analysed), "problem": "", **_description(analysis)}
    except InputError as error:
        nothing = {"theta": blank("No analysis"), "k": blank(), "lambda2": no_update}
        return {**dict.fromkeys(_OUTPUTS), **nothing, "problem": str(error)}


def _description(analysis: Analysis) -> dict[str, object]:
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


@callbacks.server(
    Output(job_id("transients-features"), "data"),
    Input("transients-features", "n_clicks"),
    State(_ANALYSED, "data"),
    prevent_initial_call=True,
)
def _download(_: int, analysed: ExportFeatures | None) -> str:
    if not analysed:
        raise InputError("There is no analysis to download.")
    return current().runs.start(analysed, keep=1).id


@callbacks.server(
    Output(job_id("transients-map"), "data"),
    Input("transients-tabs", "value"),
    Input(SIGNAL, "value"),
    State("selection", "data"),
)
def _start_map(tab: str, signal: str, selection: Selection) -> str:
    if tab != _CHANNELS:
        raise PreventUpdate
    return current().runs.start(MapTransients(switched(selection, signal)), keep=3).id


@callbacks.server(
    Output("transients-map", "figure"),
    Input(done_id("transients-map"), "data"),
    Input(job_id("transients-map"), "data"),
    prevent_initial_call=True,
)
def _show_map(done: str | None, wanted: str | None) -> Figure:
    if not done or done != wanted:
        return blank()
    result = current().runs.of(MapTransients, done).result
    return channel_map(result.channels, result.duration, result.peaks)


@callbacks.server(
    Output(CHANNEL, "value", allow_duplicate=True),
    Output("viewer-goto", "data", allow_duplicate=True),
    Input("transients-map", "clickData"),
    State(done_id("transients-map"), "data"),
    prevent_initial_call=True,
)
def _visit(click: _Clicked, run: str) -> tuple[str, GoTo]:
    result, point = current().runs.of(MapTransients, run).result, click.points[0]
    channel = result.channels[int(point.y)]
    return channel, GoTo(point.x * time_unit(result.duration)[1], channel)


callbacks.client(
    "(click) => click.points[0].x",
    Output("transients-inspect", "value"),
    Input("transients-theta", "clickData"),
    prevent_initial_call=True,
)
