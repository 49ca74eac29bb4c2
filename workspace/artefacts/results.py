"""Stored decompositions, and the signal and the marks that the viewer draws from them."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from ...core.artefacts.model import Decomposition
from ...core.events import Event
from ...core.recording import Recording
from ..engine.home import Workspace
from ..engine.signals import open_signal
from ..viewer.layers import Layer, Marks, Window
from ..viewer.sources import LayerSource, Shown, SignalSource
from .tasks import FILE, Decompose

#: Seconds. A longer page shows the blinks of the fit, and does not look for others.
_LONGEST_SURVEY = 300.0


def open_decomposition(workspace: Workspace, run: str) -> Decomposition:
    """What a finished `Decompose` run fitted."""
    from ...core.artefacts.storage import load

    folder = workspace.runs.folder(run)
    return workspace.cached(["decomposition", run], lambda: load(folder / FILE))


def _fitted_signal(workspace: Workspace, run: str) -> Recording:
    fitted = workspace.runs.of(Decompose, run).task.signal
    return open_signal(workspace, replace(fitted, channels=None))


@dataclass(frozen=True)
class WithoutComponents(SignalSource):
    """All channels of the signal that a run was fitted on, cleaned as they are read."""

    name = "without components"
    run: str
    chosen: list[int]
    removal: str

    def open(self, workspace: Workspace, recording: str) -> Shown:
        from ...core.artefacts.removal import without

        signal, model = _fitted_signal(workspace, self.run), open_decomposition(workspace, self.run)
        return Shown("Components removed", without(signal, model, self.chosen, self.removal))


@dataclass(frozen=True)
class FittedBlinks(LayerSource):
    """The blinks in the stretches that a run was fitted on, as lines.

    Where the rules remove them with the components `chosen`, a page of traces shows all of its own.
    """

    name = "fitted blinks"
    run: str
    chosen: list[int] = field(default_factory=list)

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        from ...core.artefacts.survey import survey_blinks

        model = open_decomposition(workspace, self.run)
        removed, left = sorted(model.blink_times.tolist()), sorted(model.blinks_left.tolist())
        by_rules = {index for index in model.choose("blinks") if model.components[index].by_rules}
        if by_rules & set(self.chosen) and window.stop - window.start <= _LONGEST_SURVEY:
            signal = _fitted_signal(workspace, self.run)
            span = round(window.start * signal.sfreq), round(window.stop * signal.sfreq) + 1
            removed, left = survey_blinks(signal, model, self.chosen, span)
        for times, label, colour in (
            (removed, "Blink", "accent"),
            (left, "Blink left alone", "c1"),
        ):
            events = [Event(time, label=label) for time in times]
            yield Marks(events, colour, "line", label if events else "")
