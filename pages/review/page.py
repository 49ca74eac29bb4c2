"""The reading view. The modules in `assets/review/` fill its parts."""

from dataclasses import dataclass

from dash import Input, Output, dcc, html

from ...components import layout as ui
from ...components.layout import Node
from ...components.recipe import recipe_button
from ...components.viewer import viewer
from ...core.spikes.params import DetectParams
from ...workspace.engine.wire import encode
from ...workspace.review.searching import LONG_FROM
from ...workspace.review.trends import TRENDS
from ...workspace.review.whose import is_shared
from ...workspace.viewer.scene import Scene
from ..shell.callbacks import Callbacks
from ..shell.context import Context

callbacks = Callbacks()


@dataclass(frozen=True)
class Start:
    """What the modules need before they ask for the findings.

    `asked` is the threshold for spikes, if this tab moved it on the Transients page.
    """

    recording: str
    title: str
    cleaned: str | None
    shared: bool
    long: bool
    asked: object
    trends: list[tuple[str, str]]


def layout(context: Context) -> Node:
    """The page."""
    entry = context.entry
    is_long = entry.duration >= LONG_FROM
    asked = context.params(DetectParams).changed().get("threshold")
    trends = list(TRENDS.items())
    start = Start(entry.id, entry.name, context.cleaned, is_shared(), is_long, asked, trends)
    page = ui.page(
        [
            _part("review"),
            html.Div(recipe_button("review"), id="review-code"),
            dcc.Store(id="review-start", data=encode(start)),
        ],
        [_part("review-bar"), viewer(Scene(entry.id, context.channels, for_reading=True))],
        _part("review-detail", "card"),
    )
    return html.Div(page, className="reading", disable_n_clicks=True)


def _part(id: str, look: str = "") -> Node:
    return html.Div(id=id, className=look, disable_n_clicks=True)


callbacks.client(
    "(start) => { SpikeLens.review.mount(start); return dash_clientside.no_update; }",
    Output("review", "title"),
    Input("review-start", "data"),
)
