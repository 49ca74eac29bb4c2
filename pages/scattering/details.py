"""Beside the viewer: the clusters of θ, the states, the comparison, and the map of all channels."""

from contextlib import suppress
from dataclasses import dataclass

from dash import Input, Output, State, dcc, html, no_update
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
from ...core.scattering.reading import clusters_of, dominant, states_of
from ...core.spikes.params import DetectParams
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ...workspace.engine.wire import encode
from ...workspace.scattering.analysis import Analysis, analyse
from ...workspace.scattering.scores import searched_in
from ...workspace.scattering.tasks import ExportFeatures, MapTransients
from ...workspace.viewer.layers import Window
from ...workspace.viewer.scene import GoTo, Onscreen
from ..shell.callbacks import Callbacks
from ..shell.context import Context, rerun
from ..shell.signal import switched
from . import comparing
from .figures import channel_map, silhouette_figure, theta_figure, time_unit
from .legends import cluster_legend, dominance, state_legend
from .wiring import CHANNEL, SETTLED, SIGNAL, Clicked

callbacks = Callbacks()

_ANALYSED, _BAND, _MAP, _CHANNELS = (
    "transients-analysed",
    "transients-band",
    "transients-map",
    "Channels",
)
_TEXTS = ("problem", "dominant", "theta-title", "clusters", "states-title", "states", "stretch")
_OUTPUTS = {
    **{name: Output(f"transients-{name}", "children") for name in (*_TEXTS, "span1", "span2")},
    "analysed": Output(_ANALYSED, "data"),
    "theta": Output("transients-theta", "figure"),
    "k": Output("transients-k", "figure"),
    "bands": Output(_BAND, "options"),
    "band": Output(_BAND, "value"),
    "one band": Output("transients-bands", "hidden"),
    "lambda2": Output("transients-inspect", "options"),
    "recipe": Output(recipe_id("transients"), "data"),
}
_THETA_HELP = (
    "θ is the share of Rx's variance that its first component holds: high where all λ1 rise "
    "together, as in a transient. A cluster is a run of λ2 between two valleys, and its ring the "
    "λ2 that represents it. Click a point to see S2 and Rx there."
)

#: Maps of all channels that are kept for one recording.
_MAPS_KEPT = 4


@dataclass(frozen=True)
class _Described:
    """What the panels show, and the task that would download it."""

    features: ExportFeatures
    band: int
    published_at: float | None


def card(context: Context) -> Node:
    """The upper card of the right column."""
    bands = ui.field("Band of λ1", ui.select(_BAND, [0], 0))
    panes = {
        "θ": [
            ui.hint("", id="transients-theta-title", title=_THETA_HELP),
            html.Div(bands, id="transients-bands", className="transients-inline", hidden=True),
            graph("transients-theta", height=132, displayModeBar=False),
            html.Div(id="transients-clusters", className="transients-legend"),
            ui.hint([_THETA_HELP, " ", ui.link("The lesson on θ and states", "/learn/states")]),
        ],
        "States": [
            ui.hint("", id="transients-states-title"),
            html.Div(id="transients-states", className="transients-legend"),
            graph("transients-k", height=104, displayModeBar=False),
            ui.hint("k has the best silhouette, and is 1 if none reaches the dotted line."),
        ],
        "Compare": comparing.pane(context),
        _CHANNELS: [
            ui.hint("", id="transients-map-title"),
            job(_MAP),
            graph(_MAP, displayModeBar=False),
        ],
    }
    return ui.card(
        ui.tabs("transients-tabs", panes), dcc.Store(id=_ANALYSED), id="transients-details"
    )


@callbacks.server(
    output=_OUTPUTS,
    inputs=[
        Input(SETTLED, "data"),
        Input(CHANNEL, "value"),
        Input(SIGNAL, "value"),
        Input(_BAND, "value"),
        Input(params_id("detect"), "data"),
        Input("viewer-window", "data"),
        State(_ANALYSED, "data"),
        State("selection", "data"),
    ],
)
def _describe(
    params: ScatterParams,
    channel: str,
    signal: str,
    band: int | None,
    detection: DetectParams,
    window: Onscreen | None,
    before: _Described | None,
    selection: Selection,
) -> dict[str, object]:
    if not window:
        raise PreventUpdate
    source = Selection(selection.recording, [channel], switched(selection, signal).cleaned)
    middle, band = window.start + window.duration / 2, min(band or 0, params.bands - 1)
    try:
        analysis = analyse(current(), source, middle, params)
        features = ExportFeatures(source.recording, channel, analysis.span, params, source.cleaned)
        described = _Described(features, band, middle if detection.method == "paper" else None)
        if described == before:
            raise PreventUpdate
        return {
            "analysed": encode(described),
            "problem": "",
            **_bank(analysis),
            **_theta(analysis, band, selection),
            **_states(analysis, described.published_at),
        }
    except InputError as error:
        kept = dict.fromkeys(("lambda2", "bands", "band", "one band"), no_update)
        nothing = {"theta": blank("No analysis"), "k": blank(), "problem": str(error)}
        return {**dict.fromkeys(_OUTPUTS), **kept, **nothing}


