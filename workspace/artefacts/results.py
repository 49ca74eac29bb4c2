"""Stored decompositions, and the signal and the marks that the viewer draws from them."""

from collections.abc import Iterable

from ...core.artefacts.model import Decomposition
from ...core.events import Event
from ...core.recording import Recording
from ..engine.home import Workspace
from ..engine.signals import open_signal
from ..viewer.layers import Layer, Marks, Window
from ..viewer.sources import Shown, layer, signal

FILE = "decomposition.json"


def open_decomposition(workspace: Workspace, run: str) -> Decomposition:
    """What a finished `decompose` run fitted."""
    from ...core.artefacts.storage import load

    folder = workspace.runs.folder(run)
    return workspace.cached(["decomposition", run], lambda: load(folder / FILE))


def without_components(
    workspace: Workspace, run: str, chosen: list[int], removal: str
) -> Recording:
    """All channels of the signal that a run was fitted on, cleaned as they are read."""
    from ...core.artefacts.removal import without

    fitted = workspace.runs.get(run)
    recording = open_signal(workspace, fitted.recording or "", cleaned=fitted.args["cleaned"])
    return without(recording, open_decomposition(workspace, run), chosen, removal)


@signal("without components")
def _without(
    workspace: Workspace, recording: str, run: str, chosen: list[int], removal: str
) -> Shown:
    return Shown("Components removed", without_components(workspace, run, chosen, removal))


@layer("fitted blinks")
def _blinks(workspace: Workspace, window: Window, run: str) -> Iterable[Layer]:
    times = sorted(open_decomposition(workspace, run).blink_times)
    yield Marks([Event(float(time), label="blink") for time in times], "accent", "line")
