"""The events at the present threshold, and the order of recruitment of the chosen one."""

import math
from dataclasses import dataclass
from urllib.parse import quote

from dash import Input, Output, dcc, get_relative_path, html

from ...components import layout as ui
from ...components.figures import Figure, blank, graph
from ...components.layout import Node
from ...components.recipe import recipe_id
from ...core.onsets.params import OnsetParams
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ...workspace.onsets.results import open_track
from ...workspace.onsets.tasks import DetectOnsets
from ...workspace.recipes import Computation
from ..shell.callbacks import Callbacks
from .drivers import drivers
from .recruitment import ranked_list, recruitment_figure, seizure_table

#: The store that holds a `Shown`, or None.
SHOWN = "onsets-shown"

callbacks = Callbacks()


@dataclass(frozen=True)
class Shown:
    """The result on show: the ids of its track and, if there is one, of the run with its events."""

    track: str
    run: str | None
    params: OnsetParams
    signal: Selection


@dataclass(frozen=True)
class Span:
    """An event's times, in seconds."""

    onset: float
    alarm: float
    end: float


@dataclass(frozen=True)
class Times:
    """What the replay needs: the seconds between two scores, and the events."""

    step: float
    events: list[Span]


def cards() -> list[Node]:
    """The page's right-hand column."""
    return [
        ui.card(
            html.Div(ui.hint("No result yet."), id="onsets-events", className="onsets-events"),
            ui.hint(None, id="onsets-coverage"),
            html.Div(id="onsets-exits", className="bar"),
            title="Events",
        ),
        ui.card(html.Div(id="onsets-drivers"), title="What raised the alarm"),
        ui.card(
            ui.hint("The order in which channels joined is unvalidated. It is not localisation."),
            html.Div(
                graph("onsets-head", height=160, displayModeBar=False), id="onsets-map", hidden=True
            ),
            html.Div(
                id="onsets-order",
                className="onsets-scroll",
                tabIndex=0,
                role="group",
                **ui.aria(label="Channels in order of recruitment"),
            ),
            title="Order of recruitment",
            grow=True,
        ),
        # The script writes the chosen onset and, in a replay, the time reached; it reads the rest.
        *(dcc.Store(id=f"onsets-{name}") for name in ("chosen", "until", "times")),
    ]


@callbacks.server(
    Output("onsets-times", "data"),
    Output("onsets-exits", "children"),
    Output("onsets-coverage", "children"),
    Output(recipe_id("onsets"), "data"),
    Input(SHOWN, "data"),
    prevent_initial_call=True,
)
def _publish(shown: Shown | None) -> tuple[Times | None, Node, str, Computation | None]:
    if not shown:
        return None, None, "", None
    workspace = current()
    track = open_track(workspace, shown.track)
    seizures = track.seizures(shown.params)
    times = Times(track.tick, [Span(s.onset, s.alarm, s.end) for s in seizures])
    recipe = Computation.of(shown.params, shown.signal)
    if shown.run is None:
        return times, None, "Run again to review or export the events at this threshold.", recipe
    run = workspace.runs.of(DetectOnsets, shown.run)
    review = f"/review?rec={run.recording}&kind=seizure&run={run.id}"
    exits = [
        ui.link("Review", review, look="primary") if seizures else None,
        *(
            html.A(
                "SzCORE",
                href=get_relative_path(f"/api/runs/{run.id}/downloads/{quote(name)}"),
                download="",
                className="button icon-download",
                title="Download the events as SzCORE annotations",
            )
            for name in run.downloads
        ),
    ]
    return times, exits, run.result.coverage, recipe


@callbacks.server(
    Output("onsets-events", "children"),
    Output("onsets-drivers", "children"),
    Output("onsets-order", "children"),
    Output("onsets-head", "figure"),
    Output("onsets-map", "hidden"),
    Input(SHOWN, "data"),
    Input("onsets-chosen", "data"),
    Input("onsets-until", "data"),
    prevent_initial_call=True,
)
def _list(
    shown: Shown | None, onset: float | None, until: float | None
) -> tuple[Node, Node, Node, Figure, bool]:
    if not shown:
        return ui.hint("No result yet."), None, None, blank(), True
    track, params = open_track(current(), shown.track), shown.params
    seizures = track.seizures(params, math.inf if until is None else until)
    if not seizures:
        text = (
            f"No alarm at this threshold; the highest score is {track.highest:.1f}. "
            "That does not rule out a seizure."
        )
        waiting = ui.hint("Channels are ranked once there is an event.")
        return (
            ui.hint(text if until is None else "No alarm so far."),
            ui.hint("Nothing."),
            waiting,
            blank(),
            True,
        )
    wanted = (onset or 0.0) if until is None else until
    chosen = min(range(len(seizures)), key=lambda number: abs(seizures[number].onset - wanted))
    order = seizures[chosen].order
    searched, recording = set(track.ch_names), current().recordings.open(shown.signal.recording)
    head = recruitment_figure([c for c in recording.channels if c.name in searched], order)
    why = drivers(track, seizures[chosen], recording.channels)
    return seizure_table(seizures, chosen), why, ranked_list(order), head or blank(), head is None


callbacks.client(
    "(times) => { SpikeLens.onsets.show(times); return dash_clientside.no_update; }",
    Output("onsets-replay", "title"),
    Input("onsets-times", "data"),
)
