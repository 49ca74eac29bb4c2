"""What a finished cleaning run holds."""

import json

from ...core.cleaning.mask import Mask
from ...core.cleaning.report import Report
from ...core.events import Event
from ...core.recording import Recording
from ..engine.home import Workspace
from ..engine.selection import Selection
from ..engine.signals import open_signal
from ..engine.wire import decode
from .checks import Checks

#: Lists of what was found stop at this many steps, and this many flagged stretches.
MOST_LISTED = 1000


def report_of(workspace: Workspace, run: str) -> Report:
    """What each stage of a run changed."""
    path = workspace.runs.folder(run) / "report.json"
    return workspace.cached(["report", run], lambda: json.loads(path.read_bytes()))


def checks_of(workspace: Workspace, run: str) -> Checks:
    """A run's spectra and dictionary check."""
    path = workspace.runs.folder(run) / "checks.json"
    return decode(Checks, json.loads(path.read_bytes()))


def open_mask(workspace: Workspace, run: str) -> tuple[Recording, Mask]:
    """A run's cleaned signal, and its mask."""
    signal = open_signal(workspace, Selection(workspace.runs.get(run).recording or "", cleaned=run))
    return signal, Mask.open(workspace.runs.folder(run), len(signal.channels), signal.n_times)


def artefacts(workspace: Workspace, run: str) -> list[Event]:
    """The first steps and flagged stretches, labelled "step", "replaced" or "left", by time."""
    signal, mask = open_mask(workspace, run)
    stretches = [
        Event(
            start / signal.sfreq,
            (stop - start) / signal.sfreq,
            "replaced" if replaced else "left",
            (signal.channels[channel].name,),
        )
        for start, stop, channel, replaced in mask.runs[:MOST_LISTED].tolist()
    ]
    return sorted([*workspace.runs.events(run)[:MOST_LISTED], *stretches], key=lambda e: e.onset)


def neighbour(workspace: Workspace, run: str, time: float, forwards: bool) -> Event | None:
    """The step or flagged stretch that begins next after a time, or last before it."""
    signal, mask = open_mask(workspace, run)
    found = [e for e in workspace.runs.events(run) if (e.onset > time) == forwards]
    index = mask.count_before(int(time * signal.sfreq) + 1) - (not forwards)
    if 0 <= index < len(mask.runs):
        start, _, channel, _ = mask.runs[index].tolist()
        found.append(Event(start / signal.sfreq, channels=(signal.channels[channel].name,)))
    return min(found, key=lambda event: abs(event.onset - time), default=None)
