"""Bringing recordings in: uploads, the operator's folder, the demos, and the reader's questions."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update
from dash.exceptions import PreventUpdate

from ...components import layout as ui
from ...components.layout import Node
from ...components.parameters import from_control, labelled
from ...components.polling import Poll
from ...components.tables import table
from ...components.upload import drop_zone
from ...core.io.params import ReadParams
from ...core.params import Spec, specs
from ...workspace.engine.database import digest
from ...workspace.engine.home import current
from ...workspace.engine.run import Run
from ...workspace.recordings import imports
from ...workspace.recordings.importing import Failure
from ...workspace.recordings.leftovers import UNUSED
from ...workspace.recordings.sources import Source, offered_recordings
from ...workspace.review.searching import reading_address
from ...workspace.worklist.queueing import queue_searches
from ..shell.callbacks import Callbacks
from ..shell.context import Context, navigate, redraw

FORMATS = (
    "EDF, BDF, FIF, BrainVision, EEGLAB, CTF, CSV and more: one file, its several files, a folder "
    "or a zip."
)
DEMOS = {"scalp": "Scalp", "depth": "Depth", "meg": "MEG"}
UNITS = ("µV", "mV", "V", "nV", "fT", "pT", "T", "fT/cm", "T/m")
_POLL = Poll("import", "all")

callbacks = Callbacks()


@dataclass(frozen=True)
class Link:
    """What the address asked for: a demo to open, and the page to go to with it."""

    demo: str | None
    then: str | None


def demo_id(kind: object, place: object = "side") -> dict[str, object]:
    """A button that opens a simulated recording."""
    return {"type": "demo", "kind": kind, "place": place}


def controls(context: Context) -> Node:
    """The ways to add a recording."""
    workspace = context.workspace
    offered = offered_recordings(workspace)
    folder = ui.select(
        "offered", offered, placeholder="Choose a file on the server", searchable=True
    )
    overrides = [
        labelled({"type": "read", "path": name}, _spec(name), getattr(ReadParams(), name))
        for name in ("sfreq", "unit", "encoding", "projectors")
    ]
    own = [
        drop_zone("uploaded", "Drop a recording here", FORMATS),
        html.Div(ui.field("Or open without uploading", folder), hidden=not workspace.open_folder),
        html.Div(
            ui.switch("import-search", "Search and read after import", False, persistence=True),
            title="Search for spikes and seizures, and open the reading view",
        ),
        ui.fold("Override how the file is read", ui.hint("For the next import only."), *overrides),
    ]
    return ui.section(
        "Add",
        html.Div(own, className="stack", hidden=workspace.demo),
        ui.field(
            "Simulated demos",
            ui.bar(*(ui.button(label, demo_id(kind)) for kind, label in DEMOS.items())),
        ),
    )


def status(context: Context, then: str | None = None) -> Node:
    """Where imports show their progress, questions and failures. `then` is the page to follow."""
    workspace, query = context.workspace, context.query
    watched = [run.id for run in imports.open_imports(workspace) if run.active]
    return html.Div(
        [
            html.Div(id="import-progress", className="stack"),
            html.Div(id="import-attention", className="stack"),
            dcc.Store(
                id="import-link", data={"demo": query.get("demo"), "then": query.get("then", then)}
            ),
            dcc.Store(id="import-watched", data=watched),
            dcc.Store(id="import-shown"),
            *_POLL.parts(),
        ],
        className="imports",
    )


def _spec(name: str, choices: list[str] | None = None) -> Spec:
    spec = specs(ReadParams)[name]
    return replace(spec, choices=tuple(choices or (UNITS if name == "unit" else spec.choices)))


def _given(controls: list[Mapping[str, Any]]) -> dict[str, object]:
    values = {
        c["id"]["path"]: from_control(_spec(c["id"]["path"]), c.get("value")) for c in controls
    }
    return {name: value for name, value in values.items() if value is not None}


@callbacks.server(
    Output("import-watched", "data"),
    Input("uploaded", "data"),
    Input("offered", "value"),
    Input("import-link", "data"),
    Input(demo_id(ALL, ALL), "n_clicks"),
    Input({"type": "import-answer", "run": ALL}, "n_clicks"),
    Input({"type": "import-dismiss", "run": ALL}, "n_clicks"),
    State("import-watched", "data"),
    State({"type": "read", "path": ALL}, "value"),
    State({"type": "answer", "path": ALL}, "value"),
)
def _act(
    uploaded: Source | None,
    offered: str | None,
    link: Link,
    _demos: object,
    _answers: object,
    _dismissals: object,
    watched: list[str],
    *_controls: object,
) -> list[str]:
    workspace, trigger = current(), ctx.triggered_id
    started: Run | str | None = None
    if not any(cause["value"] for cause in ctx.triggered) or trigger == "import-link":
        if not link.demo or link.demo not in DEMOS or watched:
            raise PreventUpdate
        started = imports.start_demo(workspace, link.demo)
    elif trigger in ("uploaded", "offered"):
        on_server = Source(str(offered).split("/")[-1], path=str(offered))
        source = uploaded if uploaded and trigger == "uploaded" else on_server
        params = ReadParams.from_dict(_given(ctx.states_list[1]))
        started = imports.start_import(workspace, source, params)
    elif trigger["type"] == "demo":
        started = imports.start_demo(workspace, trigger["kind"])
    elif trigger["type"] == "import-answer":
        started = imports.answer(workspace, trigger["run"], _given(ctx.states_list[2]))
    else:
        imports.dismiss(workspace, trigger["run"])
    if isinstance(started, str):
        _open(started, link)
    return [*watched, started.id] if isinstance(started, Run) else list(watched)


def _open(recording: str, link: Link) -> None:
    page = link.then if (link.then or "").isalpha() and link.then != "worklist" else "recordings"
    navigate(f"/{page}?rec={recording}")


@callbacks.server(
    Output("import-progress", "children"),
    Output("import-attention", "children"),
    Output("import-shown", "data"),
    _POLL.stopped,
    _POLL.answered,
    Input("import-watched", "data"),
    _POLL.question,
    State("import-shown", "data"),
    State("import-link", "data"),
    State("import-search", "value"),
)
def _show(
    watched: list[str], question: int, shown: str | None, link: Link, search: list[str]
) -> tuple[Any, ...]:
    workspace = current()
    # The watched runs are read last, so that one which ends in between is not missed.
    waiting = imports.open_imports(workspace)
    mine = workspace.runs.among(watched)
    active = [run for run in waiting if run.active]
    imported = [id for run in mine for id in imports.outcome(run).imported]
    if imported and not any(run.active for run in mine):
        if len(imported) > 1 or (link.then == "worklist" and not search):
            queue_searches(workspace, imported)
            navigate("/worklist")
            redraw()
        elif search and not link.demo:
            navigate(reading_address(imported[0], search=True))
        else:
            _open(imported[0], link)
        return no_update, no_update, no_update, True, question
    ended = [run for run in waiting if not run.active]
    asking = next((run for run in ended if imports.outcome(run).questions), None)
    cards = [
        _question(run) if run is asking else _failure(run)
        for run in ended
        if run is asking or not imports.outcome(run).questions
    ]
    state = digest([[run.id, run.output] for run in ended])  # redrawing would clear what is typed
    return (
        [_progress(run) for run in active],
        no_update if state == shown else cards,
        state,
        not active,
        question,
    )


def _name(run: Run) -> str:
    source = imports.source_of(run)
    return source.name if source else "the simulated demo"


def _dismiss(run: Run, label: str) -> Node:
    return ui.button(label, {"type": "import-dismiss", "run": run.id}, look="quiet")


def _progress(run: Run) -> Node:
    text = html.Span(
        f"Importing {_name(run)}: {run.message.lower() or 'waiting'}", className="job-text"
    )
    bar = html.Progress(value=f"{run.progress:.3f}" if run.progress else None, max="1")
    return html.Div([text, bar, _dismiss(run, "Cancel")], className="job")


def _failure(run: Run) -> Node:
    failures = imports.outcome(run).failures or [Failure(_name(run), run.message)]
    lines = [
        html.P(
            [
                html.Strong(
                    f"Not used: {f.name}. "
                    if f.message == UNUSED
                    else f"{f.name} was not imported. "
                ),
                f.message,
            ]
        )
        for f in failures
    ]
    tone = "warn" if all(failure.message == UNUSED for failure in failures) else "bad"
    return ui.notice(ui.bar(html.Div(lines, className="spacer"), _dismiss(run, "Dismiss")), tone)


def _question(run: Run) -> Node:
    question = imports.outcome(run).questions[0]
    fields = [
        labelled({"type": "answer", "path": name}, _spec(name, question.choices.get(name)), None)
        for name in question.fields
    ]
    # The message also names the command line's flags, for which the controls stand here.
    sentences = re.split(r"(?<=[.?])\s+", question.message)
    reason = " ".join(text for text in sentences if "--" not in text) or question.message
    preview = question.preview
    return ui.card(
        html.P(reason),
        table(preview[0], preview[1:]) if preview else None,
        html.Div(
            [
                *fields,
                ui.button("Import", {"type": "import-answer", "run": run.id}, look="primary"),
                _dismiss(run, "Skip this file"),
            ],
            className="answers",
        ),
        title=f"One question about {question.name}",
    )


# A link to a demo acts once. Left in the address, it would undo every press of Back.
callbacks.client(
    """(link) => {
        const url = new URL(location);
        for (const name of Object.keys(link ?? {})) url.searchParams.delete(name);
        history.replaceState(history.state, "", url);
        return dash_clientside.no_update;
    }""",
    Output("import-progress", "title"),
    Input("import-link", "data"),
)
