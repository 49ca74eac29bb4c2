"""The studies beside a decomposition: of the rank, of the methods, and of the SNR."""

from typing import Any

from ...core.artefacts.comparison import compare, methods_for, sweep_simulated
from ...core.artefacts.consistency import CONSISTENT, survey_recording
from ...core.artefacts.params import DecomposeParams
from ...core.errors import InputError
from ..engine.job import Job


def run(
    job: Job, study: str, params: dict[str, Any], channels: list[str] | None, cleaned: str | None
) -> dict[str, Any]:
    """The figures of one study, as plain data."""
    recording, values = job.recording(channels, cleaned), DecomposeParams.from_dict(params)
    if study == "ranks":
        survey = survey_recording(recording, values, job.progress)
        return {**survey._asdict(), "suggested": survey.suggested, "consistent": CONSISTENT}
    if study == "methods":
        found = compare(recording, values, job.progress)
        return {
            **vars(found),
            "channels": [channel.name for channel in found.channels],
            "outcomes": [vars(outcome) for outcome in found.outcomes],
        }
    if study == "snr":
        kind = "meg" if "cmtf" in methods_for(recording) else "scalp"
        return {"kind": kind, "curves": list(sweep_simulated(kind, values, job.progress).items())}
    raise InputError(f"The study must be ranks, methods or snr, not {study!r}.")
