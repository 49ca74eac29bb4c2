"""Build the dashboard. `python app.py` serves it, with the flags of `spikelens serve`."""

from __future__ import annotations

import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence

    from dash import Dash

    from spikelens.pages.shell.feature import Feature
    from spikelens.workspace.engine.access import Access
    from spikelens.workspace.engine.home import Workspace

INDEX = """<!DOCTYPE html>
<html lang="en">
<head>{%metas%}<title>{%title%}</title><link rel="icon" href="ICON">{%css%}</head>
<body>{%app_entry%}<footer>{%config%}{%scripts%}{%renderer%}</footer></body>
</html>"""


#: Of the modules, a page loads only those called main.mjs; these import the rest.
_IMPORTED_MODULES = r"^(?!main\.mjs$).*\.mjs$"
#: Callbacks call into the modules, which have all run by this event.
_RENDERER = 'addEventListener("DOMContentLoaded", () => (window.renderer = new DashRenderer()));'


def features() -> list[Feature]:
    """The features, in the order of their pages in the top bar."""
    # Imported here because each spawned worker runs this file again.
    from spikelens.pages.artefacts.feature import FEATURE as ARTEFACTS
    from spikelens.pages.classify.feature import FEATURE as CLASSIFY
    from spikelens.pages.cleaning.feature import FEATURE as CLEANING
    from spikelens.pages.lessons.feature import FEATURE as LESSONS
    from spikelens.pages.onsets.feature import FEATURE as ONSETS
    from spikelens.pages.recordings.feature import FEATURE as RECORDINGS
    from spikelens.pages.report.feature import FEATURE as REPORT
    from spikelens.pages.review.feature import FEATURE as REVIEW
    from spikelens.pages.scattering.feature import FEATURE as SCATTERING
    from spikelens.pages.spikes.feature import FEATURE as SPIKES
    from spikelens.pages.trends.feature import FEATURE as TRENDS
    from spikelens.pages.worklist.feature import FEATURE as WORKLIST

    return [
        WORKLIST,
        RECORDINGS,
        CLEANING,
        SCATTERING,
        SPIKES,
        TRENDS,
        REVIEW,
        REPORT,
        ONSETS,
        ARTEFACTS,
        CLASSIFY,
        LESSONS,
    ]


def create_app(workspace: Workspace, access: Access, more: Sequence[Feature] = ()) -> Dash:
    """The Dash app, with the features above and any `more`."""
    from dash import Dash
    from werkzeug.middleware.dispatcher import DispatcherMiddleware

    from spikelens.core.errors import InputError, explain
    from spikelens.core.version import VERSION
    from spikelens.pages.shell.context import toast
    from spikelens.pages.shell.feature import joined
    from spikelens.pages.shell.router import frame
    from spikelens.workspace.engine.api import api
    from spikelens.workspace.viewer.routes import Sources

    def report(error: Exception) -> None:
        if not isinstance(error, InputError):
            logging.getLogger("spikelens").error("A callback failed", exc_info=error)
        toast(explain(error), "bad")

    app = Dash(
        "spikelens",
        assets_folder=str(Path(__file__).resolve().parent / "assets"),
        assets_ignore=_IMPORTED_MODULES,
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
    # Dash inspects every loaded module as it is made, so the pages are loaded after it.
    from spikelens.pages.shell.parts import SHELL

    app.renderer, app.layout = _RENDERER, frame()
    everything, server = joined([SHELL, *features(), *more]), app.server
    for callbacks in everything.callbacks:
        callbacks.register(app)
    sources = Sources(everything.signals, everything.layers)
    server.extensions.update(spikelens=workspace, features=everything, sources=sources)
    server.register_blueprint(api(everything.routes))
    server.add_url_rule("/healthz", "healthz", lambda: {"status": "ok", "version": VERSION})
    access.guard(server)
    if access.prefix != "/":  # a proxy may pass the sub-path on, or strip it
        mounts = {access.prefix.rstrip("/"): server.wsgi_app}
        server.wsgi_app = DispatcherMiddleware(server.wsgi_app, mounts)
    return app


if __name__ == "__main__":
    from spikelens.cli.main import main

    sys.exit(main(["serve", *sys.argv[1:]]))
