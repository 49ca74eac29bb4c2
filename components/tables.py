"""Tables. Cells are always text, never markup."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import dash_ag_grid
from dash import html

from .layout import Node


def table(header: Sequence[str], rows: Iterable[Sequence[Node]]) -> Node:
    """A short table that is only read."""
    head = html.Thead(html.Tr([html.Th(name) for name in header]))
    body = html.Tbody([html.Tr([html.Td(cell) for cell in row]) for row in rows])
    return html.Div(html.Table([head, body]), className="table")


def grid(id: Any, columns: Sequence[Mapping[str, object]], rows: Any = (), **options: Any) -> Node:
    """A long table that sorts and scrolls, and fills its parent. Read `selectedRows`."""
    return dash_ag_grid.AgGrid(
        id=id,
        columnDefs=list(columns),
        rowData=list(rows),
        defaultColDef={"flex": 1, "minWidth": 56, "resizable": False, "suppressMovable": True},
        dashGridOptions={
            "rowHeight": 26,
            "headerHeight": 28,
            "animateRows": False,
            "rowSelection": {
                "mode": "singleRow",
                "checkboxes": False,
                "enableClickSelection": True,
            },
            "tabToNextCell": {"function": "leave()"},
            "navigateToNextCell": {"function": "choose(params)"},
            **options,
        },
        className="grid",
        style={"height": None},
    )
