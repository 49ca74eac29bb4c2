"""A place to drop files or folders. `assets/upload.js` sends them."""

from dash import dcc, html

from .layout import Node, bar, button, hint


def drop_zone(id: str, title: str, explanation: str) -> Node:
    """The store `id` receives a source for `workspace.sources.source_path` when all has arrived."""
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
