"""Write a stored signal as a file to download."""

from dataclasses import dataclass, field

from ...core.errors import InputError
from ...core.recording import Recording
from ..engine.job import Job, Task
from ..engine.selection import Selection

_SUFFIXES = {"fif": "_raw.fif", "edf": ".edf"}


@dataclass(frozen=True)
class Exported:
    """What the format could not hold."""

    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ExportRecording(Task[Exported]):
    """`revision` is the recording's, so that edited annotations make a new file."""

    name = "export"

    signal: Selection
    format: str
    revision: int

    def run(self, job: Job) -> Exported:
        tag = "_cleaned" if self.signal.cleaned else ""
        return offer(job, job.open(self.signal), tag, self.format)


def offer(job: Job, signal: Recording, tag: str, format: str) -> Exported:
    """Write the download, named after the run's recording."""
    from ...core.io.writing import write_recording

    if format not in _SUFFIXES:
        raise InputError(f"The format must be fif or edf, not {format!r}.")
    name = job.workspace.recordings.get(job.run.recording or "").name
    path = job.download(name + tag, _SUFFIXES[format])
    return Exported(list(write_recording(signal, path, progress=job.progress)))
