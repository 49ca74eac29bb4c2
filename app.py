"""Build the dashboard. `python app.py` serves it, with the flags of `spikelens serve`."""

from __future__ import annotations

import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dash import Dash

    from spikelens.workspace.engine.access import Access
    from spikelens.workspace.engine.home import Workspace

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


def create_app(workspace: Workspace, access: Access) -> Dash:
    """The Dash app. Callbacks go to the first app that serves, so build one a process."""
    # Imported here because each spawned worker runs this file again.
    from dash import Dash
    from werkzeug.middleware.dispatcher import DispatcherMiddleware

    from spikelens.core.errors import InputError, explain
    from spikelens.core.version import VERSION
    from spikelens.pages.shell.context import toast
    from spikelens.pages.shell.router import frame
    from spikelens.workspace.engine.api import api

    def report(error: Exception) -> None:
        if not isinstance(error, InputError):
            logging.getLogger("spikelens").error("A callback failed", exc_info=error)
        toast(explain(error), "bad")

    app = Dash(
        "spikelens",
        assets_folder=str(Path(__file__).resolve().parent / "assets"),
        title="SpikeLens",
        update_title=None,
        index_string=INDEX.replace("ICON", f"{access.prefix}assets/icons/logo.svg"),
        routes_pathname_prefix="/",
        requests_pathname_prefix=access.prefix,
        suppress_callback_exceptions=True,
        add_log_handler=False,
        on_error=report,
        shared_storage=None,
        enable_mcp=False,
    )
    app.layout = frame()
    server = app.server
    server.extensions["spikelens"] = workspace
    server.register_blueprint(api)
    server.add_url_rule("/healthz", "healthz", lambda: {"status": "ok", "version": VERSION})
    access.guard(server)
    if access.prefix != "/":  # a proxy may pass the sub-path on, or strip it
        mounts = {access.prefix.rstrip("/"): server.wsgi_app}
        server.wsgi_app = DispatcherMiddleware(server.wsgi_app, mounts)
    return app


if __name__ == "__main__":
    from spikelens.cli.main import main

    sys.exit(main(["serve", *sys.argv[1:]]))
