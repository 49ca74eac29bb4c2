"""The page's layout, its fit, the cards, and the scene that their ticks describe."""

from dataclasses import dataclass, replace
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from ...components import layout as ui
from ...components.jobs import done_id, job, job_id, retried_job
from ...components.layout import Node
from ...components.parameters import control_id, panel, params_id
from ...components.recipe import recipe_button, recipe_id
from ...components.viewer import viewer
from ...core.artefacts.model import Decomposition
from ...core.artefacts.params import LABELS, DecomposeParams, method_labels, parse_choice
from ...core.errors import InputError
from ...core.sensors.unusable import coverage
from ...workspace.artefacts.export import ExportWithoutComponents
from ...workspace.artefacts.results import FittedBlinks, WithoutComponents, open_decomposition
from ...workspace.artefacts.tasks import Decompose
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ...workspace.engine.signals import open_signal
from ...workspace.recipes import Computation
from ...workspace.viewer.scene import GoTo, Scene
from ...workspace.viewer.sources import Annotations, signal_of
from ..shell.callbacks import Callbacks
from ..shell.context import Context, rerun
from ..shell.signal import signal_switch, switched
from . import studies
from .cards import cards, show_id, tick_id

callbacks = Callbacks()

#: The stores with the `Cards` on show, and with the `WithoutComponents` that their ticks describe.
_SHOWN = "components-shown"
_CHOICE = "components-choice"
_WAITING = "The components will appear here, each with its field, spectrum and time course."


@dataclass(frozen=True)
class Cards:
    """Whose cards are on show, the `remove` that first ticked them, and the removal measured."""

    run: str
    remove: str
    removal: str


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
    first = Scene(context.entry.id, channels=context.channels, filters="off")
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


@callbacks.server(
    Output(job_id("components"), "data"),
    Input(params_id("decompose"), "data"),
    Input("components-signal", "value"),
    Input("components-again", "n_clicks"),
    State("selection", "data"),
    State(job_id("components"), "data"),
)
def _start(
    params: DecomposeParams, signal: str, _: int | None, selection: Selection, before: str | None
) -> Any:
    return rerun(before, Decompose(switched(selection, signal), params.for_fit()), keep=8)


@callbacks.server(
    Output(control_id("decompose", "method"), "options"), Input(params_id("decompose"), "data")
)
def _methods(params: DecomposeParams) -> dict[str, str]:
    return method_labels(params)


@callbacks.server(
    Output("components-cards", "children"),
    Output(_SHOWN, "data"),
    Input(done_id("components"), "data"),
    Input(job_id("components"), "data"),
    Input(params_id("decompose"), "data"),
    State(_SHOWN, "data"),
    prevent_initial_call=True,
)
def _cards(
    _: str | None, run: str | None, params: DecomposeParams, before: Cards | None
) -> tuple[Any, Any]:
    """No card is shown unless it belongs to the fit last asked for."""
    workspace, remove = current(), params.remove
    if not run or not workspace.runs.get(run).done:
        return ui.hint(_WAITING), None
    shown = Cards(run, remove, params.removal)
    if shown == before:
        return no_update, no_update
    model = open_decomposition(workspace, run)
    try:
        ticked, note = model.choose(remove), _not_found(model, remove)
    except InputError as error:
        ticked, note = [], str(error)
    fitted = workspace.runs.of(Decompose, run).task.signal
    usable = coverage(open_signal(workspace, fitted))
    summary = ui.hint(
        f"{model.description} Fitted on {ui.span_of(model.fitted_seconds)} of the "
        f"{'cleaned' if fitted.cleaned else 'raw'} signal, {len(model.channels)} channels. "
        f"{usable.sentence('Usable:') if usable.skipped or usable.partly else ''}"
    )
    removal = model.removal(params.removal)
    parts = [summary, ui.notice(note, "warn"), *cards(model, removal, ticked, f"{run} {remove}")]
    return html.Div(parts, className="stack", key=f"{run} {remove}"), shown


def _not_found(model: Decomposition, remove: str) -> str | None:
    absent = parse_choice(remove)[0] - {component.label for component in model.components}
    names = [title.lower() for label, title in LABELS.items() if label in absent]
    return f"No component looks like this: {', '.join(names)}." if names else None


@callbacks.server(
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
    shown: Cards | None,
    params: DecomposeParams,
    mode: str,
    selection: Selection,
) -> tuple[WithoutComponents | None, Computation | None, Scene]:
    plain = Scene(selection.recording, selection.channels, filters="off")
    if not shown:
        return None, None, plain
    fitted = current().runs.of(Decompose, shown.run).task
    chosen = [index for index, tick in enumerate(ticks) if tick]
    choice = WithoutComponents(shown.run, chosen, params.removal)
    remove = ",".join(str(index + 1) for index in chosen) or "none"
    repeated = replace(fitted.params, remove=remove, removal=params.removal)
    selective = params.removal in ("auto", "selective")
    scene = replace(
        plain,
        signals=[signal_of(fitted.signal.cleaned), choice],
        mode=mode,
        layers=[Annotations(), FittedBlinks(shown.run, chosen if selective else [])],
        overview=[Annotations(), FittedBlinks(shown.run)],
    )
    return choice, Computation.of(repeated, fitted.signal), scene


@callbacks.server(
    Output("viewer-goto", "data", allow_duplicate=True),
    Output(studies.TABS, "value"),
    Input(show_id(ALL), "n_clicks"),
    State(_SHOWN, "data"),
    prevent_initial_call=True,
)
def _show(clicks: list[int | None], shown: Cards | None) -> tuple[Any, Any]:
    if not shown or not ctx.triggered_id or not clicks[ctx.triggered_id["index"]]:
        return no_update, no_update
    model = open_decomposition(current(), shown.run)
    course = model.components[ctx.triggered_id["index"]].course
    return GoTo(float(model.times[abs(course).argmax()])), "Signal"


@callbacks.server(
    Output(job_id("components-export"), "data"),
    Input("components-fif", "n_clicks"),
    Input("components-edf", "n_clicks"),
    State(_CHOICE, "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _export(
    _: int | None, __: int | None, choice: WithoutComponents | None, selection: Selection
) -> str:
    if not choice:
        raise InputError("There is nothing to download until the fit has finished.")
    workspace, format = current(), ctx.triggered_id.removeprefix("components-")
    revision = workspace.recordings.get(selection.recording).revision
    task = ExportWithoutComponents(
        selection.recording, format, revision, choice.run, choice.chosen, choice.removal
    )
    return workspace.runs.start(task, keep=1).id
