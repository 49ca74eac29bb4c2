"""Add a simulated recording."""

from dataclasses import dataclass, replace

from ...core.errors import InputError
from ..engine.job import Job, Task
from .importing import Imported

NAMES = {"scalp": "scalp EEG", "depth": "depth EEG", "meg": "MEG with EEG"}


@dataclass(frozen=True)
class AddDemo(Task[Imported]):
    """What was planted becomes its annotations. `request` tells one click from another."""

    name = "demo"

    kind: str
    request: str

    def run(self, job: Job) -> Imported:
        from ...core.simulation.api import simulate_recording

        if self.kind not in NAMES:
            raise InputError(f"The demo must be one of {', '.join(NAMES)}, not {self.kind!r}.")
        job.progress(0.1, "Simulating")
        simulation = simulate_recording(self.kind)
        truth = tuple(event for event in simulation.truth if event.label != "drift")
        id = job.workspace.recordings.add(
            replace(simulation.recording, annotations=truth),
            f"Simulated {NAMES[self.kind]}",
            source=f"simulated-{self.kind}",
            simulated=True,
            progress=job.progress,
            scratch=job.scratch,
        )
        return Imported([id])
