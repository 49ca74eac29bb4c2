"""Clean a recording, and check the result."""

import json
from typing import Any

from ...core.cleaning.dictionary import dictionary_check
from ...core.cleaning.params import CleanParams
from ...core.cleaning.pipeline import clean_recording
from ...core.cleaning.spectra import typical_spectra
from ...core.errors import InputError
from ...core.events import Event
from ...core.progress import portion
from ..engine.job import Job


def run(job: Job, params: dict[str, Any], channels: list[str] | None = None) -> dict[str, Any]:
    """Leave `signal/`, the mask, `report.json` and `checks.json`; the steps are the events."""
    raw, chosen = job.recording(channels), CleanParams.from_dict(params)
    cleaned, _, report = clean_recording(raw, chosen, job.folder, portion(job.progress, 0, 0.95))
    job.save_events(
        Event(step["onset"], 0.0, "step", (step["channel"],), details={"size": step["size"]})
        for step in report["steps"]
    )
    job.progress(0.95, "Checking the result")
    checks: dict[str, Any] = {"spectra": [s._asdict() for s in typical_spectra(raw, cleaned)]}
    try:
        checks["dictionary"] = dictionary_check(raw, cleaned)._asdict()
    except InputError as error:
        checks["no_dictionary"] = str(error)
    for name, content in (("report", report), ("checks", checks)):
        text = json.dumps(content, indent=1, default=lambda array: array.tolist())
        (job.folder / f"{name}.json").write_text(text, encoding="utf-8")
    return {"n_steps": len(report["steps"]), "replaced": report["replaced"]}
