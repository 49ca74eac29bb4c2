"""The page's layout, its run, and the scene that its controls describe."""

from dash import Input, Output, State, dcc, html

from ...components import layout as ui
from ...components.jobs import done_id, job_id, retried_job
from ...components.layout import Node
from ...components.parameters import panel, params_id
from ...components.recipe import recipe_button
from ...components.viewer import viewer
from ...core.onsets.params import OnsetParams
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ...workspace.onsets.lanes import OnsetDrivers, OnsetMaps, OnsetScore, Unsearched
from ...workspace.onsets.tasks import TrackOnsets, save_alarms
from ...workspace.viewer.scene import Scene
from ...workspace.viewer.sources import Annotations, signal_of
from ..shell.callbacks import Callbacks
from ..shell.context import Context, rerun
from ..shell.signal import signal_switch, switched
from . import events

callbacks = Callbacks()

_MEAN = "mean:"
_ONE = "channel:"
#: The first page is long enough to see θ change, in seconds.
_FIRST_PAGE = 360.0
_LANES = {"drivers": "Drivers", "lx": "θ and Lx", "energy": "Lx energy"}
_RESTS_ON = (
    "The learnt score rests on each channel's rise in S1, with S2 and the waves' shape, from "
    "earlier samples only. θ and Lx play no part in it: on real seizures they added nothing. "
)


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
            "Lanes",
            ui.choice("onsets-lx", _LANES, "drivers", **context.kept),
            html.Div(
                ui.field("θ and Lx of", ui.select("onsets-channel", of, _MEAN, **context.kept)),
                id="onsets-of",
            ),
            ui.hint([_RESTS_ON, ui.link("What θ shows", "/learn/eigenvalues")]),
            ui.bar(recipe_button("onsets")),
        ),
    ]
    first = Scene(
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


@callbacks.server(
    Output(job_id("onsets"), "data"),
    Input(params_id("onsets"), "data"),
    Input("onsets-signal", "value"),
    Input("onsets-again", "n_clicks"),
    State("selection", "data"),
    State(job_id("onsets"), "data"),
)
def _start(
    params: OnsetParams, signal: str, _: int | None, selection: Selection, before: str | None
) -> object:
    return rerun(before, TrackOnsets(switched(selection, signal), params.of_score()), keep=3)


@callbacks.server(
    Output(events.SHOWN, "data"),
    Input(done_id("onsets"), "data"),
    Input(job_id("onsets"), "data"),
    Input(params_id("onsets"), "data"),
    prevent_initial_call=True,
)
def _threshold(_: str | None, run: str | None, params: OnsetParams) -> events.Shown | None:
    """Nothing is shown unless it belongs to the parameters in the panel."""
    workspace = current()
    track = workspace.runs.of(TrackOnsets, run) if run else None
    if not track or not track.done or track.task.params != params.of_score():
        return None
    saved = save_alarms(workspace, track, params)
    if saved is None or not saved.done:
        return events.Shown(track.id, None, params, track.task.signal)
    return events.Shown(track.id, saved.id, saved.task.params, track.task.signal)


@callbacks.server(
    Output("viewer-scene", "data", allow_duplicate=True),
    Input(events.SHOWN, "data"),
    Input("onsets-channel", "value"),
    Input("onsets-lx", "value"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _scene(shown: events.Shown | None, of: str | None, lx: str, selection: Selection) -> Scene:
    if not shown:
        return Scene(selection.recording, selection.channels)
    channel = of.removeprefix(_ONE) if of and of != _MEAN else None
    run, threshold = shown.track, shown.params.threshold
    maps = OnsetDrivers(run) if lx == "drivers" else OnsetMaps(run, channel, lx == "energy")
    long = current().recordings.open(selection.recording).duration > _FIRST_PAGE
    return Scene(
        selection.recording,
        selection.channels,
        signals=[signal_of(shown.signal.cleaned)],
        layers=[Annotations(), Unsearched(), maps, OnsetScore(run, threshold)],
        overview=[Annotations(), *([OnsetScore(run, threshold, weight=0.45)] if long else [])],
        trace_share=0.6,
    )


callbacks.client(
    '(lanes) => lanes === "drivers"', Output("onsets-of", "hidden"), Input("onsets-lx", "value")
)
