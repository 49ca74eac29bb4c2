"""The page's layout, its fit, the cards, and the scene that their ticks describe."""

from typing import Any

from dash import ALL, Input, Output, State, callback, ctx, dcc, html, no_update

from ...components import layout as ui
from ...components.jobs import done_id, job, job_id, retried_job
from ...components.layout import Node
from ...components.parameters import panel, params_id
from ...components.recipe import recipe_button, recipe_id
from ...components.viewer import ANNOTATIONS, Source, scene, signal_of, viewer
from ...core.artefacts.model import Decomposition
from ...core.artefacts.params import LABELS, METHODS, DecomposeParams, parse_choice
from ...core.errors import InputError
from ...workspace.artefacts.results import open_decomposition
from ...workspace.engine.home import current
from ..shell.context import Context, rerun
from ..shell.signal import signal_switch, source_of
from . import studies
from .cards import cards, show_id, tick_id

#: `{run, remove}` of the cards on show, and `{run, chosen, removal}` of what they remove.
_SHOWN = "components-shown"
_CHOICE = "components-choice"
_WAITING = "The components will appear here, each with its field, spectrum and time course."


def layout(context: Context) -> Node:
    """The page."""
    modes = {"overlay": "Overlaid", "stacked": "Stacked", "difference": "Removed"}
    source = signal_switch("components-signal", context)
    mode = ui.choice("components-mode", modes, "overlay", **context.kept)
    side = [
        ui.section("Decomposition", source, panel(context.params(DecomposeParams))),
        ui.section(
            "Result",
            ui.field("Before and after", mode),
            ui.bar(
                ui.button("FIF", "components-fif", look="icon-download", title="Download as FIF"),
                ui.button("EDF+", "components-edf", look="icon-download", title="Download as EDF+"),
                recipe_button("components"),
            ),
            job("components-export", download=True),
        ),
    ]
    first = scene(context.entry.id, channels=context.channels, filters="off")
    main = [
        ui.tabs(studies.TABS, {"Signal": viewer(first), **studies.panes()}),
        dcc.Store(id=_SHOWN),
        dcc.Store(id=_CHOICE),
    ]
    aside = [
        retried_job("components"),
        html.Div(ui.hint(_WAITING), id="components-cards", className="stack"),
    ]
    return ui.page(side, main, aside)


@callback(
    Output(job_id("components"), "data"),
    Input(params_id("decompose"), "data"),
    Input("components-signal", "value"),
    Input("components-again", "n_clicks"),
    State("selection", "data"),
    State(job_id("components"), "data"),
)
def _start(
    params: dict[str, Any], signal: str, _: Any, selection: dict[str, Any], before: str | None
) -> Any:
    args = {"params": DecomposeParams.from_dict(params).for_fit(), **source_of(signal, selection)}
    return rerun(before, "decompose", selection["recording"], keep=8, **args)


@callback(
    Output("components-cards", "children"),
    Output(_SHOWN, "data"),
    Input(done_id("components"), "data"),
    Input(job_id("components"), "data"),
    Input(params_id("decompose"), "data"),
    State(_SHOWN, "data"),
    prevent_initial_call=True,
)
def _cards(_: Any, run: str | None, params: dict[str, Any], before: Any) -> tuple[Any, Any]:
    """No card is shown unless it belongs to the fit last asked for."""
    workspace, remove = current(), params["remove"]
    if not run or workspace.runs.get(run).state != "done":
        return ui.hint(_WAITING), None
    shown = {"run": run, "remove": remove}
    if shown == before:
        return no_update, no_update
    model = open_decomposition(workspace, run)
    try:
        ticked, note = model.choose(remove), _not_found(model, remove)
    except InputError as error:
        ticked, note = [], str(error)
    summary = ui.hint(
        f"{METHODS[model.params.method]} of rank {model.rank} explains {model.fit:.0%} of "
        f"{ui.span_of(model.fitted_seconds)}. Labels are suggestions."
    )
    parts = [summary, ui.notice(note, "warn"), *cards(model, ticked, f"{run} {remove}")]
    return html.Div(parts, className="stack", key=f"{run} {remove}"), shown


def _not_found(model: Decomposition, remove: str) -> str | None:
    absent = parse_choice(remove)[0] - {component.label for component in model.components}
    names = [title.lower() for label, title in LABELS.items() if label in absent]
    return f"No component looks like this: {', '.join(names)}." if names else None


@callback(
    Output(_CHOICE, "data"),
    Output(recipe_id("components"), "data"),
    Output("viewer-scene", "data", allow_duplicate=True),
    Input(tick_id(ALL), "value"),
    Input(_SHOWN, "data"),
    Input(params_id("decompose"), "data"),
    Input("components-mode", "value"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _apply(
    ticks: list[list[str]],
    shown: dict[str, Any] | None,
    params: dict[str, Any],
    mode: str,
    selection: dict[str, Any],
) -> tuple[Any, ...]:
    view = {"channels": selection["channels"], "filters": "off"}
    if not shown:
        return None, None, scene(selection["recording"], **view)
    run = current().runs.get(shown["run"])
    chosen = [index for index, tick in enumerate(ticks) if tick]
    choice = {"run": run.id, "chosen": chosen, "removal": params["removal"]}
    remove = ",".join(str(index + 1) for index in chosen) or "none"
    repeated = {**run.args["params"], "remove": remove, "removal": params["removal"]}
    blinks: Source = {"name": "fitted blinks", "run": run.id}
    signals = [signal_of(run.args["cleaned"]), {"name": "without components", **choice}]
    return (
        choice,
        {"command": "decompose", **run.args, "params": repeated},
        scene(
            selection["recording"],
            signals=signals,
            mode=mode,
            overview=[ANNOTATIONS, blinks],
            **view,
        ),
    )


@callback(
    Output("viewer-goto", "data", allow_duplicate=True),
    Output(studies.TABS, "value"),
    Input(show_id(ALL), "n_clicks"),
    State(_SHOWN, "data"),
    prevent_initial_call=True,
)
def _show(clicks: list[int | None], shown: dict[str, Any] | None) -> tuple[Any, Any]:
    if not shown or not ctx.triggered_id or not clicks[ctx.triggered_id["index"]]:
        return no_update, no_update
    model = open_decomposition(current(), shown["run"])
    course = model.components[ctx.triggered_id["index"]].course
    return {"time": float(model.times[course.argmax()]), "clicks": clicks}, "Signal"


@callback(
    Output(job_id("components-export"), "data"),
    Input("components-fif", "n_clicks"),
    Input("components-edf", "n_clicks"),
    State(_CHOICE, "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _export(_: Any, __: Any, choice: dict[str, Any] | None, selection: dict[str, Any]) -> str:
    if not choice:
        raise InputError("There is nothing to download until the fit has finished.")
    workspace, recording = current(), selection["recording"]
    return workspace.runs.start(
        "component_export",
        recording,
        keep=1,
        format=ctx.triggered_id.removeprefix("components-"),
        revision=workspace.recordings.get(recording).revision,
        fit=choice["run"],
        chosen=choice["chosen"],
        removal=choice["removal"],
    ).id
