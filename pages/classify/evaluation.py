"""The tabs that show a classifier's scores and its features."""

from typing import Any

from dash import Input, Output, State, html
from dash.exceptions import PreventUpdate

from ...components import layout as ui
from ...components.figures import graph
from ...components.layout import Node
from ...components.scalp import field_figure
from ...components.tables import table
from ...core.classify.presets import FEATURES
from ...core.classify.summary import Summary
from ...core.sensors.channels import Channel
from ...workspace.classify import results
from ...workspace.classify.tasks import Classify
from ...workspace.engine.home import current
from ..shell.callbacks import Callbacks
from . import figures as show

callbacks = Callbacks()

NOTHING_YET = ui.empty(
    "No classifier yet",
    "Take trials from annotated recordings, from reviewed events or from a data set, then press "
    "Train and evaluate. Every score comes from trials that the model has not seen.",
)


def features_pane() -> Node:
    """CSP patterns, and features by class."""
    body = [
        html.Div(id="classify-patterns"),
        ui.bar(
            html.H2("Features by class"),
            html.Div(ui.select("classify-feature", []), className="classify-select"),
            ui.hint("Those that differ most among all trials: a description, not a test."),
        ),
        html.Div(id="classify-by-class", className="classify-pane"),
    ]
    return when_trained("features", body)


def when_trained(name: str, body: Node) -> Node:
    """A pane that stands empty until there is a classifier."""
    shown = html.Div(body, id=f"classify-{name}", className="classify-pane", hidden=True)
    return [shown, html.Div(NOTHING_YET, className="classify-waiting")]


@callbacks.server(
    Output("classify-evaluation", "children"),
    Output("classify-features", "hidden"),
    Output("classify-network", "hidden"),
    Output("classify-feature", "options"),
    Output("classify-feature", "value"),
    Output("classify-nodes", "options"),
    Output("classify-nodes", "value"),
    Input("classify-run", "data"),
    prevent_initial_call=True,
)
def _evaluation(run: str) -> tuple[Any, ...]:
    workspace = current()
    found, details = workspace.runs.of(Classify, run).result, results.details(workspace, run)
    matrix = graph(content=show.confusion_figure(found.confusion, found.classes))
    curves = []
    if details.learning_curve:
        curve = show.learning_figure(details.learning_curve, found.chance)
        curves.append(ui.card(graph(content=curve), title="Training curve"))
    if details.losses:
        losses = graph(content=show.loss_figure(details.losses))
        curves.append(ui.card(losses, title="Loss by epoch, first fold"))
    body = [
        ui.notice(" ".join(found.notes)) if found.notes else None,
        show.score_tiles(found),
        html.Div(
            [ui.card(matrix, title="Confusion matrix", id="classify-confusion"), *curves],
            className="row grow tall",
        ),
        html.Div(_parts(found), className="row"),
    ]
    options = [{"label": FEATURES[name], "value": name} for name in details.features]
    first = next(iter(details.features), None)
    return body, False, False, options, first, options, first


def _parts(found: Summary) -> Node:
    rows = [(member.title, f"{member.accuracy:.2f}") for member in found.members]
    cards = [ui.card(table(("Member", "Accuracy"), rows), title="Each member alone")]
    if len(found.fold_accuracies) > 1:
        folds = show.folds_figure(found.fold_accuracies, found.chance)
        cards.append(ui.card(graph(content=folds, height=120), title="Accuracy by fold"))
    return cards


@callbacks.server(
    Output("classify-patterns", "children"),
    Output("classify-by-class", "children"),
    Input("classify-tab", "value"),
    Input("classify-feature", "value"),
    State("classify-run", "data"),
    prevent_initial_call=True,
)
def _features(tab: str, name: str | None, run: str | None) -> tuple[Node, Node]:
    if tab != "Features" or not run:
        raise PreventUpdate
    workspace = current()
    details, classes = (
        results.details(workspace, run),
        workspace.runs.of(Classify, run).result.classes,
    )
    if name is None or name not in details.features:
        return None, ui.notice(
            "This model reads spectrograms as images, and has no features to show."
        )
    cards = [
        ui.card(graph(content=show.feature_figure(values, details.labels, classes)), title=title)
        for title, values in details.features[name].shown.items()
    ]
    return _patterns(details), [
        show.class_legend(classes),
        html.Div(cards, className="feature-grid"),
    ]


def _patterns(details: results.Details) -> Node:
    if not details.patterns:
        return None
    channels = [Channel(*fields) for fields in details.channels]
    maps = [
        html.Div(
            [
                graph(content=field_figure(channels, pattern, colour_bar=False), height=130),
                ui.hint(f"CSP {number}"),
            ]
        )
        for number, pattern in enumerate(details.patterns, 1)
    ]
    title = ["CSP patterns ", html.Small("fitted on all trials; the sign is arbitrary")]
    return ui.card(html.Div(maps, className="row patterns"), title=title)
