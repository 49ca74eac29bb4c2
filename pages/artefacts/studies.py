"""The tabs beside the signal. Each starts its run when it is opened, and follows the parameters."""

from typing import Any

from dash import Input, Output, State, html, no_update

from ...components import layout as ui
from ...components.jobs import done_id, job_id, retried_job
from ...components.layout import Node
from ...components.parameters import control_id, params_id
from ...core.artefacts.params import DecomposeParams
from ...workspace.artefacts.studies import Study, StudyComponents
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ..shell.callbacks import Callbacks
from ..shell.context import rerun
from ..shell.signal import switched
from .study_figures import methods_view, rank_view, snr_view

callbacks = Callbacks()

TABS = "components-tabs"

#: Each study's tab, what it shows, and the parameters that make no difference to it.
_STUDIES = {
    "ranks": (
        "Rank",
        "Core consistency (CORCONDIA) and fit of CP models of this recording, rank by rank.",
        ("method", "rank", "remove", "removal", "tucker", "iterations"),
    ),
    "methods": (
        "Compare methods",
        "Every method on this recording, each choosing its own components by their labels.",
        ("method", "removal"),
    ),
    "snr": (
        "Simulation",
        "Every method on simulated blinks of known size, where the truth can be scored.",
        ("method", "remove", "removal"),
    ),
}


def panes() -> dict[str, Node]:
    """The studies' panes, by title."""
    use = ui.button("Use the suggested rank", "components-use-rank", disabled=True)
    return {
        title: [
            ui.bar(ui.hint(about), ui.spacer(), use if study == "ranks" else None),
            retried_job(f"components-{study}"),
            html.Div(id=f"components-{study}", className="components-study"),
        ]
        for study, (title, about, _) in _STUDIES.items()
    }


def _view(study: str, result: Study, recording: str) -> Node:
    if study == "methods":
        named = {c.name: c for c in current().recordings.open(recording).channels}
        return methods_view(result, [named[name] for name in result.channels])
    return rank_view(result) if study == "ranks" else snr_view(result)


def _wire(study: str) -> None:
    name, (title, _, unused) = f"components-{study}", _STUDIES[study]

    @callbacks.server(
        Output(job_id(name), "data"),
        Input(TABS, "value"),
        Input(params_id("decompose"), "data"),
        Input("components-signal", "value"),
        Input(f"{name}-again", "n_clicks"),
        State("selection", "data"),
        State(job_id(name), "data"),
        prevent_initial_call=True,
    )
    def start(
        tab: str,
        params: DecomposeParams,
        signal: str,
        _: object,
        selection: Selection,
        before: str | None,
    ) -> Any:
        if tab != title:
            return no_update
        values = params.updated({key: getattr(DecomposeParams, key) for key in unused})
        return rerun(before, StudyComponents(switched(selection, signal), study, values), keep=12)

    @callbacks.server(
        Output(name, "children"),
        Input(done_id(name), "data"),
        Input(job_id(name), "data"),
        prevent_initial_call=True,
    )
    def show(_: object, id: str | None) -> Node:
        run = current().runs.of(StudyComponents, id) if id else None
        return _view(study, run.result, run.recording or "") if run and run.done else None


for _study in _STUDIES:
    _wire(_study)


@callbacks.server(
    Output("components-use-rank", "disabled"),
    Input(done_id("components-ranks"), "data"),
    Input(job_id("components-ranks"), "data"),
    prevent_initial_call=True,
)
def _offer_rank(done: str | None, asked: str | None) -> bool:
    return not done or done != asked


@callbacks.server(
    Output(control_id("decompose", "rank"), "value", allow_duplicate=True),
    Input("components-use-rank", "n_clicks"),
    State(done_id("components-ranks"), "data"),
    prevent_initial_call=True,
)
def _use_rank(_: object, run: str) -> str:
    return str(current().runs.of(StudyComponents, run).result.suggested)
