"""Fit a tensor decomposition, or ICA."""

from typing import Any

from ...core.tensors.fitting import fit
from ...core.tensors.params import DecomposeParams
from ...core.tensors.storage import save
from ..decompositions import FILE
from ..job import Job


def run(job: Job, params: dict[str, Any], channels: list[str] | None, cleaned: str | None) -> None:
    """Keep the components; any of them can then be removed without another fit."""
    recording = job.recording(channels, cleaned)
    save(fit(recording, DecomposeParams.from_dict(params), job.progress), job.folder / FILE)
