"""Import the recordings of an upload, or one from the operator's folder."""

from pathlib import Path
from typing import Any

from ...core.errors import explain
from ...core.io.archives import extract_zip
from ...core.io.params import ReadParams
from ...core.io.questions import NeedsAnswer, require_units
from ...core.io.reading import find_recordings, read_recording
from ...core.progress import Progress, portion
from ..cohorts.derivatives import detections_beside
from ..engine.folders import inside
from ..engine.job import Job
from .sources import source_path


def run(
    job: Job,
    source: dict[str, str],
    params: dict[str, Any],
    request: str,
    only: str | None = None,
) -> dict[str, Any]:
    """Each recording ends among `imported`, `questions` or `failures`.

    `only` is the `file` of a question that `params` now answers. `request` tells one attempt from
    another.
    """
    root = source_path(job.workspace, source)
    paths = [root] if "path" in source else _recordings_in(job, root, only)
    outcome: dict[str, list[Any]] = {"imported": [], "questions": [], "failures": []}
    for number, path in enumerate(paths):
        name = source["name"] if path == root else path.name
        progress = portion(job.progress, number / len(paths), (number + 1) / len(paths))
        try:
            outcome["imported"].append(_add(job, path, ReadParams.from_dict(params), progress))
        except NeedsAnswer as question:
            file = path.relative_to(root).as_posix()
            asked = {**vars(question), "message": str(question), "params": params}
            outcome["questions"].append({**asked, "name": name, "file": file})
        except Exception as error:
            message = explain(error).replace(f"{root}/", "").replace(str(root), name)
            outcome["failures"].append({"name": name, "message": message})
    return outcome


def _recordings_in(job: Job, root: Path, only: str | None) -> list[Path]:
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
        job.workspace.runs.adopt("detect", id, events, params=settings, channels=None, cleaned=None)
    return id
