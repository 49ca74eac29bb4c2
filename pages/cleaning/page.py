"""The page's layout, and the callbacks that start a run and show it."""

import json
from contextlib import suppress

from dash import Input, Output, State, ctx, dcc, html, no_update

from ...components import layout as ui
from ...components.jobs import done_id, job, job_id, polled
from ...components.layout import Node
from ...components.parameters import control_id, panel, params_id
from ...components.recipe import recipe_button
from ...components.viewer import viewer
from ...core.artefacts.params import method_labels
from ...core.cleaning.params import CleanParams
from ...core.errors import InputError
from ...workspace.cleaning.results import report_of
from ...workspace.cleaning.tasks import Clean
from ...workspace.engine.folders import safe_file_name
from ...workspace.engine.home import Workspace, current
from ...workspace.engine.selection import Selection
from ...workspace.engine.signals import open_signal
from ...workspace.recordings.export import ExportRecording
from ...workspace.viewer.scene import Scene
from ..shell.callbacks import Callbacks
from ..shell.context import Context, use_cleaned
from . import view
from .results import details

callbacks = Callbacks()

#: Up to this many samples in all, a recording is cleaned again whenever a parameter changes.
_LIVE_VALUES = 30_000_000
_FORMATS = {"fif": "FIF", "edf": "EDF+"}


def layout(context: Context) -> Node:
    """The stages at the left, the traces in the middle, and what changed at the right."""
    params = context.params(CleanParams)
    earlier = context.workspace.runs.all(Clean, context.entry.id)
    if earlier and CleanParams.section not in context.settings:
        with suppress(InputError):  # another release may have had other parameters
            params = earlier[0].task.params
    downloads = [
        ui.button(label, f"clean-{name}", look="icon-download", title=f"Download as {label}")
        for name, label in _FORMATS.items()
    ]
    report = ui.button(
        "Report", "clean-report", look="icon-download", title="What changed, as JSON"
    )
    side = [
        ui.section(
            "Stages", panel(params, after={"outliers.threshold": ui.hint("", id="clean-total")})
        ),
        ui.section(
            "Download",
            html.Fieldset(
                ui.bar(*downloads, report),
                id="clean-downloads",
                className="clean-plain",
                disabled=True,
            ),
            job("clean-export", download=True),
            recipe_button("clean"),
            dcc.Download(id="clean-file"),
        ),
    ]
    top = ui.bar(
        *view.controls(),
        html.Div(job("clean", None), className="clean-job"),
        ui.button("Clean", "clean-start", look="primary", hidden=True),
    )
    first = Scene(context.entry.id, context.channels, filters="off", clip=True)
    main = [top, viewer(first), dcc.Store(id="clean-shown", data=context.cleaned)]
    return ui.page(side, main, details())


@callbacks.server(
    Output(job_id("clean"), "data"),
    Input(params_id("clean"), "data"),
    Input("clean-start", "n_clicks"),
    State("selection", "data"),
    State(job_id("clean"), "data"),
)
def _start(
    params: CleanParams, _: int | None, selection: Selection, previous: str | None
) -> str | None:
    workspace, id = current(), selection.recording
    task = Clean(selection.raw, params)
    known = workspace.runs.find(task)
    if not (known or ctx.triggered_id == "clean-start" or _is_live(workspace, selection)):
        return no_update
    if previous and not (known and known.id == previous):
        workspace.runs.withdraw(previous)
    for run in workspace.runs.all(Clean, id):
        if run.state in ("cancelled", "failed"):  # or they would push the result on show out
            workspace.runs.delete(run.id)
    keep = 4 if _is_live(workspace, selection) else 1
    start = workspace.runs.start if ctx.triggered_id == "clean-start" else workspace.runs.resume
    return start(task, keep=keep).id


def _is_live(workspace: Workspace, selection: Selection) -> bool:
    recording = open_signal(workspace, selection.raw)
    return recording.n_stored * len(recording.channels) <= _LIVE_VALUES


@callbacks.server(
    Output(control_id("clean", "components.method"), "options"), Input(params_id("clean"), "data")
)
def _methods(params: CleanParams) -> dict[str, str]:
    return method_labels(params.components)


@callbacks.server(
    Output("clean-shown", "data"),
    Input(done_id("clean"), "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _adopt(run: str, selection: Selection) -> str:
    use_cleaned(selection.recording, run)
    return run


@callbacks.server(
    Output("clean-start", "hidden"),
    Output("clean-stale", "children"),
    Input(params_id("clean"), "data"),
    Input("clean-shown", "data"),
    Input(polled("clean").id("tick"), "disabled"),
    State("selection", "data"),
)
def _freshness(
    params: CleanParams, shown: str | None, _: bool, selection: Selection
) -> tuple[bool, str]:
    """Offer the button, and say so, whenever the result on show is not that of the panel."""
    runs, task = current().runs, Clean(selection.raw, params)
    known = bool(runs.find(task))
    with suppress(InputError):  # an older result offers its own way to run again
        known = known or bool(shown and runs.of(Clean, shown).task == task)
    stale = "This result is for other parameters or channels. Press Clean to update it."
    return known, stale if shown and not known else ""


@callbacks.server(
    Output(job_id("clean-export"), "data"),
    [Input(f"clean-{name}", "n_clicks") for name in _FORMATS],
    State("clean-shown", "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _export(_: int, __: int, run: str, selection: Selection) -> str:
    workspace, format = current(), ctx.triggered_id.removeprefix("clean-")
    entry = workspace.recordings.get(selection.recording)
    return workspace.runs.start(
        ExportRecording(Selection(entry.id, cleaned=run), format, entry.revision), keep=1
    ).id


@callbacks.server(
    Output("clean-file", "data"),
    Input("clean-report", "n_clicks"),
    State("clean-shown", "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _report(_: int, run: str, selection: Selection) -> dict[str, str]:
    name = safe_file_name(current().recordings.get(selection.recording).name)
    content = json.dumps(report_of(current(), run), indent=2)
    return {"content": content, "filename": f"{name}_cleaning.json"}
