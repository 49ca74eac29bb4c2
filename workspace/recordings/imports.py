"""Imports as the Recordings page follows them: under way, waiting for an answer, or failed."""

from collections.abc import Mapping
from dataclasses import replace

from ...core.io.params import ReadParams
from ..engine.database import new_id, to_json
from ..engine.home import Workspace
from ..engine.run import Run, TaskRun
from ..engine.wire import decode, encode
from .demo import AddDemo
from .importing import Imported, ImportRecordings
from .sources import Source


def start_import(
    workspace: Workspace, source: Source, params: ReadParams, only: str | None = None
) -> TaskRun[ImportRecordings]:
    """Import what a source holds."""
    workspace.require_writable()
    return workspace.runs.start(ImportRecordings(source, params, new_id(), only))


def start_demo(workspace: Workspace, kind: str) -> str | TaskRun[AddDemo]:
    """The id of the simulated recording of this kind, or the run that is making it."""
    for entry in workspace.recordings.entries():
        if entry.simulated and entry.source == f"simulated-{kind}":
            return entry.id
    making = [run for run in workspace.runs.all(AddDemo) if run.active and run.task.kind == kind]
    return making[0] if making else workspace.runs.start(AddDemo(kind, new_id()))


def outcome(run: Run) -> Imported:
    """What an import or a demo has come to; nothing, while it is under way."""
    return decode(Imported, run.output)


def source_of(run: Run) -> Source | None:
    """What a run imports; None for a demo."""
    return decode(Source, run.args["source"]) if run.name == ImportRecordings.name else None


def open_imports(workspace: Workspace) -> list[Run]:
    """The imports that are under way or need attention, the oldest first."""
    runs: list[Run] = [*workspace.runs.all(ImportRecordings), *workspace.runs.all(AddDemo)]
    waiting = [run for run in runs if run.active or run.state == "failed" or _unsettled(run)]
    in_use = {_upload(run) for run in waiting if run.active or outcome(run).questions}
    for upload in {_upload(run) for run in runs} - in_use - {None}:
        workspace.folders.remove("uploads", str(upload))
    for run in runs:  # an attempt that came to nothing would keep its file's name for ever
        if run not in waiting and not outcome(run).imported:
            workspace.runs.delete(run.id)
    return sorted(waiting, key=lambda run: run.created)


def answer(
    workspace: Workspace, run_id: str, values: Mapping[str, object]
) -> TaskRun[ImportRecordings] | None:
    """Import again with the answer to a run's first question."""
    run = workspace.runs.of(ImportRecordings, run_id)
    if not run.result.questions:
        return None
    question, *rest = run.result.questions
    again = start_import(workspace, run.task.source, question.params.updated(values), question.file)
    _rewrite(workspace, run, replace(run.result, questions=rest))
    return again


def dismiss(workspace: Workspace, run_id: str) -> None:
    """Cancel an import, or else skip its first question, or else clear its failures."""
    run = workspace.runs.get(run_id)
    result = outcome(run)
    if run.active:
        workspace.runs.cancel(run_id)
    elif result.questions:
        _rewrite(workspace, run, replace(result, questions=result.questions[1:]))
    else:
        _rewrite(workspace, run, replace(result, failures=[]))


def _unsettled(run: Run) -> bool:
    result = outcome(run)
    return bool(result.questions or result.failures)


def _upload(run: Run) -> str | None:
    source = source_of(run)
    return source.upload if source else None


def _rewrite(workspace: Workspace, run: Run, result: Imported) -> None:
    state = "cancelled" if run.state == "failed" else run.state
    with workspace.database.connect() as db:
        stored = to_json({**run.output, **encode(result)})
        db.execute("UPDATE runs SET result = ?, state = ? WHERE id = ?", (stored, state, run.id))
