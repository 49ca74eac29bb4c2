"""Read what a run has stored."""

from ...core.onsets.track import Track
from ..engine.home import Workspace


def open_track(workspace: Workspace, run: str) -> Track:
    """The track of a finished run."""
    folder = workspace.runs.folder(run)
    return workspace.cached(["onset track", run], lambda: Track(folder))
