"""Fit a tensor decomposition, or ICA."""

from typing import Any

from ...core.artefacts.fitting import fit
from ...core.artefacts.params import DecomposeParams
from ...core.artefacts.storage import save
from ..engine.job import Job
from .results import FILE


def run(job: Job, params: dict[str, Any], channels: list[str] | None, cleaned: str | None) -> None:
    """Keep the components; any of them can then be removed without another fit."""
    recording = job.recording(channels, cleaned)
    save(fit(recording, DecomposeParams.from_dict(params), job.progress), job.folder / FILE)
