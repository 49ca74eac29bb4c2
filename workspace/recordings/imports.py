"""Imports as the Recordings page follows them: under way, waiting for an answer, or failed."""

from typing import Any

from ...core.io.params import ReadParams
from ..engine.database import new_id, to_json
from ..engine.home import Workspace
from ..engine.runs import Run


def start_import(
    workspace: Workspace, source: dict[str, str], params: ReadParams, only: str | None = None
) -> Run:
    """Import what a source holds."""
    workspace.require_writable()
    return workspace.runs.start(
        "bring_in", source=source, params=params.changed(), only=only, request=new_id()
    )


def start_demo(workspace: Workspace, kind: str) -> str | Run:
    """The id of the simulated recording of this kind, or the run that is making it."""
    for entry in workspace.recordings.entries():
        if entry.simulated and entry.source == f"simulated-{kind}":
            return entry.id
    making = [run for run in workspace.runs.all("demo") if run.active and run.args["kind"] == kind]
    return making[0] if making else workspace.runs.start("demo", kind=kind, request=new_id())


def open_imports(workspace: Workspace) -> list[Run]:
    """The imports that are under way or need attention, the oldest first."""
    runs = [*workspace.runs.all("bring_in"), *workspace.runs.all("demo")]
    waiting = [run for run in runs if run.active or run.state == "failed" or _unsettled(run)]
    in_use = {_upload(run) for run in waiting if run.active or run.result.get("questions")}
    for upload in {_upload(run) for run in runs} - in_use - {None}:
        workspace.folders.remove("uploads", str(upload))
    return sorted(waiting, key=lambda run: run.created)


def answer(workspace: Workspace, run_id: str, values: dict[str, Any]) -> Run | None:
    """Import again with the answer to a run's first question."""
    run = workspace.runs.get(run_id)
    if not run.result.get("questions"):
        return None
    question, *rest = run.result["questions"]
    params = ReadParams.from_dict(question["params"]).updated(values)
    again = start_import(workspace, run.args["source"], params, question["file"])
    _rewrite(workspace, run, questions=rest)
    return again


def dismiss(workspace: Workspace, run_id: str) -> None:
    """Cancel an import, or else skip its first question, or else clear its failures."""
    run = workspace.runs.get(run_id)
    if run.active:
        workspace.runs.cancel(run_id)
    elif run.result.get("questions"):
        _rewrite(workspace, run, questions=run.result["questions"][1:])
    else:
        _rewrite(workspace, run, failures=[])


def _unsettled(run: Run) -> bool:
    return bool(run.result.get("questions") or run.result.get("failures"))


def _upload(run: Run) -> str | None:
    upload: str | None = run.args.get("source", {}).get("upload")
    return upload


def _rewrite(workspace: Workspace, run: Run, **changes: Any) -> None:
    state = "cancelled" if run.state == "failed" else run.state
    with workspace.database.connect() as db:
        result = to_json({**run.result, **changes})
        db.execute("UPDATE runs SET result = ?, state = ? WHERE id = ?", (result, state, run.id))
