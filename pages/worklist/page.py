"""All recordings with their state of reading, and the way to the next."""

from dataclasses import dataclass
from typing import Any

from dash import ALL, Input, Output, State, ctx, dcc, html, no_update

from ...components import layout as ui
from ...components.layout import Node
from ...components.polling import Poll
from ...workspace.engine.database import digest, new_id
from ...workspace.engine.home import current
from ...workspace.review.searching import reading_address
from ...workspace.worklist.items import ORDERS, Item, items, next_to_read
from ...workspace.worklist.queueing import queue_searches
from ..recordings import importing
from ..shell.callbacks import Callbacks
from ..shell.context import Context, navigate, toast
from .rows import COLUMNS, rows

callbacks = Callbacks()

#: More rows than this take a browser seconds to lay out; the search reaches the rest.
_MOST_ROWS = 200
_SHOWN = {"all": "All", "to-read": "To read", "read": "Read"}
_POLL = Poll("worklist", "all")


@dataclass(frozen=True)
class Order:
    """The column that the table is sorted by."""

    column: str = "added"
    descending: bool = True


def _heading_id(part: str, column: object) -> dict[str, object]:
    return {"type": f"worklist-{part}", "column": column}


def layout(context: Context) -> Node:
    """The ways to add recordings at the left, and the table."""
    headings = [
        html.Th(
            ui.button(title, _heading_id("sort", name), look="quiet"), id=_heading_id("th", name)
        )
        for name, title in COLUMNS.items()
    ]
    search = dcc.Input(
        id="worklist-query", type="search", placeholder="Name, reader or finding", debounce=0.2
    )
    top = ui.bar(
        html.Div([html.H2("Worklist"), ui.hint("", id="worklist-tally")], className="heading"),
        html.Label([html.Span("Find"), search], className="worklist-query"),
        ui.choice("worklist-shown", _SHOWN, "all", persistence=True, persistence_type="session"),
        ui.button("", "worklist-search", hidden=True, title="Search for spikes and seizures"),
        ui.button(
            "Next to read",
            "worklist-next",
            look="primary",
            title="Possible seizures first, then half-read recordings, then the oldest",
        ),
    )
    table = html.Table([html.Thead(html.Tr(headings)), html.Tbody(id="worklist-rows")])
    main = [
        importing.status(context, then="worklist"),
        top,
        ui.card(
            html.Div(table, className="table worklist"), html.Div(id="worklist-note"), grow=True
        ),
        dcc.Store(id="worklist-order", storage_type="session"),
        *(dcc.Store(id=f"worklist-{name}") for name in ("queued", "drawn")),
        *_POLL.parts(),
    ]
    return ui.page(importing.controls(context), main)


@callbacks.server(
    Output("worklist-order", "data"),
    Input(_heading_id("sort", ALL), "n_clicks"),
    State("worklist-order", "data"),
    prevent_initial_call=True,
)
def _sort(_: object, order: Order | None) -> Order:
    column, order = ctx.triggered_id["column"], order or Order()
    if column == order.column:
        return Order(column, not order.descending)
    return Order(column, descending=column not in ("name", "state"))


@callbacks.server(
    Output("worklist-rows", "children"),
    Output("worklist-note", "children"),
    Output("worklist-tally", "children"),
    Output("worklist-search", "children"),
    Output("worklist-search", "hidden"),
    Output(_heading_id("th", ALL), "aria-sort"),
    Output("worklist-drawn", "data"),
    _POLL.stopped,
    _POLL.answered,
    Input("worklist-query", "value"),
    Input("worklist-shown", "value"),
    Input("worklist-order", "data"),
    Input("worklist-queued", "data"),
    _POLL.question,
    State("worklist-drawn", "data"),
)
def _show(
    query: str | None, shown: str, order: Order | None, _: object, question: int, drawn: str | None
) -> tuple[Any, ...]:
    workspace, order = current(), order or Order()
    active = [(run.id, run.state) for run in workspace.runs.active()]
    state = digest([active, query, shown, vars(order)])
    if active and state == drawn:
        return *[no_update] * 5, [no_update] * len(COLUMNS), no_update, False, question
    everything = items(workspace)
    chosen = sorted(
        _chosen(everything, query, shown), key=ORDERS[order.column], reverse=order.descending
    )
    n_unsearched = sum(item.unsearched for item in everything)
    direction = "descending" if order.descending else "ascending"
    return (
        rows(chosen[:_MOST_ROWS]),
        _note(len(chosen), len(everything)),
        f"{sum(item.to_read for item in everything)} of {len(everything)} to read",
        f"Search {n_unsearched} recording{'s' * (n_unsearched > 1)}",
        not n_unsearched,
        [direction if name == order.column else "none" for name in COLUMNS],
        state,
        not active,
        question,
    )


def _chosen(everything: list[Item], query: str | None, shown: str) -> list[Item]:
    wanted = {"all": (True, False), "to-read": (True,), "read": (False,)}[shown]
    return [item for item in everything if item.to_read in wanted and item.matches(query or "")]


def _note(n_chosen: int, n_recordings: int) -> Node:
    if not n_recordings:
        why = "Drop recordings anywhere on this page. Each is searched for spikes and seizures."
        return ui.empty("Nothing to read yet", why)
    if not n_chosen:
        return ui.empty("No recording matches", "Clear the search, or show all.")
    return ui.hint(f"The first {_MOST_ROWS} of {n_chosen}.") if n_chosen > _MOST_ROWS else None


@callbacks.server(
    Output("worklist-queued", "data"),
    Input("worklist-search", "n_clicks"),
    prevent_initial_call=True,
)
def _search(_: int) -> str:
    waiting = [item.entry.id for item in reversed(items(current())) if item.unsearched]
    queue_searches(current(), waiting)
    return new_id()


@callbacks.server(
    Input("worklist-next", "n_clicks"), State("worklist-query", "value"), prevent_initial_call=True
)
def _open_next(_: int, query: str | None) -> None:
    item = next_to_read(_chosen(items(current()), query, "to-read"))
    if item:
        navigate(reading_address(item.entry.id, search=True))
    else:
        toast("Nothing is left to read.", "info")
