"""The Report page. The modules in `assets/report/` fill it."""

from dash import Input, Output, dcc, html

from ...components.layout import Node
from ...workspace.report.drafts import MAX_TEXT, SECTIONS
from ...workspace.review.readers import readings
from ..shell.callbacks import Callbacks
from ..shell.context import Context

callbacks = Callbacks()


def layout(context: Context) -> Node:
    """The page."""
    workspace, recording = context.workspace, context.entry.id
    start = {
        "recording": recording,
        "reviewer": context.query.get("reviewer") or ("Visitor" if workspace.demo else ""),
        "readers": [reading.reviewer for reading in readings(workspace, recording)],
        "editable": not workspace.demo,
        "sections": list(SECTIONS.items()),
        "maxText": MAX_TEXT,
    }
    root = html.Div(id="report", className="page report", disable_n_clicks=True)
    return html.Div([root, dcc.Store(id="report-start", data=start)], className="page-root")


callbacks.client(
    "(start) => { SpikeLens.report.mount(start); return dash_clientside.no_update; }",
    Output("report", "title"),
    Input("report-start", "data"),
)
