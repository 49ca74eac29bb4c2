"""The page's layout, and the scene that its controls describe."""

from dataclasses import replace

from dash import Input, Output, State, dcc, html

from ...components import layout as ui
from ...components.jobs import job
from ...components.layout import Node
from ...components.parameters import control_id, labelled, panel, params_id
from ...components.recipe import recipe_button
from ...components.viewer import viewer
from ...core.errors import InputError
from ...core.params import Params, specs
from ...core.scattering.params import ScatterParams
from ...core.spikes.params import DetectParams
from ...workspace.engine.database import digest
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ...workspace.scattering.analysis import first_view
from ...workspace.scattering.judging import Detection, JudgedSpikes
from ...workspace.scattering.lanes import ScatteringLanes
from ...workspace.spikes.layers import Runs, Spikes
from ...workspace.spikes.tasks import DetectSpikes
from ...workspace.viewer.scene import Scene
from ...workspace.viewer.sources import Annotations, Events, LayerSource, signal_of
from ..shell.callbacks import Callbacks
from ..shell.context import Context
from ..shell.signal import signal_switch, switched
from ..spikes import panel as spikes
from ..spikes import patterns
from . import comparing, details, sweeping
from .wiring import CHANNEL, SETTLED, SIGNAL, setter

callbacks = Callbacks()

#: The scene without its parameters, which the browser puts in so that a move needs no callback.
_SCENE = "transients-scene"

#: The share of the viewer's height that one trace takes, and all; and what is left of it when S2
#: and Rx are shown too.
_SHARE, _SHARE_OF_ALL, _WHILE_INSPECTING = 0.24, 0.55, 0.7

#: Seconds of the first page before the spike that it opens on.
_LEAD = 3.0

_TRACES = {"one": "This channel", "all": "All"}
_TYPED = ("j1", "q1", "j2", "q2", "averaging")
_LX = {
    "all": "Lx",
    "representatives": "Representatives",
    "weighted": "Weighted by θ",
    "scored": "As scored",
}
_SCALE_HELP = (
    "Colour each λ2 up to what its strongest 2 % reaches at p = 2. Off, all rows share the largest "
    "of these scales. Neither follows p. As scored, all rows are in multiples of their background."
)


def layout(context: Context) -> Node:
    """The page."""
    channel, time = first_view(context.workspace, context.selection.raw)
    detection, kept = context.params(DetectParams), context.kept
    inspect = ui.select("transients-inspect", [], placeholder="off", clearable=True)
    views = ui.bar(
        ui.choice("transients-traces", _TRACES, "one", **kept),
        ui.choice("transients-lx", _LX, "all", **kept),
        html.Div(ui.switch("transients-scale", "Scale rows", True), title=_SCALE_HELP),
        ui.spacer(),
        html.Div(ui.field("S2, Rx at λ2", inspect), className="transients-inline"),
    )
    tuning = ui.bar(
        html.Div(_typed(detection, "method", "Detector"), className="transients-inline"),
        *comparing.controls(),
        *sweeping.controls(context),
        html.Span(id="transients-tally", role="status"),
    )
    first = Scene(
        context.entry.id,
        channels=[channel],
        trace_share=_SHARE,
        montage="recorded",
        start=max(time - _LEAD, 0),
    )
    main = [
        tuning,
        views,
        html.Div(id="transients-problem", className="notice bad", role="alert"),
        html.Div(id="transients-dominant", className="notice warn", role="status"),
        viewer(first),
        dcc.Store(id=_SCENE),
        dcc.Store(id="transients-asked-channel"),
    ]
    aside = [details.card(context), spikes.card(context, patterns.button())]
    return ui.page(_side(context, channel, detection), main, aside)


def _side(context: Context, channel: str, detection: DetectParams) -> list[Node]:
    params = context.params(ScatterParams)
    names = [channel.name for channel in context.recording().channels if channel.type != "stim"]
    kept = {**context.kept, "persistence": digest([context.entry.id, names])}
    source = [
        ui.field("Channel", ui.select(CHANNEL, names, channel, **kept)),
        signal_switch(SIGNAL, context),
    ]
    layers = [_layer(params, 1), _layer(params, 2), _typed(params, "averaging")]
    return [
        ui.section(
            "Scattering",
            html.Div(source, className="row"),
            panel(params, hide=_TYPED, after={"p": html.Div(layers, className="stack")}),
            html.Div(id="transients-follows", className="hint"),
            ui.hint("", id="transients-stretch"),
            ui.bar(
                ui.button("Features", "transients-features", look="icon-download"),
                recipe_button("transients"),
            ),
            job("transients-features", download=True),
            dcc.Store(id=SETTLED, data=params.to_dict()),
        ),
        ui.section(
            "Spike detection",
            panel(detection, hide=["method", "paper", "lx"], presets=False),
            ui.hint("", id="transients-coverage"),
        ),
    ]


