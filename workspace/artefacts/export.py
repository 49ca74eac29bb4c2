"""Write a recording without some of its components, as a file to download."""

from typing import Any

from ..engine.job import Job
from ..recordings.export import offer
from .results import without_components


def run(
    job: Job, format: str, revision: int, fit: str, chosen: list[int], removal: str
) -> dict[str, Any]:
    """`revision` is the recording's, so that edited annotations make a new file."""
    workspace = job.workspace
    recording = without_components(workspace, fit, chosen, removal)
    if channels := workspace.runs.get(fit).args["channels"]:
        recording = recording.pick(
            i for i, name in enumerate(recording.ch_names) if name in channels
        )
    return offer(job, recording, "_decomposed", format)
