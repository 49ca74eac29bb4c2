"""Read what a run has stored."""

from ...core.errors import InputError
from ...core.onsets.track import SCORE_FILES, Track
from ..engine.home import Workspace


def open_track(workspace: Workspace, run: str) -> Track:
    """The track of a finished run. That of a `DetectOnsets` holds only its scores."""
    folder = workspace.runs.folder(run)
    if not (folder / SCORE_FILES[0]).exists():
        raise InputError(
            "This result was stored without its seizure score. Search again to see it."
        )
    return workspace.cached(["onset track", run], lambda: Track(folder))
