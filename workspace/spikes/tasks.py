"""Find spikes."""

from typing import Any

from ...core.spikes.detector import find_spikes
from ...core.spikes.params import DetectParams
from ..engine.job import Job


def run(
    job: Job, params: dict[str, Any], channels: list[str] | None = None, cleaned: str | None = None
) -> dict[str, Any]:
    """Save every candidate as the run's events."""
    recording = job.recording(channels, cleaned)
    events = find_spikes(recording, DetectParams.from_dict(params), job.progress)
    job.save_events(events)
    return {"n_spikes": sum(event.label == "spike" for event in events)}
