"""The callbacks of `components.viewer`."""

from typing import Any

from dash import Input, Output, callback, clientside_callback

from ...components.figures import Figure, blank
from ...components.viewer import spectrum_figure
from ...core.errors import InputError
from ...workspace.viewer.routes import window_spectrum

clientside_callback(
    "(scene) => { SpikeLens.viewer.show(scene); return dash_clientside.no_update; }",
    Output("viewer", "title"),
    Input("viewer-scene", "data"),
)
clientside_callback(
    "(to) => { if (to) SpikeLens.viewer.goTo(to.time, to); return dash_clientside.no_update; }",
    Output("viewer", "lang"),
    Input("viewer-goto", "data"),
)


@callback(
    Output("viewer-spectrum", "figure"),
    Input("viewer-spectrum-of", "data"),
    prevent_initial_call=True,
)
def _spectrum(request: dict[str, Any]) -> Figure:
    try:
        return spectrum_figure(*window_spectrum(request))
    except InputError as error:
        return blank(str(error))
