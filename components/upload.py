"""Ways for the user to hand over files. `assets/upload.js` sends them."""

import json

from dash import dcc, html

from .layout import Node, bar, button, hint


def drop_zone(id: str, title: str, explanation: str) -> Node:
    """The store `id` receives a `Source` when all has arrived."""
    return html.Div(
        [
            html.Strong(title),
            hint(explanation),
            bar(
                button("Choose files", action="upload"),
                button("Choose a folder", action="upload", **{"data-folder": ""}),
            ),
            html.Div(className="upload-progress"),
            dcc.Store(id=id),
        ],
        className="upload",
        **{"data-store": id},
    )


def small_file(id: dict[str, str], label: str) -> Node:
    """A button that puts a file of up to 1 MB into the store `id`, as a data URL."""
    chooser = button(label, action="readFile", **{"data-store": json.dumps(id)})
    return html.Div([chooser, dcc.Store(id=id)])
