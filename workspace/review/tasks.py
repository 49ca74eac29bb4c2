"""Write a review as a file to download."""

from typing import Any

from ...core.errors import InputError
from ...core.io.writing import write_recording
from ...core.onsets.szcore import write_szcore
from ..engine.job import Job
from . import exports
from .report import render_report


def run(job: Job, format: str, choices: dict[str, Any], state: list[Any]) -> dict[str, Any]:
    """`state` changes with whatever the file depends on, so that no stale one is handed out."""
    workspace, id, chosen = job.workspace, job.run.recording or "", exports.Choices(**choices)
    stem = workspace.recordings.get(id).name if chosen.identifiers else "review"
    reviews = exports.open_reviews(workspace, id, chosen)
    annotated = exports.annotated(job.recording(), reviews, chosen)
    notes: list[str] = []
    if format == "events":
        exports.write_table(reviews, chosen, job.download(stem, "_events.tsv"))
    elif format == "edf":
        notes = write_recording(annotated, job.download(stem, ".edf"), progress=job.progress)
    elif format == "report":
        text = render_report(workspace, id, chosen, job.progress)
        job.download(stem, "_report.html").write_text(text, encoding="utf-8", errors="replace")
    elif format == "szcore":
        events = exports.exported(reviews, chosen)
        write_szcore(events, annotated, job.download(stem, "_szcore.tsv"))
    elif format == "log":
        exports.write_log(workspace, id, chosen, job.download(stem, "_log.tsv"))
    else:
        raise InputError(f"The format must be events, edf, report, szcore or log, not {format!r}.")
    return {"notes": notes}
