"""Spikes and their runs on the traces."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...core.events import Event
from ..engine.home import Workspace
from ..viewer.layers import Layer, Marks, Window
from ..viewer.sources import LayerSource
from .results import findings_of, spikes_of


@dataclass(frozen=True)
class Spikes(LayerSource):
    """For a view of one channel: rings where it takes part, and a line for the other spikes."""

    name = "spikes"
    run: str
    threshold: float
    channel: str

    def layers(self, workspace: Workspace, window: Window) -> Iterator[Layer]:
        spikes = spikes_of(workspace, self.run, self.threshold).values()
        near = [event for event in spikes if window.start <= event.onset <= window.stop]
        here = [replace(e, channels=(self.channel,)) for e in near if self.channel in e.channels]
        elsewhere = [replace(e, channels=()) for e in near if self.channel not in e.channels]
        yield Marks(elsewhere, "c7", "line", "Spikes elsewhere")
        yield Marks(here, legend="Spikes")


@dataclass(frozen=True)
class Runs(LayerSource):
    """Periodic discharges and bursts of spike-and-wave, as labelled spans."""

    name = "spike-runs"
    run: str
    threshold: float

    def layers(self, workspace: Workspace, window: Window) -> Iterator[Layer]:
        runs = findings_of(workspace, self.run, self.threshold).runs
        spans = [Event(run.start, run.duration, run.description) for run in runs]
        shown = any(s.onset <= window.stop and s.onset + s.duration >= window.start for s in spans)
        yield Marks(spans, "c2", "flag", "Runs" if shown else "")
