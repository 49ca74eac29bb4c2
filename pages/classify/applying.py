"""The tab that runs a model along the open recording."""

from dash import ALL, Input, Output, State, ctx, get_relative_path, html
from dash.exceptions import PreventUpdate

from ...components import layout as ui
from ...components.jobs import done_id, job, job_id
from ...components.layout import Node
from ...components.parameters import from_control, labelled
from ...components.upload import drop_zone
from ...components.viewer import viewer
from ...core.classify.params import ApplyParams
from ...core.errors import InputError
from ...core.params import specs
from ...workspace.classify.origins import FromRecordings, Stored
from ...workspace.classify.results import ModelSource, Probabilities
from ...workspace.classify.tasks import ApplyModel, Classify, KeepModel
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ...workspace.viewer.scene import Scene
from ...workspace.viewer.sources import Annotations, signal_of
from ..shell.callbacks import Callbacks
from ..shell.context import Context, navigate, redraw

callbacks = Callbacks()

_STEP = specs(ApplyParams)["step"]


def pane(context: Context) -> Node:
    """The choice of recording and, once one is open, the viewer."""
    workspace, entry = context.workspace, context.open_entry
    entries = sorted(workspace.recordings.entries(), key=lambda e: e.name)
    options = [{"label": e.name, "value": e.id} for e in entries]
    target = ui.select(
        "classify-target", options, entry and entry.id, placeholder="Choose a recording"
    )
    picker = html.Div(ui.field("Recording", target), className="classify-select")
    if entry is None:
        why = (
            "A model runs along a recording in overlapping windows. Choose one, or open one first."
        )
        return ui.empty(
            "No recording is open", why, picker, ui.link("Go to Recordings", "/recordings", look="")
        )
    runs = [r for r in workspace.runs.all(ApplyModel, entry.id) if r.active or r.done]
    zone = drop_zone("classify-model", "Drop a model here", "A model.zip that SpikeLens saved.")
    controls = [
        picker,
        labelled("classify-step", _STEP, None),
        ui.button("Apply the model", "classify-apply", look="primary"),
        None if workspace.demo else ui.opener("Use a saved model", "classify-saved"),
        html.Span(id="classify-applied", className="bar"),
        ui.dialog("classify-saved", "Apply a saved model", zone, *_kept(context)),
    ]
    return [
        html.Div(controls, className="bar classify-controls"),
        job("classify-apply", runs[0].id if runs else None),
        html.Div(id="classify-cautions"),
        viewer(Scene(entry.id, context.channels)),
    ]


def _kept(context: Context) -> list[Node]:
    """The models that were kept when their recordings were deleted."""
    rows = [
        ui.bar(
            html.Span(run.task.title, className="spacer"),
            ui.button("Apply", {"type": "kept-apply", "run": run.id}, action="close"),
            html.A(
                "Model",
                href=get_relative_path(f"/api/runs/{run.id}/downloads/model.zip"),
                download="",
                className="button icon-download",
            ),
            ui.button("Delete", {"type": "kept-delete", "run": run.id}, look="quiet"),
        )
        for run in context.workspace.runs.all(KeepModel)
        if run.done
    ]
    return [ui.hint("Kept from deleted recordings:"), *rows] if rows else []


@callbacks.server(Input({"type": "kept-delete", "run": ALL}, "n_clicks"), prevent_initial_call=True)
def _delete(clicks: list[int | None]) -> None:
    if any(clicks):
        workspace = current()
        workspace.require_writable()
        workspace.runs.delete(workspace.runs.of(KeepModel, ctx.triggered_id["run"]).id)
        redraw()


@callbacks.server(
    Input("classify-target", "value"), State("selection", "data"), prevent_initial_call=True
)
def _open(recording: str | None, selection: Selection) -> None:
    if recording and recording != selection.recording:
        navigate(f"/classify?rec={recording}&tab=Apply")


@callbacks.server(
    Output(job_id("classify-apply"), "data"),
    Input("classify-apply", "n_clicks"),
    Input("classify-model", "data"),
    Input({"type": "kept-apply", "run": ALL}, "n_clicks"),
    State("classify-step", "value"),
    State("classify-run", "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _apply(
    _: int, saved: ModelSource | None, __: object, step: str, run: str | None, selection: Selection
) -> str:
    if not any(cause["value"] for cause in ctx.triggered):
        raise PreventUpdate
    model, cleaned = saved, False
    if isinstance(ctx.triggered_id, dict):
        kept = current().runs.of(KeepModel, ctx.triggered_id["run"])
        model, cleaned = ModelSource(run=kept.id), kept.task.cleaned
    elif model is None or ctx.triggered_id == "classify-apply":
        if not run:
            raise InputError("There is no model yet. Train one, or use a saved model.")
        model, cleaned = ModelSource(run=run), any(item.cleaned for item in _trained_on(run))
    if cleaned and not selection.cleaned:
        raise InputError("The model was trained on cleaned signals. Clean this one first.")
    signal = selection if cleaned else selection.raw
    seconds = ApplyParams(from_control(_STEP, step)).step
    return current().runs.start(ApplyModel(signal, model, seconds), keep=4).id


def _trained_on(run: str | None) -> list[Stored]:
    """The recordings behind a classifier; none for a data set, or a run that has been deleted."""
    origins = (each.task.origin for each in current().runs.all(Classify) if each.id == run)
    return next((origin.train for origin in origins if isinstance(origin, FromRecordings)), [])


@callbacks.server(
    Output("viewer-scene", "data", allow_duplicate=True),
    Output("classify-applied", "children"),
    Output("classify-cautions", "children"),
    Input(done_id("classify-apply"), "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _show(run_id: str, selection: Selection) -> tuple[Scene, Node, Node]:
    run = current().runs.of(ApplyModel, run_id)
    found, layers = run.result, [Annotations(), Probabilities(run_id)]
    shown = Scene(
        selection.recording,
        selection.channels,
        signals=[signal_of(run.task.signal.cleaned)],
        layers=layers,
        overview=layers,
        trace_share=0.7,
    )
    notes = list(found.notes)
    if any(item.id == run.recording for item in _trained_on(run.task.model.run)):
        notes.append(
            "The model was trained on this recording, so it does better here than elsewhere."
        )
    address = get_relative_path(f"/api/runs/{run_id}/downloads/probabilities.tsv")
    about = f"{found.title}: {found.n_windows:,} windows, {found.step:.3g} s apart"
    applied = [
        html.A("Probabilities", href=address, download="", className="button icon-download"),
        ui.hint(about),
    ]
    return shown, applied, ui.notice(" ".join(notes), "warn") if notes else None


# Once the model has arrived, its progress shows behind the dialog.
callbacks.client(
    "() => { document.getElementById('classify-saved').close(); }",
    Input("classify-model", "data"),
    prevent_initial_call=True,
)
