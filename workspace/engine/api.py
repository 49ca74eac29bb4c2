"""The routes under /api, which the dashboard's own scripts call."""

import functools
import logging
from collections.abc import Callable, Iterable
from typing import TypeVar

import flask
from werkzeug.exceptions import HTTPException

from ...core.errors import InputError, explain
from .home import current
from .wire import decode, encode

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., object])


class Routes:
    """A module's routes, made with its `__name__`.

    Each returns a dataclass or struct, a Flask response, or None for `{}`.
    """

    def __init__(self, module: str) -> None:
        self.blueprint = flask.Blueprint(module.replace(".", "-"), module)
        self.get, self.post, self.put, self.delete = (
            functools.partial(self._route, method) for method in ("GET", "POST", "PUT", "DELETE")
        )

    def _route(self, method: str, rule: str) -> Callable[[F], F]:
        def add(function: F) -> F:
            @functools.wraps(function)
            def answer(**path: object) -> flask.Response:
                value = function(**path)
                if isinstance(value, flask.Response):
                    return value
                return flask.jsonify({} if value is None else encode(value))

            self.blueprint.add_url_rule(rule, view_func=answer, methods=[method])
            return function

        return add


def body(kind: type[T]) -> T:
    """The request's JSON as a dataclass or struct. A body that does not fit is refused."""
    return decode(kind, flask.request.get_json())


def api(routes: Iterable[Routes]) -> flask.Blueprint:
    """These routes and the engine's own, with failures answered as `{"error": message}`."""
    whole = flask.Blueprint("api", __name__, url_prefix="/api")
    whole.register_error_handler(Exception, _as_message)
    whole.add_url_rule("/runs/<run_id>/downloads/<name>", view_func=_download)
    # Dash would answer any other path with its page.
    whole.add_url_rule("/<path:unknown>", "unknown", lambda unknown: flask.abort(404))
    for part in routes:
        whole.register_blueprint(part.blueprint)
    return whole


def _as_message(error: Exception) -> tuple[dict[str, str | None], int]:
    if isinstance(error, HTTPException):
        return {"error": error.description}, error.code or 500
    if isinstance(error, InputError | OSError):
        return {"error": explain(error)}, 400
    logging.getLogger("spikelens").exception("%s failed", flask.request.path)
    return {"error": explain(error)}, 500


def _download(run_id: str, name: str) -> flask.Response:
    folder = current().runs.folder(run_id) / "downloads"
    return flask.send_from_directory(folder, name, as_attachment=True)
