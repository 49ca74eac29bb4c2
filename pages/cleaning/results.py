"""The column at the right: what changed, where, and whether the signal is better for it."""

from typing import Any

from dash import Input, Output, State, ctx, html
from dash.exceptions import PreventUpdate

from ...components import layout as ui
from ...components.layout import Node
from ...components.parameters import params_id
from ...components.recipe import recipe_id
from ...components.tables import grid
from ...core.cleaning.params import CleanParams
from ...core.cleaning.report import MOST_LISTED, percent
from ...core.events import Event
from ...workspace.cleaning.results import (
    artefacts,
    channel_shares,
    checks_of,
    middle,
    neighbour,
    open_mask,
    report_of,
)
from ...workspace.cleaning.tasks import Clean
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ...workspace.recipes import Computation
from ...workspace.viewer.scene import GoTo, Onscreen
from ..shell.callbacks import Callbacks
from ..shell.context import redraw, toast
from . import figures as cleaning

callbacks = Callbacks()

#: Seconds. An artefact is shown on a page this long at least, and this many times its own length.
_SHORTEST_PAGE, _PAGE_OVER_ARTEFACT = 3.0, 3.0
_ROW_HEIGHT = 36  # pixels, for two lines


def details() -> Node:
    """The column's empty frame."""
    steps = ui.bar(
        ui.button(["Previous", html.Kbd("K")], "clean-previous", title="The previous artefact"),
        ui.button(["Next", html.Kbd("J")], "clean-next", title="The next artefact"),
    )
    changes = [
        html.Div(id="clean-summary", className="stack"),
        html.Div(
            [html.Div(id="clean-suspects"), ui.button("Mark these as bad", "clean-mark")],
            id="clean-bads",
            className="stack",
            hidden=True,
        ),
        html.Div(
            [
                steps,
                grid("clean-list", cleaning.COLUMNS, rowHeight=_ROW_HEIGHT),
                ui.hint("", id="clean-listed"),
            ],
            id="clean-found",
            className="stack grow",
            hidden=True,
        ),
    ]
    panes = {
        "Changes": changes,
        "Channels": html.Div(id="clean-channels", className="stack"),
        "Checks": html.Div(id="clean-checks", className="stack"),
    }
    stale = html.Div(id="clean-stale", className="notice warn", role="status")
    return ui.card(stale, ui.tabs("clean-tab", panes), grow=True)


@callbacks.server(
    Output("clean-summary", "children"),
    Output("clean-suspects", "children"),
    Output("clean-bads", "hidden"),
    Output("clean-list", "rowData"),
    Output("clean-listed", "children"),
    Output("clean-found", "hidden"),
    Output("clean-downloads", "disabled"),
    Output(recipe_id("clean"), "data"),
    Input("clean-shown", "data"),
)
def _describe(run: str | None) -> tuple[Any, ...]:
    if not run:
        why = "What each stage changed will be listed here. The original is never altered."
        return ui.empty("Not cleaned yet", why), None, True, [], "", True, True, None
    workspace = current()
    report, found = report_of(workspace, run), artefacts(workspace, run)
    suspects, task = report["suggested_bads"], workspace.runs.of(Clean, run).task
    labels = _labels(run)
    cut = f"Only the first are listed, up to {MOST_LISTED:,} of a kind. J reaches the rest."
    return (
        cleaning.summary(report),
        cleaning.suspects(suspects, labels),
        not suspects,
        cleaning.rows(found, report, labels),
        cut if len(found) >= MOST_LISTED else "",
        not found,
        False,
        Computation.of(task.params, task.signal),
    )


def _labels(run: str) -> dict[str, str]:
    return {c.name: c.short_name for c in open_mask(current(), run)[0].channels}


def _zoomed(event: Event) -> GoTo:
    page = round(max(_SHORTEST_PAGE, _PAGE_OVER_ARTEFACT * event.duration), 1)
    return GoTo(middle(event), event.channel, page, highlight=True)


@callbacks.server(
    Output("clean-total", "children"),
    Output("clean-channels", "children"),
    Input("clean-shown", "data"),
    Input(params_id("clean"), "data"),
    Input("clean-tab", "value"),
)
def _shares(run: str | None, params: CleanParams, tab: str) -> tuple[str, Node]:
    if not run:
        return "", ui.empty("Not cleaned yet", "Each channel's flagged share will be listed here.")
    shares = channel_shares(current(), run, params.outliers.threshold)
    total = f"Flags {percent(sum(shares.values()) / len(shares))} of all samples."
    if tab != "Channels":
        return total, None
    title = html.H3(f"Samples flagged at {params.outliers.threshold:g} SD")
    return total, [title, cleaning.shares(shares, _labels(run))]


@callbacks.server(
    Output("clean-checks", "children"),
    Input("clean-shown", "data"),
    Input("clean-tab", "value"),
)
def _checks(run: str | None, tab: str) -> Node:
    if tab != "Checks":
        return None
    if not run:
        return ui.empty("Not cleaned yet", "Spectra before and after cleaning will be drawn here.")
    return cleaning.checks(checks_of(current(), run))


@callbacks.server(
    Output("viewer-goto", "data", allow_duplicate=True),
    Input("clean-list", "selectedRows"),
    prevent_initial_call=True,
)
def _go_to(rows: list[cleaning.Row] | None) -> GoTo:
    if not rows:
        raise PreventUpdate
    return _zoomed(Event(rows[0]["onset"], rows[0]["duration"], channels=(rows[0]["channel"],)))


@callbacks.server(
    Output("viewer-goto", "data", allow_duplicate=True),
    Input("clean-previous", "n_clicks"),
    Input("clean-next", "n_clicks"),
    State("clean-shown", "data"),
    State("viewer-window", "data"),
    State("viewer-goto", "data"),
    prevent_initial_call=True,
)
def _move(_: int, __: int, run: str | None, window: Onscreen | None, last: GoTo | None) -> GoTo:
    if not run or not window:
        raise PreventUpdate
    forwards, start = ctx.triggered_id == "clean-next", window.start
    here = (start if forwards else start + window.duration), ""
    if last and start <= last.time <= start + window.duration:
        here = last.time, last.channel or ""
    event = neighbour(current(), run, *here, forwards)
    if event is None:
        toast(f"There is no {'later' if forwards else 'earlier'} artefact.", "info")
        raise PreventUpdate
    return _zoomed(event)


@callbacks.server(
    Input("clean-mark", "n_clicks"),
    State("clean-shown", "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _mark_bad(_: int, run: str, selection: Selection) -> None:
    recordings, id = current().recordings, selection.recording
    names = [bad["channel"] for bad in report_of(current(), run)["suggested_bads"]]
    recordings.set_bads(id, [*recordings.get(id).bads, *names])
    current().runs.start(current().runs.of(Clean, run).task)
    redraw()
