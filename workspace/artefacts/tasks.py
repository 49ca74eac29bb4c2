"""Fit a decomposition in the background."""

from dataclasses import dataclass

from ...core.artefacts.params import WEIGHTS, DecomposeParams
from ..engine.job import Job, Task
from ..engine.selection import Selection

FILE = "decomposition.json"


@dataclass(frozen=True)
class Decompose(Task[None]):
    """Keep the components; any of them can then be removed without another fit."""

    name = "decompose"
    version, weights = "0.2.5", (WEIGHTS,)
    signal: Selection
    params: DecomposeParams

    def run(self, job: Job) -> None:
        from ...core.artefacts.fitting import fit
        from ...core.artefacts.storage import save

        save(fit(job.open(self.signal), self.params, job.progress), job.folder / FILE)
