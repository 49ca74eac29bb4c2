"""The list of lessons, and one lesson with its live figure."""

import re
from importlib import import_module

from dash import ALL, Input, Output, State, ctx, dcc, html

from ...components import layout as ui
from ...components.figures import Figure, graph
from ...components.layout import Node
from ...components.parameters import from_control, labelled
from ...core.lessons.exhibit import Exhibit
from ...core.params import Params, specs
from ...workspace.engine.home import current
from ..shell.callbacks import Callbacks
from ..shell.context import Context
from . import quiz
from .figures import exhibit_figure
from .lessons import LESSONS

callbacks = Callbacks()


def layout(context: Context) -> Node:
    """The lesson that the path names, or the first."""
    slug = context.subpath or next(iter(LESSONS))
    titles = {**{name: lesson.title for name, lesson in LESSONS.items()}, "quiz": quiz.TITLE}
    links = [
        html.Li(
            ui.link(f"{number}. {title}", f"/learn/{name}"),
            **ui.aria(current="true") if name == slug else {},
        )
        for number, (name, title) in enumerate(titles.items(), 1)
    ]
    side = ui.section(
        "Lessons",
        html.Ul(links, className="list"),
        ui.hint(
            "Every lesson's signal is simulated, so the truth is known. The methods "
            "are the ones that the other pages run."
        ),
    )
    if slug not in titles:
        return ui.page(side, ui.empty("There is no such lesson", "Choose one from the list."))
    body = quiz.layout(context) if slug == "quiz" else _lesson(slug)
    return ui.page(
        side, [body, dcc.Store(id="lesson-name", data=slug), dcc.Store(id="lesson-font")]
    )


def experiment(slug: str, chosen: Params) -> Exhibit:
    """Run a lesson's experiment. Its module is imported only now, as it loads the method."""
    module = import_module(f"...core.lessons.{LESSONS[slug].module}", __package__)
    exhibit: Exhibit = getattr(module, slug)(chosen)
    return exhibit


def _lesson(slug: str) -> Node:
    lesson = LESSONS[slug]
    controls = [
        labelled({"type": "lesson", "path": path}, spec, value)
        for path, spec, value in lesson.controls().leaves()
    ]
    # Each is typeset once, and shown or hidden: MathJax does not follow a change of text.
    equations = [
        html.Div(
            dcc.Markdown(f"$$\n{tex}\n$$", mathjax=True, className="equation"),
            id={"type": "lesson-equation", "number": number},
            hidden=number > 0,
        )
        for number, tex in enumerate(lesson.equations)
    ]
    column = [
        *controls,
        ui.notice([html.Strong("Try this. "), _unbroken(lesson.task)]),
        html.Div(id="lesson-figures", role="status"),
        ui.spacer(),
        ui.link(f"Use it on the {lesson.page.title()} page", f"/{lesson.page}", look=""),
    ]
    return ui.card(
        html.H2(lesson.title),
        html.P(lesson.text),
        *equations,
        html.Div(
            [graph("lesson-graph"), html.Div(column, className="lesson-controls")],
            className="lesson-body",
        ),
        grow=True,
        id="lesson",
    )


callbacks.client(
    "() => SpikeLens.lessonFont()", Output("lesson-font", "data"), Input("lesson-name", "data")
)


@callbacks.server(
    Output("lesson-graph", "figure"),
    Output("lesson-figures", "children"),
    Output({"type": "lesson-equation", "number": ALL}, "hidden"),
    Input({"type": "lesson", "path": ALL}, "value"),
    Input("lesson-font", "data"),
    State("lesson-name", "data"),
)
def _run(_: object, font: float, slug: str) -> tuple[Figure, Node, list[bool]]:
    cls = LESSONS[slug].controls
    given = {control["id"]["path"]: control.get("value") for control in ctx.inputs_list[0]}
    chosen = cls.from_dict({path: from_control(specs(cls)[path], v) for path, v in given.items()})
    exhibit = current().cached(["lesson", slug, chosen], lambda: experiment(slug, chosen))
    figures = (
        (name, f"{float(f'{round(value, 3) + 0:.3g}'):g}")
        for name, value in exhibit.figures.items()
    )
    shown = LESSONS[slug].equation_for(chosen)
    hidden = [tex != shown for tex in LESSONS[slug].equations]
    return exhibit_figure(exhibit, font), ui.facts(figures), hidden


def _unbroken(words: str) -> str:
    """Keep each number on one line with its unit, and each symbol with its value."""
    return re.sub(r"(?<=\d) (?=(?:s|Hz|SD)\b)| (?==)|(?<==) ", "\u00a0", words)
