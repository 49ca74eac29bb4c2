"""The Review page. The scripts in `assets/review/` fill its parts."""

from dash import Input, Output, dcc, html

from ...components import layout as ui
from ...components.layout import Node
from ...components.recipe import recipe_button
from ...components.viewer import viewer
from ...core.spikes.params import DetectParams
from ...workspace.review import routes
from ...workspace.viewer.scene import Scene
from ..shell.callbacks import Callbacks
from ..shell.context import Context

#: Seconds of context around the current event.
CONTEXT = 10.0

callbacks = Callbacks()


def layout(context: Context) -> Node:
    """The page."""
    recording = context.entry.id
    traces = viewer(Scene(recording, channels=context.channels, duration=CONTEXT))
    start = {
        "recording": recording,
        "cleaned": context.cleaned,
        "tabThreshold": context.params(DetectParams).changed().get("threshold"),
        "shared": routes.is_shared(),
    }
    return ui.page(
        [
            _part("review"),
            html.Div(recipe_button("review"), id="review-code"),
            dcc.Store(id="review-start", data=start),
        ],
        [_part("review-bar"), traces],
        _part("review-detail", "card"),
    )


def _part(id: str, look: str = "") -> Node:
    return html.Div(id=id, className=look, disable_n_clicks=True)


callbacks.client(
    "(start) => { SpikeLens.review.page.mount(start); return dash_clientside.no_update; }",
    Output("review", "title"),
    Input("review-start", "data"),
)
