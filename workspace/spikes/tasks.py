"""The task that finds a recording's spikes."""

from dataclasses import dataclass

from ...core.spikes.params import WEIGHTS, DetectParams
from ..engine.job import Job, Task
from ..engine.selection import Selection


@dataclass(frozen=True)
class Found:
    """How many candidates reached the threshold that the run was asked for."""

    n_spikes: int = 0


@dataclass(frozen=True)
class DetectSpikes(Task[Found]):
    """Save every candidate as the run's events, so that any threshold can be applied later."""

    name = "detect"
    weights = (WEIGHTS,)

    signal: Selection
    params: DetectParams = DetectParams()

    def run(self, job: Job) -> Found:
        from ...core.spikes.detector import find_spikes

        events = find_spikes(job.open(self.signal), self.params, job.progress)
        job.save_events(events)
        return Found(sum(event.label == "spike" for event in events))
