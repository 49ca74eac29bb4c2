"""Write the scattering features of a stretch of one channel as a file to download."""

from typing import Any

from ...core.scattering.api import write_features
from ...core.scattering.params import ScatterParams
from ..engine.job import Job


def run(
    job: Job, params: dict[str, Any], channel: str, span: list[int], cleaned: str | None = None
) -> None:
    """`span` is the first sample and the one after the last."""
    signal, values = job.recording([channel], cleaned), ScatterParams.from_dict(params)
    name = job.workspace.recordings.get(job.run.recording or "").name
    path, offset = job.download(f"{name}_{channel}_features", ".npz"), span[0] / signal.sfreq
    write_features(signal.crop(*span), [0], values, path, offset=offset, progress=job.progress)