def _bank(analysis: Analysis) -> dict[str, object]:
    bank, length = analysis.coefficients.bank, ui.span_of(analysis.stop - analysis.start)
    stretch = (
        f"All {length} analysed"
        if analysis.is_whole
        else f"{length} around the view analysed, from {ui.span_of(analysis.start)}"
    )
    n_features = bank.n_features + 2 * len(bank.second) * (analysis.params.bands - 1)
    return {
        "span1": _span(bank.first),
        "span2": _span(bank.second),
        "stretch": f"{stretch}: {n_features:,} features a frame.",
        "lambda2": [{"value": freq, "label": hertz(freq)} for freq in bank.second.freqs],
        "recipe": vars(analysis.recipe()),
    }


def _theta(analysis: Analysis, band: int, selection: Selection) -> dict[str, object]:
    found, reduced = analysis.coefficients, analysis.representation
    clusters = [cluster for cluster in clusters_of(found, reduced) if cluster.band == band]
    event = dominant(found, reduced)
    return {
        "theta-title": f"Clusters of θ on {_signal(analysis)}",
        "theta": theta_figure(found.bank.freqs2, reduced.theta[band], clusters),
        "clusters": cluster_legend(clusters, analysis.start),
        "bands": [
            {"value": number, "label": f"{hertz(low)} to {hertz(high)}"}
            for number, (high, low) in enumerate(reduced.band_freqs)
        ],
        "band": band,
        "one band": len(reduced.band_freqs) == 1,
        "dominant": event and dominance(event, analysis.start, selection, analysis.source),
    }


def _states(analysis: Analysis, published_at: float | None) -> dict[str, object]:
    """The page's states or, for the paper's detector, those that it used at a time."""
    from ...core.scattering.features import represent

    found, reduced, origin = analysis.coefficients, analysis.representation, analysis.start
    title, states, parts = "States", None, []
    if published_at is not None:
        here = Window(analysis.source.recording, published_at, published_at + 1, 1)
        with suppress(InputError):  # the lane says why it has none
            parts = list(searched_in(current(), analysis.source, here, "paper", analysis.params))
    if parts and parts[0].found.valid.any():
        found, origin, states = parts[0].found, parts[0].stretch.origin, parts[0].judged().states
        title, reduced = "States as published (not standardised)", represent(found, analysis.params)
    states = states or analysis.states
    return {
        "states-title": f"{title} on {_signal(analysis)}: k = {states.k}",
        "states": state_legend(states_of(found, reduced, states), origin),
        "k": silhouette_figure(states.silhouettes, states.k),
    }


def _signal(analysis: Analysis) -> str:
    return f"{analysis.signal.ch_names[0]}, {'cleaned' if analysis.source.cleaned else 'raw'}"


def _span(layer: Layer) -> str:
    octaves = f"{len(layer) / layer.q:g} × {layer.q:g}"
    return f"{octaves} wavelets, {hertz(layer.freqs[-1])} to {hertz(layer.freqs[0])}"


@callbacks.server(
    Output(job_id("transients-features"), "data"),
    Input("transients-features", "n_clicks"),
    State(_ANALYSED, "data"),
    prevent_initial_call=True,
)
def _download(_: int, described: _Described | None) -> str:
    if not described:
        raise InputError("There is no analysis to download.")
    return current().runs.start(described.features, keep=1).id


@callbacks.server(
    Output(job_id(_MAP), "data"),
    Output("transients-map-title", "children"),
    Input("transients-tabs", "value"),
    Input(SETTLED, "data"),
    Input(SIGNAL, "value"),
    State(job_id(_MAP), "data"),
    State("selection", "data"),
)
def _start_map(
    tab: str, params: ScatterParams, signal: str, before: str | None, selection: Selection
) -> tuple[object, str]:
    if tab != _CHANNELS:
        raise PreventUpdate
    task = MapTransients(switched(selection, signal), params)
    title = f"Highest Lx score, {signal}, at p = {params.p:g} and the J and Q set. Click to go."
    if not before:  # a stored map of an earlier method has other units
        return current().runs.start(task, keep=_MAPS_KEPT).id, title
    return rerun(before, task, keep=_MAPS_KEPT), title


@callbacks.server(
    Output(_MAP, "figure"),
    Input(done_id(_MAP), "data"),
    Input(job_id(_MAP), "data"),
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
    Input(_MAP, "clickData"),
    State(done_id(_MAP), "data"),
    prevent_initial_call=True,
)
def _visit(click: Clicked, run: str) -> tuple[str, GoTo]:
    result, point = current().runs.of(MapTransients, run).result, click.points[0]
    channel = result.channels[int(point.y)]
    return channel, GoTo(point.x * time_unit(result.duration)[1], channel)


callbacks.client(
    "(click) => click.points[0].x",
    Output("transients-inspect", "value"),
    Input("transients-theta", "clickData"),
    prevent_initial_call=True,
)
