"""Follow θ, Lx and the alarm score through a recording."""

from typing import Any

from ...core.onsets.params import OnsetParams
from ...core.onsets.track import write_track
from ..engine.job import Job


def run(
    job: Job, params: dict[str, Any], channels: list[str] | None = None, cleaned: str | None = None
) -> None:
    """Keep the track, from which the task `onsets` reads the events at any threshold."""
    recording = job.recording(channels, cleaned)
    write_track(recording, OnsetParams.from_dict(params), job.folder, job.progress)
