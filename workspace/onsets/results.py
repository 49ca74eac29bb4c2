"""The slow part of onset detection is a run of its own; a threshold only reads its result."""

from ...core.onsets.params import OnsetParams
from ...core.onsets.track import Track
from ..engine.home import Workspace
from ..engine.job import execute
from ..engine.runs import Run

#: The task that follows θ, Lx and the score. Its parameters are `OnsetParams.of_score()`.
TRACK = "onset_track"
_KEPT = 8


def open_track(workspace: Workspace, run: str) -> Track:
    """The track of a finished run."""
    folder = workspace.runs.folder(run)
    return workspace.cached(["onset track", run], lambda: Track(folder))


def save_alarms(workspace: Workspace, track: Run, params: OnsetParams) -> Run:
    """Record a finished track's events at this threshold, for the review, without queueing."""
    runs = workspace.runs
    run, is_new = runs.create("onsets", track.recording, {**track.args, "params": params.to_dict()})
    if is_new:
        execute(workspace, run.id)
        for old in runs.all("onsets", track.recording)[_KEPT:]:
            runs.delete(old.id)
    return runs.get(run.id)
