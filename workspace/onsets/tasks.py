"""The slow part of onset detection is a run of its own; a threshold only reads its result."""

from dataclasses import dataclass

from ...core.onsets.params import OnsetParams
from ...core.onsets.szcore import write_szcore
from ...core.onsets.track import write_track
from ..engine.home import Workspace
from ..engine.job import Job, Task, run_here
from ..engine.run import TaskRun
from ..engine.selection import Selection
from .results import open_track

#: A recording keeps the events of this many thresholds.
_KEPT = 8


@dataclass(frozen=True)
class TrackOnsets(Task[None]):
    """Follow θ, Lx and the alarm score. `params` are `OnsetParams.of_score()`."""

    name = "onset_track"
    signal: Selection
    params: OnsetParams

    def run(self, job: Job) -> None:
        write_track(job.open(self.signal), self.params, job.folder, job.progress)


@dataclass(frozen=True)
class Seizures:
    """How many events a run found."""

    n_seizures: int = 0


@dataclass(frozen=True)
class DetectOnsets(Task[Seizures]):
    """Save the seizures as the run's events, and as a SzCORE file. A stored track is reused."""

    name = "onsets"
    signal: Selection
    params: OnsetParams

    def run(self, job: Job) -> Seizures:
        workspace, recording = job.workspace, job.open(self.signal)
        stored = workspace.runs.find(TrackOnsets(self.signal, self.params.of_score()))
        if stored and stored.done:
            seizures = open_track(workspace, stored.id).seizures(self.params)
            events = [seizure.event() for seizure in seizures]
        else:
            from ...core.onsets.api import find_seizures

            events = find_seizures(recording, self.params, job.progress)
        job.save_events(events)
        name = workspace.recordings.get(self.signal.recording).name
        write_szcore(events, recording, job.download(name, "_szcore.tsv"))
        return Seizures(len(events))


def save_alarms(
    workspace: Workspace, track: TaskRun[TrackOnsets], params: OnsetParams
) -> TaskRun[DetectOnsets]:
    """Record a finished track's events at this threshold, for the review, without queueing."""
    run = run_here(workspace, DetectOnsets(track.task.signal, params))
    for old in workspace.runs.all(DetectOnsets, track.recording)[_KEPT:]:
        workspace.runs.delete(old.id)
    return run
