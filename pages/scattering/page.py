"""The page's layout, and the scene that its controls describe."""

from dataclasses import replace

from dash import Input, Output, State, html

from ...components import layout as ui
from ...components.jobs import job
from ...components.layout import Node
from ...components.parameters import control_id, labelled, panel, params_id
from ...components.recipe import recipe_button
from ...components.viewer import viewer
from ...core.params import Params, specs
from ...core.scattering.params import ScatterParams
from ...core.spikes.params import DetectParams
from ...workspace.engine.database import digest
from ...workspace.engine.selection import Selection
from ...workspace.scattering.analysis import first_channel
from ...workspace.scattering.lanes import ScatteringLanes
from ...workspace.spikes.layers import Spikes
from ...workspace.viewer.scene import Scene
from ...workspace.viewer.sources import Annotations, Events, LayerSource, signal_of
from ..shell.callbacks import Callbacks
from ..shell.context import Context
from ..shell.signal import signal_switch, switched
from ..spikes import panel as spikes
from . import details
from .wiring import CHANNEL, SIGNAL

callbacks = Callbacks()

#: The share of the viewer's height that one trace takes, and all; and what is left of it when S2
#: and Rx are shown too.
_SHARE, _SHARE_OF_ALL, _WHILE_INSPECTING = 0.28, 0.6, 0.7
_TRACES = {"one": "This channel", "all": "All"}
_TYPED = ("j1", "q1", "j2", "q2", "averaging")
_LX = {"all": "Lx", "representatives": "Representatives", "weighted": "Weighted by θ"}


def layout(context: Context) -> Node:
    """The page."""
    recording, params = context.recording(), context.params(ScatterParams)
    names = [channel.name for channel in recording.channels if channel.type != "stim"]
    channel = first_channel(context.workspace, context.entry.id, recording)
    kept = context.kept
    kept_channel = {**kept, "persistence": digest([context.entry.id, names])}
    source = html.Div(
        [
            ui.field("Channel", ui.select(CHANNEL, names, channel, **kept_channel)),
            signal_switch(SIGNAL, context),
        ],
        className="row",
    )
    layers = html.Div(
        [_layer(params, 1), _layer(params, 2), _typed(params, "averaging")], className="stack"
    )
    detection = context.params(DetectParams)
    side = [
        ui.section(
            "Scattering",
            source,
            panel(params, hide=_TYPED, after={"p": layers}),
            ui.hint("", id="transients-stretch"),
            ui.bar(
                ui.button("Features", "transients-features", look="icon-download"),
                recipe_button("transients"),
            ),
            job("transients-features", download=True),
        ),
        ui.section(
            "Spike detection",
            panel(
                detection,
                hide=["method", "paper"],
                after={"threshold": _typed(detection, "method")},
                presets=False,
            ),
        ),
    ]
    views = ui.bar(
        ui.choice("transients-traces", _TRACES, "one", **kept),
        ui.choice("transients-lx", _LX, "all", **kept),
        ui.spacer(),
        html.Div(
            ui.field(
                "S2 and Rx at λ2",
                ui.select("transients-inspect", [], placeholder="off", clearable=True),
            ),
            className="transients-inspect",
        ),
    )
    first = Scene(context.entry.id, channels=[channel], trace_share=_SHARE, montage="recorded")
    problem = html.Div(id="transients-problem", className="notice bad", role="alert")
    return ui.page(side, [views, problem, viewer(first)], [details.card(), spikes.card(context)])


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
    Output("viewer-scene", "data", allow_duplicate=True),
    Input(params_id("scatter"), "data"),
    Input(CHANNEL, "value"),
    Input(SIGNAL, "value"),
    Input("transients-traces", "value"),
    Input("transients-lx", "value"),
    Input("transients-inspect", "value"),
    Input(spikes.SHOWN, "data"),
    State("selection", "data"),
    prevent_initial_call="initial_duplicate",
)
def _scene(
    params: ScatterParams,
    channel: str,
    signal: str,
    traces: str,
    lx: str,
    inspect: float | None,
    shown: spikes.Shown | None,
    selection: Selection,
) -> Scene:
    cleaned, alone = switched(selection, signal).cleaned, traces == "one"
    everywhere: list[LayerSource] = [Events(shown.run, shown.threshold)] if shown else []
    marks = [Spikes(shown.run, shown.threshold, channel)] if shown and alone else everywhere
    return Scene(
        selection.recording,
        channels=[channel] if alone else selection.channels,
        signals=[signal_of(cleaned)],
        layers=[Annotations(), *marks, ScatteringLanes(channel, cleaned, params, lx, inspect)],
        overview=[Annotations(), *everywhere],
        trace_share=(_SHARE if alone else _SHARE_OF_ALL) * (_WHILE_INSPECTING if inspect else 1),
        montage="recorded" if alone else None,
    )


callbacks.client(
    """(click, names) => click && !click.lane && names.includes(click.channel)
        ? click.channel : dash_clientside.no_update""",
    Output(CHANNEL, "value", allow_duplicate=True),
    Input("viewer-click", "data"),
    State(CHANNEL, "options"),
    prevent_initial_call=True,
)
