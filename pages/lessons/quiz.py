"""The quiz: judge a simulated event, then see it against the IFCN's criteria."""

from dataclasses import asdict, dataclass, replace
from typing import Any

from dash import Input, Output, State, ctx, dcc, html, no_update
from dash.exceptions import PreventUpdate

from ...components import layout as ui
from ...components.figures import graph
from ...components.layout import Node
from ...core.lessons import quiz
from ...core.lessons.exhibit import SFREQ
from ...workspace.review.log import CRITERIA
from ..shell.callbacks import Callbacks
from ..shell.context import Context
from .figures import case_figure

TITLE = "Quiz: spike or not?"

callbacks = Callbacks()


@dataclass(frozen=True)
class Round:
    """The case on show, whether it was called a spike (None before the answer), and the score."""

    case: int
    said: bool | None = None
    right: int = 0
    asked: int = 0


def layout(context: Context) -> Node:
    """The quiz; `?case=N` starts at another case, so that a class can be given the same ones."""
    first = context.query.get("case", "")
    number = int(first) if first.isascii() and first.isdigit() and len(first) < 7 else 1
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
        html.H2(TITLE),
        html.P(
            "Is the event in the shaded second an epileptiform discharge? It is one if it meets "
            "four or more of the IFCN's six criteria. The cases are "
            "simulated, and tidier than life."
        ),
        html.Div(
            [graph("quiz-graph"), html.Div(column, className="lesson-controls")],
            className="lesson-body",
        ),
        dcc.Store(id="quiz-state", data=asdict(Round(number))),
        grow=True,
        id="lesson",
    )


@callbacks.server(
    Output("quiz-state", "data"),
    Output("quiz-graph", "figure"),
    Output("quiz-feedback", "children"),
    Output("quiz-score", "children"),
    Input("quiz-yes", "n_clicks"),
    Input("quiz-no", "n_clicks"),
    Input("quiz-next", "n_clicks"),
    State("quiz-state", "data"),
)
def _play(_: Any, __: Any, ___: Any, state: Round) -> tuple[Any, ...]:
    if ctx.triggered_id in ("quiz-yes", "quiz-no"):
        if state.said is not None:
            raise PreventUpdate
        said, drawing = ctx.triggered_id == "quiz-yes", no_update
        right = state.right + (said == quiz.kind_of(state.case).is_spike)
        state = Round(state.case, said, right, state.asked + 1)
    else:
        state = replace(state, said=None, case=state.case + (ctx.triggered_id == "quiz-next"))
        drawing = case_figure(*quiz.case(state.case), SFREQ)
    score = f"Case {state.case} · {state.right} of {state.asked} right"
    return state, drawing, _feedback(quiz.kind_of(state.case), state.said), score


def _feedback(kind: quiz.Kind, said: bool | None) -> Node:
    def line(number: int, text: str) -> Node:
        is_met = number in kind.criteria
        mark, look = (
            (f"{number}.", "") if said is None else ("✓", "met") if is_met else ("✗", "unmet")
        )
        return html.Li([html.Span(mark), text], className=look)

    criteria = html.Ul(
        [line(*pair) for pair in enumerate(CRITERIA.values(), 1)], className="criteria"
    )
    if said is None:
        return [criteria]
    is_right = said == kind.is_spike
    verdict = f"{'Right' if is_right else 'Not so'}: this is {kind.name}. "
    words = f"{kind.remark} It meets {len(kind.criteria)} of the 6 criteria."
    return [criteria, ui.notice([html.Strong(verdict), words], "good" if is_right else "warn")]
