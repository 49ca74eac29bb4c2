"""Models that stay when a recording that they were trained on is deleted.

A classifier's run holds the recording's name and pieces of its signal, and goes with it. The model
holds neither.
"""

from ...core.errors import InputError
from ..engine.home import Workspace
from ..engine.job import run_here
from ..engine.run import TaskRun
from .origins import FromRecordings
from .tasks import Classify, KeepModel


def classifiers_of(workspace: Workspace, recording: str) -> list[TaskRun[Classify]]:
    """The finished classifiers that were trained or tested on a recording."""
    return [
        run
        for run in workspace.runs.all(Classify)
        if run.done
        and isinstance(origin := run.task.origin, FromRecordings)
        and any(item.id == recording for item in (*origin.train, *origin.test))
    ]


def keep_models(workspace: Workspace, recording: str) -> None:
    """Keep the models of a recording's classifiers, before it is deleted."""
    workspace.require_writable()
    for run in classifiers_of(workspace, recording):
        origin, found = run.task.origin, run.result
        cleaned = isinstance(origin, FromRecordings) and any(item.cleaned for item in origin.train)
        title = f"{found.title}: {', '.join(found.classes)} ({run.created[:10]})"
        kept = run_here(workspace, KeepModel(run.id, title, cleaned))
        if not kept.done:
            raise InputError(f"A model could not be kept, so nothing was deleted. {kept.message}")
