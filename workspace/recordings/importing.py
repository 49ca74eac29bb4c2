"""Import the recordings of an upload, or one from the operator's folder."""

from dataclasses import dataclass, field
from pathlib import Path

from ...core.errors import explain
from ...core.io.archives import extract_zip
from ...core.io.params import ReadParams
from ...core.io.questions import NeedsAnswer, require_units
from ...core.progress import Progress, portion
from ...core.spikes.params import DetectParams
from ..engine.folders import inside
from ..engine.job import Job, Task
from ..engine.selection import Selection
from ..spikes.tasks import DetectSpikes, Found
from .sources import Source, source_path


@dataclass(frozen=True)
class Question:
    """A reader's `NeedsAnswer` about one `file` of the source, read with `params`."""

    name: str
    file: str
    message: str
    params: ReadParams
    fields: list[str]
    preview: list[list[str]]
    choices: dict[str, list[str]]


@dataclass(frozen=True)
class Failure:
    """A recording that could not be imported, and why."""

    name: str
    message: str


@dataclass(frozen=True)
class Imported:
    """Each recording ends among the ids `imported`, the `questions` or the `failures`."""

    imported: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)


@dataclass(frozen=True)
class ImportRecordings(Task[Imported]):
    """`request` tells one attempt from another.

    `only` is the `file` of a question that `params` answers.
    """

    name = "bring_in"

    source: Source
    params: ReadParams
    request: str
    only: str | None = None

    def run(self, job: Job) -> Imported:
        root, outcome = source_path(job.workspace, self.source), Imported()
        paths = _recordings_in(job, root, self.only) if self.source.path is None else [root]
        for number, path in enumerate(paths):
            name = self.source.name if path == root else path.name
            progress = portion(job.progress, number / len(paths), (number + 1) / len(paths))
            try:
                outcome.imported.append(_add(job, path, self.params, progress))
            except NeedsAnswer as asked:
                question = Question(
                    name,
                    path.relative_to(root).as_posix(),
                    str(asked),
                    self.params,
                    list(asked.fields),
                    [list(row) for row in asked.preview],
                    asked.choices,
                )
                outcome.questions.append(question)
            except Exception as error:
                message = explain(error).replace(f"{root}/", "").replace(str(root), name)
                outcome.failures.append(Failure(name, message))
        return outcome


def _recordings_in(job: Job, root: Path, only: str | None) -> list[Path]:
    from ...core.io.reading import find_recordings

    if only:
        return [inside(root, only)]
    for archive in sorted(root.rglob("*.[zZ][iI][pP]")):
        if archive.is_file():
            unpacked = job.scratch / "unpacked"
            unpacked.mkdir()
            extract_zip(archive, unpacked, job.progress)
            archive.unlink()
            unpacked.rename(archive.with_name(f"{archive.stem} (unpacked)"))
    files = [path for path in root.rglob("*") if path.is_file()]
    # Where nothing looks like a recording, the reader says what is wrong or missing.
    return find_recordings(root) or (files if len(files) == 1 else [root])


def _add(job: Job, path: Path, params: ReadParams, progress: Progress) -> str:
    from ...core.io.reading import read_recording
    from ..cohorts.derivatives import detections_beside

    progress(0, "Reading")
    recording = read_recording(path, params)
    require_units(recording)
    detections = detections_beside(path)
    id = job.workspace.recordings.add(
        recording,
        Path(path.name.removesuffix(".gz")).stem,
        source=path.name,
        options=params.changed(),
        progress=progress,
        scratch=job.scratch,
    )
    if detections:  # a cohort's results, which are to be reviewed
        events, settings = detections
        task = DetectSpikes(Selection(id), DetectParams.from_dict(settings))
        job.workspace.runs.adopt(task, events, Found(sum(e.label == "spike" for e in events)))
    return id
