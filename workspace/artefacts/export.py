"""Write a recording without some of its components, as a file to download."""

from dataclasses import dataclass, replace

from ..engine.job import Job, Task
from ..recordings.export import Exported, offer
from .results import WithoutComponents
from .tasks import Decompose


@dataclass(frozen=True)
class ExportWithoutComponents(Task[Exported]):
    """`revision` is the recording's, so that edited annotations make a new file."""

    name = "component_export"
    version, weights = Decompose.version, Decompose.weights
    recording: str
    format: str
    revision: int
    fit: str
    chosen: list[int]
    removal: str

    def run(self, job: Job) -> Exported:
        from ...core.artefacts.stage import marked

        fitted = job.workspace.runs.of(Decompose, self.fit).task.signal
        source = WithoutComponents(self.fit, self.chosen, self.removal)
        signal = source.open(job.workspace, self.recording).recording
        signal = marked(signal, job.open(replace(fitted, channels=None)))
        if channels := fitted.channels:
            signal = signal.pick(i for i, name in enumerate(signal.ch_names) if name in channels)
        return offer(job, signal, "_decomposed", self.format)
