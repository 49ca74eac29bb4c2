"""The callbacks of `components.viewer`."""

from dash import Input, Output

from ...components.figures import Figure, blank
from ...components.viewer import spectrum_figure
from ...core.errors import InputError
from ...workspace.viewer.routes import WindowBody, window_spectrum
from .callbacks import Callbacks

callbacks = Callbacks()

callbacks.client(
    "(scene) => { SpikeLens.viewer.show(scene); return dash_clientside.no_update; }",
    Output("viewer", "title"),
    Input("viewer-scene", "data"),
)
callbacks.client(
    "(to) => { if (to) SpikeLens.viewer.follow(to); return dash_clientside.no_update; }",
    Output("viewer", "lang"),
    Input("viewer-goto", "data"),
)


@callbacks.server(
    Output("viewer-spectrum", "figure"),
    Input("viewer-spectrum-of", "data"),
    prevent_initial_call=True,
)
def _spectrum(request: WindowBody) -> Figure:
    try:
        return spectrum_figure(*window_spectrum(request))
    except InputError as error:
        return blank(str(error))
