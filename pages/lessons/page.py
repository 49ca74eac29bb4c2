"""The list of lessons, and one lesson with its live figure."""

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
            "Every signal here is simulated, so the truth is known. The methods "
            "are the ones that the other pages run."
        ),
    )
    if slug not in titles:
        return ui.page(side, ui.empty("There is no such lesson", "Choose one from the list."))
    return ui.page(side, quiz.layout(context) if slug == "quiz" else _lesson(slug))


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
    column = [
        *controls,
        ui.notice([html.Strong("Try this. "), lesson.task]),
        html.Div(id="lesson-figures", role="status"),
        ui.spacer(),
        ui.link(f"Use it on the {lesson.page.title()} page", f"/{lesson.page}", look=""),
    ]
    return ui.card(
        html.H2(lesson.title),
        html.P(lesson.text),
        dcc.Markdown(f"$$\n{lesson.equation}\n$$", mathjax=True, className="equation"),
        html.Div(
            [graph("lesson-graph"), html.Div(column, className="lesson-controls")],
            className="lesson-body",
        ),
        dcc.Store(id="lesson-slug", data=slug),
        grow=True,
        id="lesson",
    )


@callbacks.server(
    Output("lesson-graph", "figure"),
    Output("lesson-figures", "children"),
    Input({"type": "lesson", "path": ALL}, "value"),
    State("lesson-slug", "data"),
)
def _run(_: object, slug: str) -> tuple[Figure, Node]:
    cls = LESSONS[slug].controls
    given = {control["id"]["path"]: control.get("value") for control in ctx.inputs_list[0]}
    chosen = cls.from_dict({path: from_control(specs(cls)[path], v) for path, v in given.items()})
    exhibit = current().cached(["lesson", slug, chosen], lambda: experiment(slug, chosen))
    figures = (
        (name, f"{float(f'{round(value, 3) + 0:.3g}'):g}")
        for name, value in exhibit.figures.items()
    )
    return exhibit_figure(exhibit), ui.facts(figures)
