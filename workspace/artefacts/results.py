"""Stored decompositions, and the signal and the marks that the viewer draws from them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

from ...core.artefacts.model import Decomposition
from ...core.events import Event
from ..engine.home import Workspace
from ..engine.signals import open_signal
from ..viewer.layers import Layer, Marks, Window
from ..viewer.sources import LayerSource, Shown, SignalSource
from .tasks import FILE, Decompose


def open_decomposition(workspace: Workspace, run: str) -> Decomposition:
    """What a finished `Decompose` run fitted."""
    from ...core.artefacts.storage import load

    folder = workspace.runs.folder(run)
    return workspace.cached(["decomposition", run], lambda: load(folder / FILE))


@dataclass(frozen=True)
class WithoutComponents(SignalSource):
    """All channels of the signal that a run was fitted on, cleaned as they are read."""

    name = "without components"
    run: str
    chosen: list[int]
    removal: str

    def open(self, workspace: Workspace, recording: str) -> Shown:
        from ...core.artefacts.removal import without

        fitted = workspace.runs.of(Decompose, self.run).task.signal
        signal = open_signal(workspace, replace(fitted, channels=None))
        model = open_decomposition(workspace, self.run)
        return Shown("Components removed", without(signal, model, self.chosen, self.removal))


@dataclass(frozen=True)
class FittedBlinks(LayerSource):
    """The blinks in the stretches that a run was fitted on, as lines."""

    name = "fitted blinks"
    run: str

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        model = open_decomposition(workspace, self.run)
        for times, label, colour in (
            (model.blink_times, "Blink", "accent"),
            (model.blinks_left, "Blink left alone", "c1"),
        ):
            events = [Event(float(time), label=label) for time in sorted(times)]
            yield Marks(events, colour, "line", label if events else "")
