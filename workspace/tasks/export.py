"""Write a stored signal as a file to download."""

from ...core.errors import InputError
from ...core.io.writing import write_recording
from ..job import Job

_SUFFIXES = {"fif": "_raw.fif", "edf": ".edf"}


def run(
    job: Job,
    format: str,
    revision: int,
    channels: list[str] | None = None,
    cleaned: str | None = None,
) -> None:
    """`revision` is the recording's, so that edited annotations make a new file."""
    if format not in _SUFFIXES:
        raise InputError(f"The format must be fif or edf, not {format!r}.")
    name = job.workspace.recordings.get(job.run.recording or "").name
    path = job.download(f"{name}_cleaned" if cleaned else name, _SUFFIXES[format])
    write_recording(job.recording(channels, cleaned), path, progress=job.progress)
