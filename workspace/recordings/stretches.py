"""Unusable stretches in the viewer: their layer, and the routes that list and lift them.

The user adds one as an annotation whose text starts with "bad", so that exports carry it.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from ...core.events import Event, is_bad_mark
from ...core.sensors.unusable import coverage, stretches
from ..engine.api import Routes, body
from ..engine.home import Workspace, current
from ..viewer.layers import Layer, Marks, Window
from ..viewer.sources import LayerSource

routes = Routes(__name__)


@dataclass(frozen=True)
class Unusable(LayerSource):
    """What every method skips, hatched."""

    name = "unusable"
    everywhere = True

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        def load() -> list[Event]:
            found = stretches(workspace.recordings.open(window.recording))
            return [  # a mark's own flag already gives its text
                Event(
                    e.onset, e.duration, "" if is_bad_mark(e) else e.label, (name,) if name else ()
                )
                for e in found
                for name in e.channels or ("",)
            ]

        revision = workspace.recordings.get(window.recording).revision
        if events := workspace.cached(["unusable", window.recording, revision], load):
            yield Marks(events, "c7", "shade", "Unusable: not analysed")


@dataclass(frozen=True)
class Stretch:
    """One stretch. Without `channels` it holds for all; one that is `lifted` is analysed."""

    onset: float
    duration: float
    label: str
    channels: list[str]
    lifted: bool


@dataclass(frozen=True)
class Listing:
    """A recording's stretches, what they leave, and the channels that a new one can lie on."""

    stretches: list[Stretch]
    summary: str
    channels: list[str]


@routes.get("/recordings/<recording>/stretches")
def _stretches(recording: str) -> Listing:
    catalogue = current().recordings
    signal = catalogue.open(recording)
    brain = [signal.channels[pick].name for pick in signal.brain_picks()]
    rows = [
        Stretch(event.onset, event.duration, event.label, list(event.channels), lifted)
        for event, lifted in catalogue.stretches(recording)
        if not event.channels or set(event.channels) & set(brain)
    ]
    return Listing(rows, coverage(signal).sentence("Analysed"), brain)


@routes.post("/recordings/<recording>/stretches")
def _lift(recording: str) -> None:
    asked = body(Stretch)
    event = Event(asked.onset, asked.duration, asked.label, tuple(asked.channels))
    current().recordings.lift(recording, event, lifted=asked.lifted)
