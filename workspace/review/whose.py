"""Whose review a request means."""

import getpass

import flask

from ...core.errors import InputError
from ..engine.home import current
from .readers import reviewer_name


def is_shared() -> bool:
    """Whether several people may record decisions here, so that each must give a name."""
    return bool(flask.current_app.config.get("SHARED")) and not current().demo


def reviewer_of(name: str | None) -> str:
    """The name that the browser gives; else, on one's own machine, that of the account."""
    if name is None and current().demo:
        name = "Visitor"
    elif name is None and is_shared():
        raise InputError("Enter your name as the reviewer.")
    elif name is None:
        try:
            name = getpass.getuser()
        except (KeyError, OSError):
            name = "reviewer"
    return reviewer_name(name)


def shown_to(name: str | None) -> str:
    """Whose decisions to show. On a shared server, someone without a name sees nobody's."""
    return "" if name is None and is_shared() else reviewer_of(name)
