"""Write a stored signal as a file to download."""

from typing import Any

from ...core.errors import InputError
from ...core.io.writing import write_recording
from ...core.recording import Recording
from ..engine.job import Job

_SUFFIXES = {"fif": "_raw.fif", "edf": ".edf"}


def run(
    job: Job,
    format: str,
    revision: int,
    channels: list[str] | None = None,
    cleaned: str | None = None,
) -> dict[str, Any]:
    """`revision` is the recording's, so that edited annotations make a new file."""
    return offer(job, job.recording(channels, cleaned), "_cleaned" if cleaned else "", format)


def offer(job: Job, signal: Recording, tag: str, format: str) -> dict[str, Any]:
    """Write the download, named after the run's recording; the result holds any warnings."""
    if format not in _SUFFIXES:
        raise InputError(f"The format must be fif or edf, not {format!r}.")
    name = job.workspace.recordings.get(job.run.recording or "").name
    path = job.download(name + tag, _SUFFIXES[format])
    return {"warnings": write_recording(signal, path, progress=job.progress)}