def _typed(params: Params, name: str, label: str = "") -> Node:
    """A parameter's control for a place of the page's choosing; numbers get a box, not a slider."""
    spec = specs(type(params))[name]
    spec = replace(spec, primary=False, label=label or spec.label)
    return labelled(control_id(params.section, name), spec, getattr(params, name))


def _layer(params: ScatterParams, number: int) -> Node:
    """J and Q of a layer side by side, above the frequencies that they span."""
    controls = [_typed(params, name, label=name.upper()) for name in (f"j{number}", f"q{number}")]
    span = ui.hint("", id=f"transients-span{number}")
    return html.Div([*controls, span], className="transients-layer")


@callbacks.server(
    Output(_SCENE, "data"),
    Input(CHANNEL, "value"),
    Input(SIGNAL, "value"),
    Input("transients-traces", "value"),
    Input("transients-lx", "value"),
    Input("transients-scale", "value"),
    Input("transients-inspect", "value"),
    Input(spikes.SHOWN, "data"),
    Input(comparing.MARKS, "value"),
    Input(comparing.PINNED, "data"),
    State("selection", "data"),
)
def _scene(
    channel: str,
    signal: str,
    traces: str,
    lx: str,
    scaled: list[str],
    inspect: float | None,
    shown: Detection | None,
    marks: str,
    stored: comparing.Pin | None,
    selection: Selection,
) -> Scene:
    cleaned, alone = switched(selection, signal).cleaned, traces == "one"
    pin = comparing.pin_of(stored, selection)

    def events(only: str | None) -> list[LayerSource]:
        if not shown:
            return []
        run, threshold = shown.run, shown.threshold
        points: LayerSource = Spikes(run, threshold, only) if only else Events(run, threshold)
        if pin or marks:
            points = JudgedSpikes(shown, marks, pin.detection if pin else None, only)
        if current().runs.of(DetectSpikes, run).task.params.method == "paper":
            return [points]  # its false calls are dense enough to chain into runs
        return [Runs(run, threshold), points]

    lanes = ScatteringLanes(channel, cleaned, ScatterParams(), lx, inspect, bool(scaled))
    return Scene(
        selection.recording,
        channels=[channel] if alone else selection.channels,
        signals=[signal_of(cleaned)],
        layers=[
            Annotations(),
            *events(channel if alone else None),
            replace(lanes, pinned=pin.setting if pin else None),
        ],
        overview=[Annotations(), *events(None)],
        trace_share=(_SHARE if alone else _SHARE_OF_ALL) * (_WHILE_INSPECTING if inspect else 1),
        montage="recorded" if alone else None,
    )


callbacks.client(
    "(...values) => { SpikeLens.transients.tune(...values); }",
    Input(_SCENE, "data"),
    Input(params_id("scatter"), "data"),
    Input(params_id("detect"), "data"),
)

# p is also taken straight from its slider, so that the redraw need not wait for the server's check.
callbacks.client(
    """(p, low, high, scene, params, detection) => {
        if (p >= low && p <= high) SpikeLens.transients.tune(scene, {...params, p}, detection);
    }""",
    Input(control_id("scatter", "p"), "value"),
    State(control_id("scatter", "p"), "min"),
    State(control_id("scatter", "p"), "max"),
    State(_SCENE, "data"),
    State(params_id("scatter"), "data"),
    State(params_id("detect"), "data"),
    prevent_initial_call=True,
)


@callbacks.server(
    Output("transients-follows", "children"),
    Input(params_id("detect"), "data"),
    Input(SETTLED, "data"),
    State("selection", "data"),
)
def _follows(detection: DetectParams, params: ScatterParams, selection: Selection) -> Node:
    """Say when the scattering controls do not move the detection, or cannot move it well."""
    from ...core.scattering.methods import lx_warning

    if detection.method == "default":
        switch = setter("Detect with Lx", [(control_id("detect", "method"), "lx")])
        return ["These move the pictures, but not the chosen detector. ", switch]
    try:
        warning = lx_warning(current().recordings.open(selection.recording), params)
    except InputError:  # the notice above the viewer names it
        return None
    return ui.notice(warning, "warn") if warning and detection.method == "lx" else None


callbacks.client(
    """(click, asked, names, channel) => {
        const isClick = dash_clientside.callback_context.triggered_id === "viewer-click";
        const name = isClick ? !click?.lane && click?.channel : asked?.[0];
        return name !== channel && names.includes(name) ? name : dash_clientside.no_update;
    }""",
    Output(CHANNEL, "value", allow_duplicate=True),
    Input("viewer-click", "data"),
    Input("transients-asked-channel", "data"),
    State(CHANNEL, "options"),
    State(CHANNEL, "value"),
    prevent_initial_call=True,
)

callbacks.client(
    """(dragged, id) => {
        if (dragged) SpikeLens.setProps(id, {value: Number(dragged.value.toFixed(2))});
    }""",
    Input("viewer-threshold", "data"),
    State(control_id("detect", "threshold"), "id"),
    prevent_initial_call=True,
)
