"""The page's layout, and the scene that its controls describe."""

from dataclasses import replace
from typing import Any

from dash import Input, Output, State, callback, clientside_callback, html

from ...components import layout as ui
from ...components.jobs import job
from ...components.layout import Node
from ...components.parameters import control_id, labelled, panel, params_id
from ...components.recipe import recipe_button
from ...components.viewer import ANNOTATIONS, Source, scene, signal_of, viewer
from ...core.params import Params, specs
from ...core.scattering.params import ScatterParams
from ...core.spikes.params import DetectParams
from ...workspace.engine.database import digest
from ...workspace.scattering import lanes  # noqa: F401  (registers the layer)
from ...workspace.scattering.analysis import first_channel
from ..shell.context import Context
from ..shell.signal import cleaned_of, signal_switch
from ..spikes import panel as spikes
from . import details
from .wiring import CHANNEL, SIGNAL

#: The share of the viewer's height that a single trace takes.
_SHARE = 0.28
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
    first = scene(context.entry.id, channels=[channel], trace_share=_SHARE, montage="recorded")
    problem = html.Div(id="transients-problem", className="notice bad", role="alert")
    return ui.page(side, [views, problem, viewer(first)], [details.card(), spikes.card(context)])


def _typed(params: Params, name: str, **changes: Any) -> Node:
    """A parameter's control for a place of the page's choosing; numbers get a box, not a slider."""
    spec = replace(specs(type(params))[name], primary=False, **changes)
    return labelled(control_id(params.section, name), spec, getattr(params, name))


def _layer(params: ScatterParams, number: int) -> Node:
    """J and Q of a layer side by side, above the frequencies that they span."""
    controls = [_typed(params, name, label=name.upper()) for name in (f"j{number}", f"q{number}")]
    span = ui.hint("", id=f"transients-span{number}")
    return html.Div([*controls, span], className="transients-layer")


@callback(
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
    params: dict[str, Any],
    channel: str,
    signal: str,
    traces: str,
    lx: str,
    inspect: float | None,
    shown: dict[str, Any] | None,
    selection: dict[str, Any],
) -> dict[str, Any]:
    cleaned, alone = cleaned_of(signal, selection), traces == "one"
    request = {"channel": channel, "cleaned": cleaned, "params": params}
    everywhere: list[Source] = [{"name": "events", **shown}] if shown else []
    marks = [{"name": "spikes", "channel": channel, **shown}] if shown and alone else everywhere
    return scene(
        selection["recording"],
        channels=[channel] if alone else selection["channels"],
        signals=[signal_of(cleaned)],
        layers=[
            ANNOTATIONS,
            *marks,
            {"name": "scattering", "lx": lx, "inspect": inspect, **request},
        ],
        overview=[ANNOTATIONS, *everywhere],
        trace_share=(_SHARE if alone else 0.6) * (0.7 if inspect else 1),
        montage="recorded" if alone else None,
    )


clientside_callback(
    """(click, names) => click && !click.lane && names.includes(click.channel)
        ? click.channel : dash_clientside.no_update""",
    Output(CHANNEL, "value", allow_duplicate=True),
    Input("viewer-click", "data"),
    State(CHANNEL, "options"),
    prevent_initial_call=True,
)
