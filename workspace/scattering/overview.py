"""Map the transients of every channel over the whole recording."""

from typing import Any

import numpy as np

from ...core.scattering.features import default_picks
from ...core.scattering.overview import transient_map
from ..engine.job import Job

_BINS = 80


def run(job: Job, channels: list[str] | None = None, cleaned: str | None = None) -> dict[str, Any]:
    """The map is small enough to be the run's result; None stands where there is no signal."""
    recording = job.recording(channels, cleaned)
    picks = default_picks(recording)
    n_bins = min(_BINS, max(int(2 * recording.duration), 1))
    peaks = transient_map(recording, picks, n_bins, job.progress)
    return {
        "channels": [recording.channels[pick].name for pick in picks],
        "duration": recording.duration,
        "peaks": [[None if np.isnan(v) else round(v, 2) for v in row] for row in peaks.tolist()],
    }
