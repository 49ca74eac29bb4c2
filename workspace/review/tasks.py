"""Write a review as a file to download."""

from dataclasses import dataclass, field

from ...core.errors import InputError
from ..engine.job import Job, Task
from . import exports


@dataclass(frozen=True)
class Written:
    """What the format could not hold."""

    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ExportReview(Task[Written]):
    """`state` changes with whatever the file depends on, so that no stale one is handed out."""

    name = "review_export"
    version = "0.2.0"
    recording: str
    format: str
    choices: exports.Choices
    state: list[int | str] = field(default_factory=list)

    def run(self, job: Job) -> Written:
        from ...core.io.writing import write_recording
        from ...core.onsets.szcore import write_szcore
        from ..report.export import draft_report

        workspace, id, choices = job.workspace, self.recording, self.choices
        stem = workspace.recordings.get(id).name if choices.identifiers else "review"
        findings = exports.chosen_findings(workspace, id, choices)
        annotated = exports.annotated(workspace.recordings.open(id), findings, choices)
        if self.format == "edf":
            path = job.download(stem, ".edf")
            return Written(write_recording(annotated, path, progress=job.progress))
        if self.format == "events":
            exports.write_table(findings, choices, job.download(stem, "_events.tsv"))
        elif self.format == "report":
            name, text = draft_report(workspace, id, choices)
            job.download(name, ".html").write_text(text, encoding="utf-8", errors="replace")
        elif self.format == "szcore":
            events = exports.exported(findings, choices)
            write_szcore(events, annotated, job.download(stem, "_szcore.tsv"))
        elif self.format == "log":
            exports.write_log(workspace, id, choices, job.download(stem, "_log.tsv"))
        else:
            raise InputError(
                f"The format must be events, edf, report, szcore or log, not {self.format!r}."
            )
        return Written()
