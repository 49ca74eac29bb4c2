"""The tab with the graph of trials."""

from typing import Any

import numpy as np
from dash import Input, Output, State, html
from dash.exceptions import PreventUpdate

from ...components import layout as ui
from ...components.figures import Figure, graph
from ...components.jobs import done_id, job, job_id
from ...components.layout import Node
from ...components.parameters import panel, params_id
from ...core.classify.params import NetworkParams
from ...core.classify.summary import GraphMeasures
from ...workspace.classify import results
from ...workspace.classify.tasks import BuildNetwork, Classify
from ...workspace.engine.home import current
from ..shell.callbacks import Callbacks
from ..shell.context import Context
from . import network_figures as show
from .evaluation import when_trained

callbacks = Callbacks()

_COLOURS = {"true": "True label", "k-means": "k-means"}


def pane(context: Context) -> Node:
    """Controls and measures, the graph, and the chosen trial."""
    controls = ui.card(
        ui.field("Features", ui.select("classify-nodes", [])),
        panel(context.params(NetworkParams), hide=["seed"], presets=False),
        ui.field("Colour by", ui.choice("classify-colour", _COLOURS, "true")),
        job("classify-network"),
        html.Div(id="classify-measures", className="stack"),
    )
    trial = ui.card(
        ui.field("Trial (or click a node)", ui.select("classify-trial", [], searchable=True)),
        ui.hint(None, id="classify-verdict"),
        graph("classify-traces"),
        grow=True,
    )
    degrees = ui.card(graph("classify-ccdf", height=150), title="Degree CCDF")
    columns = [
        controls,
        ui.card(graph("classify-graph")),
        html.Div([trial, degrees], className="stack"),
    ]
    return when_trained("network", html.Div(columns, className="network-grid"))


@callbacks.server(
    Output(job_id("classify-network"), "data"),
    Input("classify-tab", "value"),
    Input("classify-nodes", "value"),
    Input(params_id("network"), "data"),
    State("classify-run", "data"),
    prevent_initial_call=True,
)
def _build(tab: str, features: str | None, params: NetworkParams, run: str | None) -> str:
    if tab != "Network" or not run:
        raise PreventUpdate
    runs = current().runs
    return runs.start(BuildNetwork(runs.get(run).recording, run, features, params), keep=8).id


@callbacks.server(
    Output("classify-measures", "children"),
    Output("classify-ccdf", "figure"),
    Output("classify-trial", "options"),
    Output("classify-trial", "value"),
    Input(done_id("classify-network"), "data"),
    State("classify-trial", "value"),
    prevent_initial_call=True,
)
def _measures(run_id: str, node: int | None) -> tuple[Any, ...]:
    workspace = current()
    run = workspace.runs.of(BuildNetwork, run_id)
    found, ids = run.result, results.details(workspace, run.task.classifier).ids
    length = found.path_length
    facts = ui.facts(
        [
            ("Kendall's τ", f"{found.tau:.2f}"),
            ("k-means agrees in", f"{found.agreement:.0%}"),
            ("Limit", f"{found.limit:.4g}"),
            ("Clustering coefficient", f"{found.clustering:.2f}"),
            ("Mean degree", f"{found.mean_degree:.1f}"),
            ("Mean path length", "no edges" if length is None else f"{length:.2f}"),
            ("Components", found.n_components),
        ]
    )
    total = workspace.runs.of(Classify, run.task.classifier).result.n_trials
    notes = [ui.hint(f"{len(ids):,} of {total:,} trials are nodes.")] * (total > len(ids))
    if found.mean_degree * len(ids) / 2 >= show.MAX_EDGES:
        notes.append(ui.hint("A sample of the edges is drawn; all are measured."))
    options = [{"label": name, "value": number} for number, name in enumerate(ids)]
    degrees = show.ccdf_figure(found.ccdf.degree, found.ccdf.share)
    return [facts, *_cautions(found), *notes], degrees, options, min(node or 0, len(ids) - 1)


def _cautions(found: GraphMeasures) -> list[Node]:
    cautions = []
    if found.chosen:
        taus = found.shuffled_taus
        cautions.append(
            f"Exploratory: the search saw every label. On shuffled labels it reaches τ "
            f"{min(taus):.2f} to {max(taus):.2f}. It chose {'; '.join(found.chosen)}."
        )
    if found.supervised:
        cautions.append("These features were fitted to all the labels, so they part any classes.")
    return [ui.notice(text, "warn") for text in cautions]


@callbacks.server(
    Output("classify-trial", "value", allow_duplicate=True),
    Input("classify-graph", "clickData"),
    prevent_initial_call=True,
)
def _clicked(click: dict[str, Any] | None) -> int:
    if not click or "customdata" not in click["points"][0]:
        raise PreventUpdate
    return int(click["points"][0]["customdata"])


@callbacks.server(
    Output("classify-graph", "figure"),
    Output("classify-traces", "figure"),
    Output("classify-verdict", "children"),
    Input("classify-trial", "value"),
    Input("classify-colour", "value"),
    State(done_id("classify-network"), "data"),
    prevent_initial_call=True,
)
def _draw(node: int | None, colour: str, run: str | None) -> tuple[Figure, Figure, str]:
    if node is None or not run:
        raise PreventUpdate
    workspace = current()
    classifier = workspace.runs.of(BuildNetwork, run).task.classifier
    details, found = (
        results.details(workspace, classifier),
        results.arrays(workspace, run, results.NETWORK),
    )
    names = classes = workspace.runs.of(Classify, classifier).result.classes
    groups, traces = np.array(details.labels), results.trial_traces(workspace, classifier, node)
    if colour == "k-means":
        groups, names = found["clusters"], [f"Cluster most like {name}" for name in classes]
    nodes = show.network_figure(
        found["positions"], found["edges"], groups, names, details.ids, node
    )
    channels = [channel[0] for channel in details.channels]
    axis = "Time (s)" if details.timed else "Sample"
    trial = show.trial_figure(
        traces, channels, details.span, axis, details.unit, details.negative_up
    )
    predicted = details.predicted[node]
    verdict = (
        "used for training" if predicted < 0 else f"predicted {classes[predicted]} when held out"
    )
    return nodes, trial, f"Labelled {classes[details.labels[node]]}; {verdict}."
