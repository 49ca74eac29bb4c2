"""The page's frame, and the training of a classifier."""

from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, get_relative_path, html

from ...components import layout as ui
from ...components.jobs import done_id, job, job_id
from ...components.layout import Node
from ...components.parameters import control_id, from_control, panel, params_id
from ...components.recipe import recipe_button, recipe_id
from ...core.classify import choosing, presets, signatures
from ...core.classify.params import ClassifyParams
from ...core.errors import InputError
from ...workspace.classify.origins import FromFiles
from ...workspace.classify.recipes import recipe_of
from ...workspace.classify.tasks import Classify
from ...workspace.engine.home import current
from ...workspace.engine.run import Run
from ...workspace.engine.selection import Selection
from ...workspace.recipes import Recipe
from ..shell.callbacks import Callbacks
from ..shell.context import Context
from . import applying, evaluation, network, trials

callbacks = Callbacks()

_KEPT = 12
#: The longitudinal montage, which a data set of scalp clips is likeliest to come to.
_BIPOLAR_CHANNELS = 18
_BUSY = "The model is fitted once for each fold. You can leave this page; the work goes on."
_DOWNLOADS = {"model.zip": "Model", "predictions.tsv": "Predictions", "scores.json": "Scores"}


def layout(context: Context) -> Node:
    """The page opens on the classifier that was last asked for, and needs no recording."""
    runs = [run for run in context.workspace.runs.all(Classify) if run.active or run.done]
    last = runs[0] if runs else None
    params = context.params(ClassifyParams)
    if last and ClassifyParams.section not in context.settings:
        params = last.task.params
    side = [
        trials.controls(context, last.task.origin if last else None),
        ui.section(
            "Pipeline",
            panel(
                params,
                after={"features": ui.hint(None, id="classify-plan")},
            ),
        ),
        html.Div(
            [
                job("classify", last.id if last else None),
                ui.button("Train and evaluate", "classify-train", look="primary"),
            ],
            className="classify-start",
        ),
    ]
    panes = {
        "Evaluation": [
            html.Div(evaluation.NOTHING_YET, id="classify-evaluation", className="classify-pane"),
            html.Div(ui.empty("Training and evaluating", _BUSY), id="classify-busy"),
        ],
        "Features": evaluation.features_pane(),
        "Apply": applying.pane(context),
        "Network": network.pane(context),
    }
    tabs = ui.tabs("classify-tab", panes)
    if context.query.get("tab") in panes:
        tabs.children[0].value = context.query["tab"]
    head = ui.bar(
        html.Div(html.H2("Classify trials"), id="classify-heading", className="heading"),
        html.Span(id="classify-downloads", className="bar"),
        recipe_button("classify"),
    )
    return ui.page(side, [head, tabs, dcc.Store(id="classify-run")])


@callbacks.server(
    Output(job_id("classify"), "data"),
    Input("classify-train", "n_clicks"),
    State(control_id("classify", ALL), "value"),
    State("classify-labels", "value"),
    State("selection", "data"),
    *trials.CONTROLS,
    prevent_initial_call=True,
)
def _train(_: int, __: Any, ticked: list[str], selection: Selection, *values: Any) -> str:
    """Reads the controls themselves: the panel's store may be a change behind them."""
    origin = trials.origin_of(values, selection.channels)
    specs = {path: spec for path, spec, _ in ClassifyParams().leaves()}
    controls = {c["id"]["path"]: c.get("value") for c in ctx.states_list[0]}
    if not isinstance(origin, FromFiles):
        controls["labels"] = ",".join(sorted(ticked))
    chosen = ClassifyParams.from_dict({p: from_control(specs[p], v) for p, v in controls.items()})
    owner = None if isinstance(origin, FromFiles) else origin.train[0].id
    return current().runs.start(Classify(owner, origin, chosen), keep=_KEPT).id


@callbacks.server(
    Output("classify-plan", "children"),
    Input(params_id("classify"), "data"),
    Input("classify-kind", "value"),
    Input("classify-recordings", "value"),
    State("selection", "data"),
)
def _plan(params: ClassifyParams, kind: str, ids: list[str] | None, selection: Selection) -> str:
    """What the parameters come to, and how large a signature will be, before anything runs."""
    if kind == "files" and params.model == params.features == "auto":
        return "The pipeline goes by the kind of data set."
    recipe = choosing.recipe_for(params, "clips" if kind == "files" else "events")
    used = dict.fromkeys((presets.FEATURES | presets.IMAGES)[m.features] for m in recipe.members)
    if not any(member.features == "signature" for member in recipe.members):
        unknown = kind == "files" and params.model in presets.CLASSIFIERS
        return "" if unknown else f"Uses: {'; '.join(used)}."
    count = _BIPOLAR_CHANNELS
    if kind != "files" and ids:
        count = len(selection.channels or current().recordings.open(ids[0]).brain_picks())
    try:
        return f"With {count} channels: {signatures.describe_size(count, params.signature)}"
    except InputError as error:
        return str(error)


@callbacks.server(
    Output("classify-run", "data"),
    Output("classify-heading", "children"),
    Output("classify-downloads", "children"),
    Output(recipe_id("classify"), "data"),
    Input(done_id("classify"), "data"),
    prevent_initial_call=True,
)
def _finished(run_id: str) -> tuple[str, Node, Node, Recipe | None]:
    workspace = current()
    run = workspace.runs.of(Classify, run_id)
    found, names = run.result, ", ".join(item.name for item in run.task.origin.train)
    about = f"{found.n_trials:,} trials · {found.scheme} · {names}"
    try:
        recipe = recipe_of(workspace, run.task)
    except InputError:  # one of its recordings has been deleted
        recipe = None
    return run_id, [html.H2(found.title), ui.hint(about, title=about)], _downloads(run), recipe


def _downloads(run: Run) -> Node:
    events = {name: name for name in run.downloads if name.endswith(".tsv") and "reviewed" in name}
    return [
        html.A(
            title,
            href=get_relative_path(f"/api/runs/{run.id}/downloads/{name}"),
            download=name,
            title=f"Download {name}",
            className="button icon-download",
        )
        for name, title in (_DOWNLOADS | events).items()
    ]
