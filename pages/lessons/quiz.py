"""The quiz: judge an event, then see the evidence for each of the IFCN's criteria."""

from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import urlencode

from dash import Input, Output, State, ctx, dcc, html
from dash.exceptions import PreventUpdate

from ...components import layout as ui
from ...components.figures import graph
from ...components.layout import Node
from ...workspace.engine.home import current
from ...workspace.engine.wire import encode
from ...workspace.lessons.quizzes import Question, Source, judged, question, sources
from ...workspace.review.log import CRITERIA
from ..shell.callbacks import Callbacks
from ..shell.context import Context, navigate
from .quiz_figure import case_figure

TITLE = "Quiz: spike or not?"
_ADDRESS = "/learn/quiz"
_MOST_DIGITS = 6

callbacks = Callbacks()


@dataclass(frozen=True)
class Round:
    """The case on show, whether it was called a spike (None before the answer), and the score."""

    source: Source | None
    case: int
    said: bool | None = None
    right: int = 0
    asked: int = 0


def _link(source: Source | None) -> str:
    if source is None:
        return _ADDRESS
    return f"{_ADDRESS}?{urlencode({'from': source.recording, 'reader': source.reader})}"


def layout(context: Context) -> Node:
    """The quiz. `?case=N` starts at another case, and `?from=ID&reader=NAME` uses a reading."""
    query, offered = context.query, sources(context.workspace)
    first = query.get("case", "")
    number = int(first) if first.isascii() and first.isdigit() and len(first) <= _MOST_DIGITS else 1
    source = Source(query["from"], query.get("reader", "")) if "from" in query else None
    if source and not (source in offered and judged(context.workspace, source)):
        why = (
            "A quiz is made of the single spikes that one reader has accepted or rejected on the "
            "Review page. This link names none; the recording may have been deleted."
        )
        return ui.empty("No cases here", why, ui.link("Simulated cases", _ADDRESS, look="primary"))
    options = {_ADDRESS: "Simulated cases"} | {_link(s): title for s, title in offered.items()}
    picker = html.Div(
        ui.select("quiz-source", options, _link(source)),
        title="Review a recording, and its accepted and rejected spikes are offered here",
        role="group",
        **ui.aria(label="Cases"),
    )
    key = (
        f"The key is {source.reader}'s verdict."
        if source
        else "It takes four of the IFCN's six criteria, the field among them."
    )
    column = [
        ui.bar(
            ui.button(["Spike", html.Kbd("S")], "quiz-yes"),
            ui.button(["Not one", html.Kbd("N")], "quiz-no"),
            ui.button(["Next", html.Kbd("→")], "quiz-next"),
        ),
        html.Div(id="quiz-feedback", className="stack", role="status"),
        ui.spacer(),
        ui.hint("", id="quiz-score"),
    ]
    return ui.card(
        html.Div([html.H2(TITLE), picker], className="quiz-head"),
        html.P(f"Is the event in the shaded second an epileptiform discharge? {key}"),
        html.Div(
            [graph("quiz-graph"), html.Div(column, className="lesson-controls")],
            className="lesson-body",
        ),
        dcc.Store(id="quiz-state", data=encode(Round(source, number))),
        grow=True,
        id="lesson",
    )


@callbacks.server(Input("quiz-source", "value"), prevent_initial_call=True)
def _change_source(link: str) -> None:
    if link.partition("?")[0] == _ADDRESS:
        navigate(link)


@callbacks.server(
    Output("quiz-state", "data"),
    Output("quiz-graph", "figure"),
    Output("quiz-feedback", "children"),
    Output("quiz-score", "children"),
    Input("quiz-yes", "n_clicks"),
    Input("quiz-no", "n_clicks"),
    Input("quiz-next", "n_clicks"),
    Input("lesson-font", "data"),
    State("quiz-state", "data"),
)
def _play(_: object, __: object, ___: object, font: float, state: Round) -> tuple[Any, ...]:
    workspace = current()
    if ctx.triggered_id == "quiz-next":
        state = replace(state, said=None, case=state.case + 1)
    asked = question(workspace, state.source, state.case)
    if ctx.triggered_id in ("quiz-yes", "quiz-no"):
        if state.said is not None:
            raise PreventUpdate
        said = ctx.triggered_id == "quiz-yes"
        right = state.right + (said == asked.is_spike)
        state = replace(state, said=said, right=right, asked=state.asked + 1)
    drawing = case_figure(asked.case, font, None if state.said is None else asked.met)
    place = str(state.case)
    if state.source:
        total = len(judged(workspace, state.source))
        place = f"{(state.case - 1) % total + 1} of {total}"
    score = f"Case {place} · {state.right} of {state.asked} right"
    return state, drawing, _feedback(asked, state.said), score


def _feedback(asked: Question, said: bool | None) -> Node:
    if said is None:
        lines = [
            html.Li([html.Span(f"{n}."), words]) for n, words in enumerate(CRITERIA.values(), 1)
        ]
        return [html.Ul(lines, className="criteria")]
    found = zip(CRITERIA.values(), asked.met, asked.case.assessment.evidence, strict=True)
    lines = [
        html.Li(
            [html.Span(f"{n}{'✓' if met else '✗'}"), html.Div([words, html.Small(item.words)])],
            className="met" if met else "unmet",
        )
        for n, (words, met, item) in enumerate(found, 1)
    ]
    is_right, count = said == asked.is_spike, sum(asked.met)
    verdict = html.Strong(f"{'Right' if is_right else 'Not so'}: {asked.verdict}. ")
    row = asked.case.rows[asked.case.assessment.row].label
    tally = (
        f"The reader ticked {count}" if asked.by_reader else f"Measured on {row}, it meets {count}"
    )
    but = ", but not the field" if count >= 4 and not asked.met[-1] else ""
    words = f"{asked.remark} {tally} of the 6{but}."
    notice = ui.notice([verdict, words], "good" if is_right else "warn")
    return [notice, html.Ul(lines, className="criteria")]
