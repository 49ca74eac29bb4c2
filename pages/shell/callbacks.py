"""Callbacks that are collected by their module and registered by the app, with typed values."""

import dataclasses
import functools
import inspect
import typing
from collections.abc import Callable
from typing import Any, TypeVar

import msgspec
from dash import Dash

from ...workspace.engine.wire import decode, encode

F = TypeVar("F", bound=Callable[..., Any])


class Callbacks:
    """A module's callbacks. `server` and `client` take what Dash's own two functions take.

    An argument annotated with a dataclass or struct (a `Selection`, a `Params`), also in a list or
    with `| None`, arrives as that type. Such a value may be returned for any output.
    """

    def __init__(self) -> None:
        self._pending: list[Callable[[Dash], object]] = []

    def server(self, *wires: Any, **options: Any) -> Callable[[F], F]:
        """Decorate a function that runs on the server."""

        def collect(function: F) -> F:
            self._pending.append(lambda app: app.callback(*wires, **options)(_typed(function)))
            return function

        return collect

    def client(self, code: str, *wires: Any, **options: Any) -> None:
        """Add a function that runs in the browser."""
        self._pending.append(lambda app: app.clientside_callback(code, *wires, **options))

    def register(self, app: Dash) -> None:
        """Hand them to an app."""
        for add in self._pending:
            add(app)


def _typed(function: Callable[..., Any]) -> Callable[..., Any]:
    hints = typing.get_type_hints(function)
    kinds = {
        place: hints[name]
        for place, name in enumerate(inspect.signature(function).parameters)
        if _is_record(hints.get(name))
    }

    @functools.wraps(function)
    def converted(*values: Any) -> Any:
        answer = function(*(decode(kinds[n], v) if n in kinds else v for n, v in enumerate(values)))
        return _plain(answer)

    return converted


def _is_record(kind: object) -> bool:
    if isinstance(kind, type):
        return dataclasses.is_dataclass(kind) or issubclass(kind, msgspec.Struct)
    return any(map(_is_record, typing.get_args(kind)))


def _plain(value: object) -> object:
    if _is_record(type(value)):
        return encode(value)
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value
