"""The tab that runs a model along the open recording."""

from typing import Any

from dash import Input, Output, State, callback, clientside_callback, ctx, get_relative_path, html

from ...components import layout as ui
from ...components.jobs import done_id, job, job_id
from ...components.layout import Node
from ...components.parameters import from_control, labelled
from ...components.upload import drop_zone
from ...components.viewer import ANNOTATIONS, scene, signal_of, viewer
from ...core.classify.params import ApplyParams
from ...core.errors import InputError
from ...core.params import specs
from ...workspace.engine.home import current
from ..shell.context import Context, navigate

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
    runs = [r for r in workspace.runs.all("apply_model", entry.id) if r.active or r.state == "done"]
    zone = drop_zone("classify-model", "Drop a model here", "A model.zip that SpikeLens saved.")
    controls = [
        picker,
        labelled("classify-step", _STEP, None),
        ui.button("Apply the model", "classify-apply", look="primary"),
        None if workspace.demo else ui.opener("Use a saved model", "classify-saved"),
        html.Span(id="classify-applied", className="bar"),
        ui.dialog("classify-saved", "Apply a saved model", zone),
    ]
    return [
        html.Div(controls, className="bar classify-controls"),
        job("classify-apply", runs[0].id if runs else None),
        html.Div(id="classify-cautions"),
        viewer(scene(entry.id, channels=context.channels)),
    ]


@callback(Input("classify-target", "value"), State("selection", "data"), prevent_initial_call=True)
def _open(recording: str | None, selection: dict[str, Any]) -> None:
    if recording and recording != selection["recording"]:
        navigate(f"/classify?rec={recording}&tab=Apply")


@callback(
    Output(job_id("classify-apply"), "data"),
    Input("classify-apply", "n_clicks"),
    Input("classify-model", "data"),
    State("classify-step", "value"),
    State("classify-run", "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _apply(
    _: int, saved: dict[str, str], step: str, run: str | None, selection: dict[str, Any]
) -> str:
    runs, model, cleaned = current().runs, saved, None
    if ctx.triggered_id == "classify-apply":
        if not run:
            raise InputError("There is no model yet. Train one, or use a saved model.")
        model = {"run": run}
        if runs.get(run).args["origin"]["train"][0].get("cleaned"):
            cleaned = selection["cleaned"]
            if not cleaned:
                raise InputError("The model was trained on cleaned signals. Clean this one first.")
    seconds, channels = ApplyParams(from_control(_STEP, step)).step, selection["channels"]
    args = {"model": model, "step": seconds, "channels": channels, "cleaned": cleaned}
    return runs.start("apply_model", selection["recording"], keep=4, **args).id


@callback(
    Output("viewer-scene", "data", allow_duplicate=True),
    Output("classify-applied", "children"),
    Output("classify-cautions", "children"),
    Input(done_id("classify-apply"), "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _show(run_id: str, selection: dict[str, Any]) -> tuple[Any, ...]:
    runs = current().runs
    run, lane = runs.get(run_id), {"name": "probabilities", "run": run_id}
    shown = scene(
        selection["recording"],
        channels=selection["channels"],
        signals=[signal_of(run.args["cleaned"])],
        layers=[ANNOTATIONS, lane],
        overview=[ANNOTATIONS, lane],
        trace_share=0.7,
    )
    notes = list(run.result["notes"])
    trained = next((r for r in runs.all("classify") if r.id == run.args["model"].get("run")), None)
    if trained and run.recording in [item.get("id") for item in trained.args["origin"]["train"]]:
        notes.append(
            "The model was trained on this recording, so it does better here than elsewhere."
        )
    address = get_relative_path(f"/api/runs/{run_id}/downloads/probabilities.tsv")
    about = "{title}: {n_windows:,} windows, {step:.3g} s apart".format(**run.result)
    applied = [
        html.A("Probabilities", href=address, download="", className="button icon-download"),
        ui.hint(about),
    ]
    return shown, applied, ui.notice(" ".join(notes), "warn") if notes else None


# Once the model has arrived, its progress shows behind the dialog.
clientside_callback(
    "() => { document.getElementById('classify-saved').close(); }",
    Input("classify-model", "data"),
    prevent_initial_call=True,
)
