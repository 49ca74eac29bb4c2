"""The page's layout, its run, and the scene that its controls describe."""

from typing import Any

from dash import Input, Output, State, callback, dcc, html

from ...components import layout as ui
from ...components.jobs import done_id, job_id, retried_job
from ...components.layout import Node
from ...components.parameters import panel, params_id
from ...components.recipe import recipe_button
from ...components.viewer import ANNOTATIONS, Source, scene, signal_of, viewer
from ...core.onsets.params import OnsetParams
from ...workspace.engine.home import current
from ...workspace.onsets import lanes  # noqa: F401  (registers the layers)
from ...workspace.onsets.results import TRACK, save_alarms
from ..shell.context import Context, rerun
from ..shell.signal import signal_switch, source_of
from . import events

_MEAN = "mean:"
_ONE = "channel:"
#: The first page is long enough to see θ change, in seconds.
_FIRST_PAGE = 360.0


def layout(context: Context) -> Node:
    """The page."""
    recording = context.recording()
    names = [recording.ch_names[i] for i in recording.brain_picks()]
    why = "Cleaning looks ahead, so only the raw signal shows what a live monitor would do."
    of = {_MEAN: "Mean of the channels", **{_ONE + name: name for name in names}}
    side = [
        ui.section(
            "Onset detection",
            signal_switch("onsets-signal", context, why),
            panel(context.params(OnsetParams)),
        ),
        ui.section(
            "Maps",
            ui.field("θ and Lx of", ui.select("onsets-channel", of, _MEAN, **context.kept)),
            ui.choice("onsets-lx", {"lx": "Lx", "energy": "Lx energy"}, "lx", **context.kept),
            ui.hint(
                [
                    "Each column comes from earlier samples only. ",
                    ui.link("What θ shows", "/learn/eigenvalues"),
                ]
            ),
            ui.bar(recipe_button("onsets")),
        ),
    ]
    first = scene(
        context.entry.id,
        channels=context.channels,
        duration=min(recording.duration, _FIRST_PAGE),
    )
    main = [
        html.Div(id="onsets-replay", className="bar", disable_n_clicks=True),
        retried_job("onsets"),
        viewer(first),
        dcc.Store(id=events.SHOWN),
    ]
    return ui.page(side, main, events.cards())


@callback(
    Output(job_id("onsets"), "data"),
    Input(params_id("onsets"), "data"),
    Input("onsets-signal", "value"),
    Input("onsets-again", "n_clicks"),
    State("selection", "data"),
    State(job_id("onsets"), "data"),
)
def _start(
    params: dict[str, Any], signal: str, _: Any, selection: dict[str, Any], before: str | None
) -> Any:
    args = {"params": OnsetParams.from_dict(params).of_score(), **source_of(signal, selection)}
    return rerun(before, TRACK, selection["recording"], keep=3, **args)


@callback(
    Output(events.SHOWN, "data"),
    Input(done_id("onsets"), "data"),
    Input(job_id("onsets"), "data"),
    Input(params_id("onsets"), "data"),
    prevent_initial_call=True,
)
def _threshold(_: Any, run: str | None, params: dict[str, Any]) -> dict[str, Any] | None:
    """Nothing is shown unless it belongs to the parameters in the panel."""
    workspace, values = current(), OnsetParams.from_dict(params)
    track = workspace.runs.get(run) if run else None
    if not track or track.state != "done" or track.args["params"] != values.of_score().to_dict():
        return None
    saved = save_alarms(workspace, track, values)
    return {"track": track.id, "run": saved.id, **saved.args}


@callback(
    Output("viewer-scene", "data", allow_duplicate=True),
    Input(events.SHOWN, "data"),
    Input("onsets-channel", "value"),
    Input("onsets-lx", "value"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _scene(
    shown: dict[str, Any] | None, of: str | None, lx: str, selection: dict[str, Any]
) -> dict[str, Any]:
    if not shown:
        return scene(selection["recording"], channels=selection["channels"])
    channel = of.removeprefix(_ONE) if of and of != _MEAN else None
    run, threshold = shown["track"], shown["params"]["threshold"]
    maps: Source = {"name": "onset maps", "run": run, "channel": channel, "energy": lx == "energy"}
    score: Source = {"name": "onset score", "run": run, "threshold": threshold}
    long = current().recordings.open(selection["recording"]).duration > _FIRST_PAGE
    return scene(
        selection["recording"],
        channels=selection["channels"],
        signals=[signal_of(shown["cleaned"])],
        layers=[ANNOTATIONS, maps, score],
        overview=[ANNOTATIONS, *([{**score, "weight": 0.45}] if long else [])],
        trace_share=0.6,
    )
