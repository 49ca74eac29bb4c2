"""The events at the present threshold, and the order of recruitment of the chosen one."""

import math
from typing import Any
from urllib.parse import quote

from dash import Input, Output, State, callback, clientside_callback, dcc, get_relative_path, html

from ...components import layout as ui
from ...components.figures import blank, graph
from ...components.layout import Node
from ...components.recipe import recipe_id
from ...core.onsets.params import OnsetParams
from ...workspace.engine.home import current
from ...workspace.onsets.results import open_track
from .recruitment import ranked_list, recruitment_figure, seizure_table

#: `{track, run, params, channels, cleaned}` of the result on show, or None.
SHOWN = "onsets-shown"


def cards() -> list[Node]:
    """The page's right-hand column."""
    return [
        ui.card(
            html.Div(ui.hint("No result yet."), id="onsets-events", className="onsets-events"),
            html.Div(id="onsets-exits", className="bar"),
            title="Events",
        ),
        ui.card(
            ui.hint(
                "Unvalidated, and our own addition to the method: the order in which channels "
                "rose above their baselines. It is not localisation."
            ),
            html.Div(
                graph("onsets-head", height=190, displayModeBar=False), id="onsets-map", hidden=True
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


@callback(
    Output("onsets-times", "data"),
    Output("onsets-exits", "children"),
    Output(recipe_id("onsets"), "data"),
    Input(SHOWN, "data"),
    prevent_initial_call=True,
)
def _publish(shown: dict[str, Any] | None) -> tuple[Any, ...]:
    if not shown:
        return None, None, None
    workspace = current()
    run, track = workspace.runs.get(shown["run"]), open_track(workspace, shown["track"])
    seizures = track.seizures(OnsetParams.from_dict(shown["params"]))
    times = {
        "step": track.step,
        "events": [{"onset": s.onset, "alarm": s.alarm, "end": s.end} for s in seizures],
    }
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
            for name in run.result.get("downloads", ())
        ),
    ]
    return times, exits, {"command": "onsets", **run.args}


@callback(
    Output("onsets-events", "children"),
    Output("onsets-order", "children"),
    Output("onsets-head", "figure"),
    Output("onsets-map", "hidden"),
    Input(SHOWN, "data"),
    Input("onsets-chosen", "data"),
    Input("onsets-until", "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _list(
    shown: dict[str, Any] | None,
    onset: float | None,
    until: float | None,
    selection: dict[str, Any],
) -> tuple[Any, ...]:
    if not shown:
        return ui.hint("No result yet."), None, blank(), True
    track, params = open_track(current(), shown["track"]), OnsetParams.from_dict(shown["params"])
    seizures = track.seizures(params, math.inf if until is None else until)
    if not seizures:
        text = (
            f"No alarm at this threshold; the highest score is {track.highest:.1f}. "
            "That does not rule out a seizure."
        )
        waiting = ui.hint("Channels are ranked once there is an event.")
        return ui.hint(text if until is None else "No alarm so far."), waiting, blank(), True
    wanted = (onset or 0.0) if until is None else until
    chosen = min(range(len(seizures)), key=lambda number: abs(seizures[number].onset - wanted))
    order = seizures[chosen].order
    searched, recording = set(track.ch_names), current().recordings.open(selection["recording"])
    head = recruitment_figure([c for c in recording.channels if c.name in searched], order)
    return seizure_table(seizures, chosen), ranked_list(order), head or blank(), head is None


clientside_callback(
    "(times) => { SpikeLens.onsets.show(times); return dash_clientside.no_update; }",
    Output("onsets-replay", "title"),
    Input("onsets-times", "data"),
)
