"""Find seizure onsets."""

from typing import Any

from ...core.onsets.params import OnsetParams
from ...core.onsets.szcore import write_szcore
from ..engine.job import Job
from .results import TRACK, open_track


def run(
    job: Job, params: dict[str, Any], channels: list[str] | None = None, cleaned: str | None = None
) -> dict[str, Any]:
    """Save the seizures as the run's events, and as a SzCORE file. A stored track is reused."""
    workspace, id, values = job.workspace, job.run.recording or "", OnsetParams.from_dict(params)
    recording = job.recording(channels, cleaned)
    stored = workspace.runs.find(
        TRACK, id, params=values.of_score(), channels=channels, cleaned=cleaned
    )
    if stored and stored.state == "done":
        events = [seizure.event() for seizure in open_track(workspace, stored.id).seizures(values)]
    else:
        from ...core.onsets.api import find_seizures

        events = find_seizures(recording, values, job.progress)
    job.save_events(events)
    write_szcore(events, recording, job.download(workspace.recordings.get(id).name, "_szcore.tsv"))
    return {"n_seizures": len(events)}
