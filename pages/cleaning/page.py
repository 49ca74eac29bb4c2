"""The page's layout, and the callbacks that start a run and show it."""

import json
from contextlib import suppress
from typing import Any

from dash import Input, Output, State, callback, ctx, dcc, html, no_update
from dash.exceptions import PreventUpdate

from ...components import layout as ui
from ...components.jobs import done_id, job, job_id, polled
from ...components.layout import Node
from ...components.parameters import panel, params_id
from ...components.recipe import recipe_button
from ...components.viewer import ANNOTATIONS, RAW, scene, signal_of, viewer
from ...core.cleaning.params import CleanParams
from ...core.errors import InputError
from ...workspace.cleaning.results import stored
from ...workspace.engine.folders import safe_file_name
from ...workspace.engine.home import Workspace, current
from ...workspace.engine.signals import open_signal
from ..shell.context import Context, use_cleaned
from .results import details

#: Up to this many samples in all, a recording is cleaned again whenever a parameter changes.
_LIVE_VALUES = 30_000_000
_MODES = {"overlay": "Overlaid", "stacked": "Stacked", "difference": "Difference"}
_FORMATS = {"fif": "FIF", "edf": "EDF+"}


def layout(context: Context) -> Node:
    """The stages at the left, the traces in the middle, and what changed at the right."""
    params = context.params(CleanParams)
    earlier = context.workspace.runs.all("clean", context.entry.id)
    if earlier and CleanParams.section not in context.settings:
        with suppress(InputError):  # another release may have had other parameters
            params = CleanParams.from_dict(earlier[0].args["params"])
    downloads = [
        ui.button(label, f"clean-{name}", look="icon-download", title=f"Download as {label}")
        for name, label in _FORMATS.items()
    ]
    report = ui.button(
        "Report", "clean-report", look="icon-download", title="What changed, as JSON"
    )
    side = [
        ui.section("Stages", panel(params)),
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
        ui.choice("clean-mode", _MODES, "overlay", persistence=True, persistence_type="session"),
        ui.button("Previous artefact", "clean-previous", title="The previous step or glitch (K)"),
        ui.button("Next artefact", "clean-next", title="The next step or glitch (J)"),
        html.Div(job("clean", None), className="clean-job"),
        ui.button("Clean", "clean-start", look="primary", hidden=True),
    )
    first = scene(context.entry.id, channels=context.channels, filters="off")
    main = [top, viewer(first), dcc.Store(id="clean-shown", data=context.cleaned)]
    return ui.page(side, main, details())


@callback(
    Output(job_id("clean"), "data"),
    Input(params_id("clean"), "data"),
    Input("clean-start", "n_clicks"),
    State("selection", "data"),
    State(job_id("clean"), "data"),
)
def _start(
    params: dict[str, Any], _: int | None, selection: dict[str, Any], previous: str | None
) -> str | None:
    workspace, id = current(), selection["recording"]
    args = {"params": CleanParams.from_dict(params), "channels": selection["channels"]}
    known = workspace.runs.find("clean", id, **args)
    if not (known or ctx.triggered_id == "clean-start" or _is_live(workspace, selection)):
        return no_update
    if previous and not (known and known.id == previous):
        workspace.runs.withdraw(previous)
    for run in workspace.runs.all("clean", id):
        if run.state in ("cancelled", "failed"):  # or they would push the result on show out
            workspace.runs.delete(run.id)
    keep = 4 if _is_live(workspace, selection) else 1
    return workspace.runs.start("clean", id, keep=keep, **args).id


def _is_live(workspace: Workspace, selection: dict[str, Any]) -> bool:
    recording = open_signal(workspace, selection["recording"], selection["channels"])
    return recording.n_stored * len(recording.channels) <= _LIVE_VALUES


@callback(
    Output("clean-shown", "data"),
    Input(done_id("clean"), "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _adopt(run: str, selection: dict[str, Any]) -> str:
    use_cleaned(selection["recording"], run)
    return run


@callback(
    Output("clean-start", "hidden"),
    Output("clean-stale", "children"),
    Input(params_id("clean"), "data"),
    Input("clean-shown", "data"),
    Input(polled("clean").id("tick"), "disabled"),
    State("selection", "data"),
)
def _freshness(
    params: dict[str, Any], shown: str | None, _: bool, selection: dict[str, Any]
) -> tuple[bool, str]:
    """Offer the button, and say so, whenever the result on show is not that of the panel."""
    args = {"params": CleanParams.from_dict(params), "channels": selection["channels"]}
    known = current().runs.find("clean", selection["recording"], **args)
    stale = "This result is for other parameters or channels. Press Clean to update it."
    return bool(known), stale if shown and not known else ""


@callback(
    Output("viewer-scene", "data", allow_duplicate=True),
    Input("clean-shown", "data"),
    Input("clean-mode", "value"),
    State("selection", "data"),
    prevent_initial_call="initial_duplicate",
)
def _show(run: str | None, mode: str, selection: dict[str, Any]) -> dict[str, Any]:
    if not run:
        raise PreventUpdate
    steps, mask, whole = ({"name": name, "run": run} for name in ("steps", "mask", "mask-map"))
    return scene(
        selection["recording"],
        channels=current().runs.get(run).args["channels"],
        signals=[RAW, signal_of(run)],
        mode=mode,
        layers=[ANNOTATIONS, mask, steps],
        overview=[whole, ANNOTATIONS, steps],
        filters="off",
    )


@callback(
    Output(job_id("clean-export"), "data"),
    [Input(f"clean-{name}", "n_clicks") for name in _FORMATS],
    State("clean-shown", "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _export(_: int, __: int, run: str, selection: dict[str, Any]) -> str:
    workspace, format = current(), ctx.triggered_id.removeprefix("clean-")
    entry = workspace.recordings.get(selection["recording"])
    return workspace.runs.start(
        "export", entry.id, keep=1, format=format, revision=entry.revision, cleaned=run
    ).id


@callback(
    Output("clean-file", "data"),
    Input("clean-report", "n_clicks"),
    State("clean-shown", "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _report(_: int, run: str, selection: dict[str, Any]) -> dict[str, str]:
    name = safe_file_name(current().recordings.get(selection["recording"]).name)
    content = json.dumps(stored(current(), run, "report"), indent=2)
    return {"content": content, "filename": f"{name}_cleaning.json"}
