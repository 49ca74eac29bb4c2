"""The routes under /api that the dashboard's own scripts call. They are not a public interface."""

import logging
from typing import Any

import flask
from werkzeug.exceptions import HTTPException

from ...core.errors import InputError, explain
from .home import current

#: Modules add their routes to this when they are imported.
api = flask.Blueprint("api", __name__, url_prefix="/api")


@api.errorhandler(Exception)
def _as_message(error: Exception) -> tuple[dict[str, Any], int]:
    if isinstance(error, HTTPException):
        return {"error": error.description}, error.code or 500
    if isinstance(error, InputError | OSError):
        return {"error": explain(error)}, 400
    logging.getLogger("spikelens").exception("%s failed", flask.request.path)
    return {"error": explain(error)}, 500


@api.get("/runs/<run_id>/downloads/<name>")
def _download(run_id: str, name: str) -> flask.Response:
    folder = current().runs.folder(run_id) / "downloads"
    return flask.send_from_directory(folder, name, as_attachment=True)
