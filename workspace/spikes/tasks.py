"""The task that finds a recording's spikes."""

from dataclasses import dataclass

from ...core.sensors.unusable import coverage
from ...core.spikes.params import WEIGHTS, DetectParams
from ..engine.job import Job, Task
from ..engine.selection import Selection


@dataclass(frozen=True)
class Found:
    """How many reached the threshold that the run was asked for, in `searched` seconds.

    `coverage` says what was skipped. Results that were stored without these have the defaults.
    """

    n_spikes: int = 0
    searched: float = 0.0
    coverage: str = ""


@dataclass(frozen=True)
class DetectSpikes(Task[Found]):
    """Save every candidate as the run's events, so that any threshold can be applied later."""

    name = "detect"
    version = "0.5.0"
    weights = (WEIGHTS,)

    signal: Selection
    params: DetectParams = DetectParams()

    def run(self, job: Job) -> Found:
        from ...core.spikes.detector import find_spikes

        recording = job.open(self.signal)
        events = find_spikes(recording, self.params, job.progress)
        job.save_events(events)
        covered = coverage(recording)
        count = sum(event.label == "spike" for event in events)
        return Found(count, covered.searched, covered.sentence())
