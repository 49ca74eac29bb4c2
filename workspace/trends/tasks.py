"""Compute a recording's trends, once."""

from dataclasses import dataclass

from ..engine.job import Job, Task
from ..engine.selection import Selection


@dataclass(frozen=True)
class ComputeTrends(Task[None]):
    """Store each second's spectra, amplitude, asymmetry and suppression, for the lanes."""

    name = "trends"
    signal: Selection

    def run(self, job: Job) -> None:
        from ...core.trends.writing import write_trends

        write_trends(job.open(self.signal), job.folder, job.progress)
