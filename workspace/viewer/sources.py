"""The sources of signals and layers that a scene may hold."""

import abc
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from ...core.errors import InputError
from ...core.events import Event
from ...core.recording import Recording
from ..engine.home import Workspace
from ..engine.selection import Selection
from ..engine.signals import open_signal, signal_folder
from ..engine.wire import decode, encode
from .layers import Layer, Marks, Window


@dataclass(frozen=True)
class Shown:
    """A signal for the viewer. With a `store` of the same channels, any length can be shown."""

    label: str
    recording: Recording
    store: Path | None = None


@dataclass(frozen=True)
class Source:
    """Something that the viewer asks the server for: `{"name": name, **fields}` in the browser."""

    name: ClassVar[str]

    def to_wire(self) -> dict[str, Any]:
        """The form that the browser holds."""
        return {"name": self.name, **{f.name: encode(getattr(self, f.name)) for f in fields(self)}}


@dataclass(frozen=True)
class SignalSource(Source, abc.ABC):
    """A frozen dataclass of what is needed to open a signal."""

    @abc.abstractmethod
    def open(self, workspace: Workspace, recording: str) -> Shown:
        """The signal, on all its channels."""


@dataclass(frozen=True)
class LayerSource(Source, abc.ABC):
    """A frozen dataclass of what is needed to draw marks, masks or lanes.

    One that is `everywhere` has no fields, and is added to every scene and overview.
    """

    everywhere: ClassVar[bool] = False

    @abc.abstractmethod
    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        """What to draw in a window. An `InputError` becomes a note under the traces."""


S = TypeVar("S", bound=Source)


def decode_source(known: Iterable[type[S]], wire: Mapping[str, object]) -> S:
    """The inverse of `Source.to_wire`, among the classes that the features handed over."""
    for kind in known:
        if kind.name == wire.get("name"):
            return decode(kind, wire)
    raise InputError(f"The viewer has no source called {wire.get('name')!r}.")


@dataclass(frozen=True)
class Raw(SignalSource):
    """The signal as recorded."""

    name = "raw"

    def open(self, workspace: Workspace, recording: str) -> Shown:
        signal = open_signal(workspace, Selection(recording))
        return Shown("Raw", signal, signal_folder(workspace, recording))


@dataclass(frozen=True)
class Cleaned(SignalSource):
    """The signal that a run left."""

    name = "cleaned"
    run: str

    def open(self, workspace: Workspace, recording: str) -> Shown:
        signal = open_signal(workspace, Selection(recording, cleaned=self.run))
        return Shown("Cleaned", signal, signal_folder(workspace, recording, self.run))


def signal_of(cleaned: str | None) -> SignalSource:
    """The signal of a cleaning run, or the raw one."""
    return Cleaned(cleaned) if cleaned else Raw()


@dataclass(frozen=True)
class Annotations(LayerSource):
    """The recording's annotations, as flags."""

    name = "annotations"

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        def load() -> list[Event]:
            numbered = workspace.recordings.annotations(window.recording)
            return [replace(event, details={"number": number}) for number, event in numbered]

        revision = workspace.recordings.get(window.recording).revision
        events = workspace.cached(["annotations", window.recording, revision], load)
        yield Marks(events, "c3", "flag", "Annotations" if events else "")


@dataclass(frozen=True)
class Events(LayerSource):
    """A run's events that reach a score, as rings."""

    name = "events"
    run: str
    threshold: float = 0.0
    legend: str = "Spikes"

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        events = [e for e in workspace.runs.events(self.run) if (e.score or 0) >= self.threshold]
        yield Marks(events, legend=self.legend)
