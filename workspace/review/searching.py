"""The one step to reading: search a recording for spikes and seizures."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from ...core.onsets.params import OnsetParams
from ...core.recording import Recording
from ...core.sensors.unusable import Coverage, coverage
from ..engine.home import Workspace
from ..engine.job import Task
from ..engine.selection import Selection
from ..onsets.tasks import DetectOnsets
from ..spikes.tasks import DetectSpikes
from ..trends.tasks import ComputeTrends

#: Seconds from which a recording is read from its trends; a routine EEG is paged through.
LONG_FROM = 1800.0
_TASKS: dict[str, type[Task[Any]]] = {"spike": DetectSpikes, "seizure": DetectOnsets}


@dataclass(frozen=True)
class Search:
    """How the search for spikes or seizures stands.

    `state` is that of the run last asked for, or "none". `run` is the latest that finished, and
    `older` says why running it again may give another result.
    """

    kind: str
    state: str
    progress: float
    message: str
    run: str | None
    older: str

    @property
    def active(self) -> bool:
        """Whether it is queued or running."""
        return self.state in ("queued", "running")


def searches(workspace: Workspace, recording: str) -> list[Search]:
    """The search for spikes, and that for seizures."""
    return [_search(workspace, recording, kind, task) for kind, task in _TASKS.items()]


def coverages(signal: Recording, kinds: Container[str]) -> dict[str, Coverage]:
    """The time that each of these searches covers; that for seizures needs some to learn from."""
    from ...core.onsets.coverage import onset_coverage

    covering = {"spike": coverage, "seizure": onset_coverage}
    return {kind: covered(signal) for kind, covered in covering.items() if kind in kinds}


def trend_run(workspace: Workspace, recording: str) -> Search:
    """How the computing of the trends stands."""
    return _search(workspace, recording, ComputeTrends.name, ComputeTrends)


def start_trends(workspace: Workspace, recording: str) -> None:
    """Compute the raw signal's trends, unless they are stored."""
    workspace.runs.start(ComputeTrends(Selection(recording)), keep=1)


def _search(workspace: Workspace, recording: str, kind: str, task: type[Task[Any]]) -> Search:
    runs = workspace.runs.all(task, recording)
    done = next((run for run in runs if run.done), None)
    last = next((run for run in runs if run.active), next(iter(runs), None))
    last = done if done and last and last.state == "cancelled" else last
    state = (last.state, last.progress, last.message) if last else ("none", 0.0, "")
    older = workspace.runs.why_older(done) if done else ""
    return Search(kind, *state, done.id if done else None, older)


def start_search(workspace: Workspace, recording: str, *, again: bool = False) -> None:
    """Search the raw signal for whichever of spikes and seizures has no result and is not running.

    With `again`, older results are computed anew too. Decisions carry over. A long recording gets
    its trends first, so that it can be looked over meanwhile.
    """
    signal = Selection(recording)
    if workspace.recordings.get(recording).duration >= LONG_FROM:
        start_trends(workspace, recording)
    tasks = [DetectSpikes(signal), DetectOnsets(signal, OnsetParams())]
    for search, task in zip(searches(workspace, recording), tasks, strict=True):
        if not search.active and (search.run is None or (again and search.older)):
            workspace.runs.start(task)


def cancel_search(workspace: Workspace, recording: str) -> None:
    """Stop both searches."""
    for task in _TASKS.values():
        for run in workspace.runs.all(task, recording):
            if run.active:
                workspace.runs.cancel(run.id)


def reading_address(recording: str, *, search: bool = False) -> str:
    """The path of the reading view. With `search`, opening it starts what has not been searched."""
    return f"/review?rec={recording}{'&search=1' * search}"
