"""The slow part of onset detection is a run of its own; a threshold only reads its result."""

import shutil
from dataclasses import dataclass

from ...core.onsets.coverage import onset_coverage
from ...core.onsets.model import WEIGHTS
from ...core.onsets.params import OnsetParams
from ...core.onsets.szcore import write_szcore
from ...core.onsets.track import SCORE_FILES, Track, write_track
from ..engine.home import Workspace
from ..engine.job import Job, Task, run_here
from ..engine.run import TaskRun
from ..engine.selection import Selection

#: A recording keeps the events of this many thresholds.
_KEPT = 8
_VERSION = "0.4.0"


@dataclass(frozen=True)
class TrackOnsets(Task[None]):
    """Follow θ, Lx and the alarm score. `params` are `OnsetParams.of_score()`."""

    name = "onset_track"
    version, weights = _VERSION, (WEIGHTS,)
    signal: Selection
    params: OnsetParams

    def run(self, job: Job) -> None:
        write_track(job.open(self.signal), self.params, job.folder, job.progress)


@dataclass(frozen=True)
class Seizures:
    """How many events a run found, and in how many seconds; `coverage` says what it skipped."""

    n_seizures: int = 0
    searched: float | None = None
    coverage: str = ""


@dataclass(frozen=True)
class DetectOnsets(Task[Seizures]):
    """Save the seizures as events and as a SzCORE file, and the score. A stored track is reused."""

    name = "onsets"
    version, weights = _VERSION, (WEIGHTS,)
    signal: Selection
    params: OnsetParams

    def run(self, job: Job) -> Seizures:
        workspace, recording = job.workspace, job.open(self.signal)
        stored = workspace.runs.find(TrackOnsets(self.signal, self.params.of_score()))
        if stored and stored.done:
            folder = workspace.runs.folder(stored.id)
        else:
            folder = job.scratch / "track"
            folder.mkdir(parents=True)
            write_track(recording, self.params, folder, job.progress, maps=False)
        events = [seizure.event() for seizure in Track(folder).seizures(self.params)]
        for file in SCORE_FILES:
            shutil.copyfile(folder / file, job.folder / file)
        job.save_events(events)
        name = workspace.recordings.get(self.signal.recording).name
        write_szcore(events, recording, job.download(name, "_szcore.tsv"))
        coverage = onset_coverage(recording)
        return Seizures(len(events), coverage.searched, coverage.sentence())


def save_alarms(
    workspace: Workspace, track: TaskRun[TrackOnsets], params: OnsetParams
) -> TaskRun[DetectOnsets] | None:
    """Record a finished track's events at this threshold, for the review, without queueing.

    An older track has only the runs that were stored with it, and those are never pruned.
    """
    runs, signal = workspace.runs, track.task.signal
    if runs.why_older(track):
        alike = (
            run
            for run in runs.all(DetectOnsets, track.recording)
            if run.done and run.version == track.version and run.task.signal == signal
        )
        wanted = (params.of_score(), params.threshold)
        return next(
            (r for r in alike if (r.task.params.of_score(), r.task.params.threshold) == wanted),
            None,
        )
    run = run_here(workspace, DetectOnsets(signal, params))
    for old in [r for r in runs.all(DetectOnsets, track.recording) if not runs.why_older(r)][
        _KEPT:
    ]:
        runs.delete(old.id)
    return run
