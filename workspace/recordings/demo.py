"""Add a simulated recording."""

from dataclasses import replace
from typing import Any

from ...core.errors import InputError
from ...core.simulation.api import simulate_recording
from ..engine.job import Job

NAMES = {"scalp": "scalp EEG", "depth": "depth EEG", "meg": "MEG with EEG"}


def run(job: Job, kind: str, request: str) -> dict[str, Any]:
    """What was planted becomes its annotations. `request` tells one click from another."""
    if kind not in NAMES:
        raise InputError(f"The demo must be one of {', '.join(NAMES)}, not {kind!r}.")
    job.progress(0.1, "Simulating")
    simulation = simulate_recording(kind)
    truth = tuple(event for event in simulation.truth if event.label != "drift")
    id = job.workspace.recordings.add(
        replace(simulation.recording, annotations=truth),
        f"Simulated {NAMES[kind]}",
        source=f"simulated-{kind}",
        simulated=True,
        progress=job.progress,
        scratch=job.scratch,
    )
    return {"imported": [id]}
