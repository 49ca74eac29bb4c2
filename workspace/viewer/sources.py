"""The named sources of signals and layers that a scene may ask for."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

from ...core.errors import InputError
from ...core.recording import Recording
from ..engine.home import Workspace
from ..engine.signals import open_signal, signal_folder
from .layers import Layer, Marks, Window


@dataclass(frozen=True)
class Shown:
    """A signal for the viewer. With a `store` of the same channels, any length can be shown."""

    label: str
    recording: Recording
    store: Path | None = None


S = TypeVar("S", bound=Callable[..., Shown])
L = TypeVar("L", bound=Callable[..., Iterable[Layer]])

_SIGNALS: dict[str, Callable[..., Shown]] = {}
_LAYERS: dict[str, Callable[..., Iterable[Layer]]] = {}


def signal(name: str) -> Callable[[S], S]:
    """Offer `function(workspace, recording_id, **args)` as `{"name": name, **args}`."""

    def register(function: S) -> S:
        _SIGNALS[name] = function
        return function

    return register


def layer(name: str) -> Callable[[L], L]:
    """Offer `function(workspace, window, **args)` as `{"name": name, **args}`."""

    def register(function: L) -> L:
        _LAYERS[name] = function
        return function

    return register


def open_shown(workspace: Workspace, recording: str, request: dict[str, Any]) -> Shown:
    """The signal that a scene names."""
    shown: Shown = _call(_SIGNALS, request, workspace, recording)
    return shown


def encode_layers(
    workspace: Workspace, window: Window, requests: Iterable[dict[str, Any]]
) -> tuple[list[dict[str, Any]], list[str]]:
    """The layers that a scene names, and why any is missing. The traces show regardless."""
    layers, notes = [], []
    for request in requests:
        try:
            layers += [part.encode(window) for part in _call(_LAYERS, request, workspace, window)]
        except InputError as error:
            notes.append(str(error))
    return layers, notes


def _call(table: dict[str, Any], request: dict[str, Any], *context: Any) -> Any:
    args = dict(request)
    name = args.pop("name", None)
    if name not in table:
        raise InputError(f"The viewer has no source called {name!r}.")
    return table[name](*context, **args)


@signal("raw")
def _raw(workspace: Workspace, recording: str) -> Shown:
    return Shown("Raw", open_signal(workspace, recording), signal_folder(workspace, recording))


@signal("cleaned")
def _cleaned(workspace: Workspace, recording: str, run: str) -> Shown:
    cleaned = open_signal(workspace, recording, cleaned=run)
    return Shown("Cleaned", cleaned, signal_folder(workspace, recording, run))


@layer("annotations")
def _annotations(workspace: Workspace, window: Window) -> Iterable[Layer]:
    def load() -> list[Any]:
        numbered = workspace.recordings.annotations(window.recording)
        return [replace(event, details={"number": number}) for number, event in numbered]

    revision = workspace.recordings.get(window.recording).revision
    events = workspace.cached(["annotations", window.recording, revision], load)
    yield Marks(events, "c3", "flag", "Annotations" if events else "")


@layer("events")
def _events(
    workspace: Workspace, window: Window, run: str, threshold: float = 0.0, legend: str = "Spikes"
) -> Iterable[Layer]:
    events = [event for event in workspace.runs.events(run) if (event.score or 0) >= threshold]
    yield Marks(events, legend=legend)
