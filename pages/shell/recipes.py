"""The callback of `components.recipe`."""

from typing import Any

from dash import MATCH, Input, Output, State, callback

from ...components.layout import Node, hint
from ...components.recipe import recipe_id, recipe_text
from ...workspace.engine.home import current
from ...workspace.recipes import recipe


@callback(
    Output({"type": "recipe-body", "name": MATCH}, "children"),
    Input({"type": "recipe-show", "name": MATCH}, "n_clicks"),
    State(recipe_id(MATCH), "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _show(_: int, result: dict[str, Any] | None, selection: dict[str, Any]) -> Node:
    if not result:
        return hint("There is no result to repeat yet.")
    if "shell" not in result:
        result = vars(recipe(current(), selection["recording"], **result))
    return recipe_text(result["shell"], result["python"])
