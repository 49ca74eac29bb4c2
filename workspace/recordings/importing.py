"""Import the recordings of an upload, or one from the operator's folder."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path

from ...core.errors import explain
from ...core.io.archives import extract_zip
from ...core.io.draft import listed
from ...core.io.guard import Guard, guarding
from ...core.io.joining import Piece, chains
from ...core.io.params import ReadParams
from ...core.io.questions import NeedsAnswer, require_units
from ...core.progress import portion
from ...core.spikes.params import DetectParams
from ..engine.folders import inside
from ..engine.job import Job, Task
from ..engine.selection import Selection
from ..spikes.tasks import DetectSpikes, Found
from .leftovers import UNUSED, add_own_tables, unused_files
from .sources import SEVERAL_FILES, Source, source_path

#: Seconds. Uploaded files further apart are separate recordings: wiring a patient takes longer.
_LONGEST_BREAK = 600.0
_MOST_NAMED = 20


@dataclass(frozen=True)
class Question:
    """A reader's `NeedsAnswer` about a `file` of the source (or several, a line each)."""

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
        root, is_upload = source_path(job.workspace, self.source), self.source.path is None
        with guarding(root if is_upload else job.workspace.open_folder or root) as guard:
            paths = _recordings_in(job, root, self.only) if is_upload else [root]
            work = _Work(job, self, root, paths, guard)
            for _, folder in groupby(sorted(paths, key=lambda p: p.parent), lambda p: p.parent):
                work.take(list(folder))
            if is_upload and not self.only:
                work.name_unused()
        return work.outcome


@dataclass
class _Work:
    """One import under way: the recordings at `paths`, below `root`."""

    job: Job
    task: ImportRecordings
    root: Path
    paths: list[Path]
    guard: Guard
    outcome: Imported = field(default_factory=Imported)
    unsettled: list[Path] = field(default_factory=list)
    n_done: int = 0

    def take(self, paths: list[Path]) -> None:
        """Import the recordings of one folder; those that continue each other become one."""
        from ...core.io.reading import pieces_of

        dated = []
        for path in paths:
            self.job.progress(self.n_done / len(self.paths), "Reading")
            with self._settling([path]):
                pieces = pieces_of(path, self.task.params)
                if self.task.source.path is None:
                    add_own_tables(pieces[0], self.paths, self.guard, self.task.params)
                if len(pieces) == 1 < len(paths) and pieces[0].draft.start_time:
                    dated.append(pieces[0])
                else:
                    self._add(pieces, [path])
        for chain in chains(dated, _LONGEST_BREAK):
            with self._settling(files := [piece.path for piece in chain]):
                self._add(chain, files)

    def name_unused(self) -> None:
        """Tell the user of every file of the upload that went into no recording."""
        if self.root in self.unsettled:
            return
        if names := unused_files(self.root, self.guard, self.unsettled):
            self.outcome.failures.append(Failure(listed(names, _MOST_NAMED), UNUSED))

    def _add(self, pieces: list[Piece], paths: list[Path]) -> None:
        from ...core.io.reading import as_one
        from ..cohorts.derivatives import detections_beside

        first, params, total = paths[0], self.task.params, len(self.paths)
        recording = as_one(pieces, params)
        require_units(recording)
        detections = detections_beside(first) if len(pieces) == 1 else None
        start, self.n_done = self.n_done, self.n_done + len(paths)
        id = self.job.workspace.recordings.add(
            recording,
            Path(first.name.removesuffix(".gz")).stem,
            source=SEVERAL_FILES.join(path.name for path in paths),
            options=params.changed(),
            progress=portion(self.job.progress, start / total, self.n_done / total),
            scratch=self.job.scratch,
        )
        self.outcome.imported.append(id)
        if detections:  # a cohort's results, which are to be reviewed
            events, settings = detections
            task = DetectSpikes(Selection(id), DetectParams.from_dict(settings))
            found = Found(sum(event.label == "spike" for event in events))
            self.job.workspace.runs.adopt(task, events, found)

    @contextmanager
    def _settling(self, paths: list[Path]) -> Iterator[None]:
        """Turn what goes wrong with one recording into a question or a failure."""
        name = self.task.source.name if paths == [self.root] else paths[0].name
        try:
            yield
        except NeedsAnswer as asked:
            files = "\n".join(path.relative_to(self.root).as_posix() for path in paths)
            details = list(asked.fields), [list(row) for row in asked.preview], asked.choices
            question = Question(name, files, str(asked), self.task.params, *details)
            self.outcome.questions.append(question)
            self.unsettled += paths
        except Exception as error:
            message = explain(error).replace(f"{self.root}/", "").replace(str(self.root), name)
            self.outcome.failures.append(Failure(name, message))
            self.unsettled += paths


def _recordings_in(job: Job, root: Path, only: str | None) -> list[Path]:
    from ...core.io.reading import find_recordings

    if only:
        return [inside(root, file) for file in only.split("\n")]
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
