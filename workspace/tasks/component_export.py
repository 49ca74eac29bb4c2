"""Write a recording without some of its components, as a file to download."""

from typing import Any

from ...core.errors import InputError
from ...core.io.writing import write_recording
from ..decompositions import without_components
from ..job import Job

_SUFFIXES = {"fif": "_raw.fif", "edf": ".edf"}


def run(
    job: Job, format: str, revision: int, fit: str, chosen: list[int], removal: str
) -> dict[str, Any]:
    """`revision` is the recording's, so that edited annotations make a new file."""
    if format not in _SUFFIXES:
        raise InputError(f"The format must be fif or edf, not {format!r}.")
    workspace = job.workspace
    recording = without_components(workspace, fit, chosen, removal)
    if channels := workspace.runs.get(fit).args["channels"]:
        recording = recording.pick(
            i for i, name in enumerate(recording.ch_names) if name in channels
        )
    name = workspace.recordings.get(job.run.recording or "").name
    path = job.download(f"{name}_decomposed", _SUFFIXES[format])
    return {"warnings": write_recording(recording, path, progress=job.progress)}
