"""Run a fitted model along a recording."""

from typing import Any

import numpy as np

from ...core.classify.applying import apply_model
from ...core.classify.exports import write_course
from ...core.classify.loading import load_model
from ..engine.job import Job
from . import results


def run(
    job: Job,
    model: dict[str, str],
    step: float | None,
    channels: list[str] | None,
    cleaned: str | None,
) -> dict[str, Any]:
    """Keeps the probabilities on an even grid, blank where there was no window."""
    fitted = load_model(results.model_file(job.workspace, model))
    course = apply_model(fitted, job.recording(channels, cleaned), step, job.progress)
    write_course(course, job.download("probabilities", ".tsv"))
    places = np.rint((course.times - course.times[0]) / course.step).astype(int)
    values = np.full((len(course.classes), places[-1] + 1), np.nan, np.float32)
    values[:, places] = course.probabilities.T
    span = course.times[0] + course.step * np.array([-0.5, places[-1] + 0.5])
    np.savez(job.folder / results.COURSE, values=values, span=span, classes=course.classes)
    return {
        "title": fitted.recipe.title,
        "n_windows": len(course.times),
        "step": course.step,
        "notes": list(course.notes),
    }
