"""The data sets that a browser may choose from."""

from ..engine.home import Workspace
from ..recordings.sources import Source
from .origins import offered, uploads_of
from .tasks import Classify


def data_sets(workspace: Workspace) -> list[Source]:
    """The uploads that classifiers were trained on, and the operator's data sets."""
    uploads = {
        source.upload: source
        for run in workspace.runs.all(Classify)
        for source in uploads_of(run.task.origin)
        if source.upload and workspace.folders.own("uploads", source.upload).is_dir()
    }
    return [*uploads.values(), *(Source(name=name, path=name) for name in offered(workspace))]


def forget(workspace: Workspace, upload: str) -> None:
    """Delete an uploaded data set, and every classifier that saw it."""
    workspace.require_writable()
    for run in workspace.runs.all(Classify):
        if any(source.upload == upload for source in uploads_of(run.task.origin)):
            workspace.runs.delete(run.id)
    workspace.folders.remove("uploads", upload)
