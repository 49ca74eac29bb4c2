"""The callback of `components.recipe`."""

from dash import MATCH, Input, Output, State

from ...components.layout import Node, hint
from ...components.recipe import recipe_id, recipe_text
from ...workspace.engine.home import current
from ...workspace.engine.wire import decode
from ...workspace.recipes import Computation, Recipe, is_for_windows, recipe
from .callbacks import Callbacks

callbacks = Callbacks()


@callbacks.server(
    Output({"type": "recipe-body", "name": MATCH}, "children"),
    Input({"type": "recipe-show", "name": MATCH}, "n_clicks"),
    State(recipe_id(MATCH), "data"),
    prevent_initial_call=True,
)
def _show(_: int, stored: dict[str, object] | None) -> Node:
    if not stored:
        return hint("There is no result to repeat yet.")
    is_text = "shell" in stored
    text = decode(Recipe, stored) if is_text else recipe(current(), decode(Computation, stored))
    return recipe_text(text.shell, text.python, windows=is_for_windows())
