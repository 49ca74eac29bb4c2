"""What the viewer compares, and the mask that follows the threshold as it is dragged."""

from dash import Input, Output, dcc, html
from dash.exceptions import PreventUpdate

from ...components import layout as ui
from ...components.layout import Node
from ...components.parameters import control_id
from ...workspace.cleaning.layers import Flagged, FlaggedMap, Steps
from ...workspace.cleaning.signals import ONE_REFERENCE, compared, comparisons
from ...workspace.cleaning.tasks import Clean
from ...workspace.engine.home import current
from ...workspace.viewer.scene import Scene
from ...workspace.viewer.sources import Annotations
from ..shell.callbacks import Callbacks

callbacks = Callbacks()

_MODES = {"overlay": "Overlaid", "stacked": "Stacked", "difference": "Difference"}
_THRESHOLD = control_id("clean", "outliers.threshold")


def controls() -> list[Node]:
    """Which two signals are compared, and how."""
    compare = ui.select("clean-compare", {ONE_REFERENCE: "All stages"}, ONE_REFERENCE)
    return [
        html.Div(compare, className="clean-compare", role="group", **ui.aria(label="Compare")),
        ui.choice("clean-mode", _MODES, "overlay", persistence=True, persistence_type="session"),
        dcc.Store(id="clean-scene"),
    ]


@callbacks.server(
    Output("clean-scene", "data"),
    Output("clean-compare", "options"),
    Output("clean-compare", "value"),
    Input("clean-shown", "data"),
    Input("clean-mode", "value"),
    Input("clean-compare", "value"),
)
def _show(run: str | None, mode: str, wanted: str) -> tuple[Scene, dict[str, str], str]:
    if not run:
        raise PreventUpdate
    workspace = current()
    offered = comparisons(workspace, run)
    chosen = wanted if wanted in offered else next(iter(offered))
    signal = workspace.runs.of(Clean, run).task.signal
    scene = Scene(
        signal.recording,
        signal.channels,
        signals=compared(workspace, run, chosen),
        mode=mode,
        layers=[Annotations(), Flagged(run), Steps(run)],
        overview=[FlaggedMap(run), Annotations(), Steps(run)],
        filters="off",
        clip=True,
    )
    return scene, offered, chosen


# In the browser, so that a move of the slider costs one request: the viewer's.
callbacks.client(
    """(scene, value, dragged) => {
        if (!scene) return dash_clientside.no_update;
        const moved = dash_clientside.callback_context.triggered.map((input) => input.prop_id);
        const isDragged = moved.length === 1 && moved[0].endsWith(".drag_value");
        const threshold = (isDragged ? dragged : value) ?? null;
        const at = (layer) => ("threshold" in layer ? { ...layer, threshold } : layer);
        const next = { ...scene, layers: scene.layers.map(at), overview: scene.overview.map(at) };
        if (!isDragged) return next;
        SpikeLens.viewer.show(next);
        return dash_clientside.no_update;
    }""",
    Output("viewer-scene", "data", allow_duplicate=True),
    Input("clean-scene", "data"),
    Input(_THRESHOLD, "value"),
    Input(_THRESHOLD, "drag_value"),
    prevent_initial_call=True,
)
