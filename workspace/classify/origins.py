"""Where a classifier's trials come from.

An origin is plain data. Of the `kind` "annotations" or "reviewed", `train` and `test` list
recordings; of the kind "files", they list sources for `workspace.sources.source_path`.
"""

from __future__ import annotations

import os
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...core.classify.params import ClassifyParams
from ...core.errors import InputError
from ...core.io.params import ReadParams
from ...core.recording import Recording
from ..engine.home import Workspace
from ..engine.signals import open_signal
from ..recordings.sources import source_path
from ..review.log import revision
from ..review.queue import reviewed_events

if TYPE_CHECKING:
    from ...core.classify.trials import Trials

Origin = dict[str, Any]

_MARKS = ("train.csv", "labels.csv", "labels.tsv")
_UCR = ("_train.tsv", "_train.txt", "_test.tsv", "_test.txt")


def from_recordings(
    workspace: Workspace,
    kind: str,
    train: list[str],
    test: list[str],
    channels: list[str] | None,
    cleaned: bool,
) -> Origin:
    """An origin that changes whenever the recordings' annotations, reviews or cleaning do."""
    if not train:
        raise InputError("Choose at least one recording to take trials from.")
    if set(train) & set(test):
        raise InputError("A recording cannot be in both the training and the test set.")

    def pinned(id: str) -> dict[str, Any]:
        entry, run = workspace.recordings.get(id), workspace.runs.latest("clean", id)
        if cleaned and run is None:
            raise InputError(f"{entry.name} has not been cleaned. Clean it, or use the raw signal.")
        return {
            "id": id,
            "name": entry.name,
            "cleaned": run.id if cleaned and run else None,
            "revision": [entry.revision, revision(workspace, id) if kind == "reviewed" else 0],
        }

    sets = {"train": list(map(pinned, train)), "test": list(map(pinned, test))}
    return {"kind": kind, **sets, "channels": channels}


def from_files(
    workspace: Workspace,
    train: dict[str, str] | None,
    test: dict[str, str] | None,
    reading: ReadParams,
) -> Origin:
    """An origin that changes when the files do."""
    if not train:
        raise InputError("Drop a data set, or choose one, to take trials from.")
    if train == test:
        raise InputError("A data set cannot be its own test set.")

    def pinned(source: dict[str, str]) -> dict[str, Any]:
        path = source_path(workspace, source)
        files = [path, *(path if path.is_dir() else path.parent).iterdir()]
        return {**source, "changed": max(file.lstat().st_mtime for file in files)}

    sets = {"train": [pinned(train)], "test": [pinned(test)] if test else []}
    return {"kind": "files", **sets, "reading": reading.changed()}


def annotated(workspace: Workspace, kind: str, id: str, **signal: Any) -> Recording:
    """A recording whose annotations are its own, or the verdicts of its review."""
    recording = open_signal(workspace, id, **signal)
    if kind != "reviewed":
        return recording
    verdicts = [
        replace(event, label=f"{event.label} {event.details['kind']}")
        for event in reviewed_events(workspace, id)
    ]
    bad = [event for event in recording.annotations if event.label.lower().startswith("bad")]
    return replace(recording, annotations=(*verdicts, *bad))


def labels_in(workspace: Workspace, kind: str, ids: list[str]) -> Counter[str]:
    """How often each label occurs in some recordings."""
    from ...core.classify.epoching import label_counts

    return label_counts([annotated(workspace, kind, id) for id in ids])


def open_origin(
    workspace: Workspace, origin: Origin, params: ClassifyParams, scratch: Path
) -> tuple[Trials, Trials | None]:
    """The training trials, and the test trials if there are any."""
    from ...core.classify import sources

    def opened(items: list[dict[str, Any]], params: ClassifyParams) -> tuple[Trials, Trials | None]:
        if origin["kind"] == "files":
            paths = [sources.unpacked(_lone_file(workspace, item), scratch) for item in items]
            return sources.open_trials(paths, params, ReadParams.from_dict(origin["reading"]))
        recordings = [
            annotated(
                workspace,
                origin["kind"],
                i["id"],
                channels=origin["channels"],
                cleaned=i["cleaned"],
            )
            for i in items
        ]
        if origin["kind"] == "reviewed" and not any(r.annotations for r in recordings):
            raise InputError("No event has been reviewed yet. Accept and reject some in Review.")
        return sources.cut(recordings, [item["name"] for item in items], params), None

    trials, test = opened(origin["train"], params)
    if origin["test"]:
        test = opened(origin["test"], sources.like(trials, params))[0]
    return trials, test


def _lone_file(workspace: Workspace, source: dict[str, str]) -> Path:
    path = source_path(workspace, source)
    entries = list(path.iterdir()) if "upload" in source else []
    return entries[0] if len(entries) == 1 else path


def data_sets(workspace: Workspace) -> list[dict[str, str]]:
    """The uploads that classifiers were trained on, and the operator's data sets."""
    origins = [run.args["origin"] for run in workspace.runs.all("classify")]
    uploads = {
        item["upload"]: {"upload": item["upload"], "name": item["name"]}
        for origin in origins
        for item in (*origin["train"], *origin["test"])
        if "upload" in item and workspace.folders.own("uploads", item["upload"]).is_dir()
    }
    return [*uploads.values(), *({"path": name, "name": name} for name in _offered(workspace))]


def _offered(workspace: Workspace) -> list[str]:
    root, found = workspace.open_folder, list[str]()
    for folder, inner, files in os.walk(root) if root else ():
        here = Path(folder).relative_to(root or "")
        inner[:] = [n for n in inner if not n.startswith((".", "train_", "test_"))]
        if any(name.lower() in _MARKS or name.lower().endswith(_UCR[:2]) for name in files):
            found.append(here.as_posix())
        found += [(here / n).as_posix() for n in files if n.lower().endswith((".zip", *_UCR))]
    return sorted(found)


def forget(workspace: Workspace, upload: str) -> None:
    """Delete an uploaded data set, and every classifier that saw it."""
    workspace.require_writable()
    for run in workspace.runs.all("classify"):
        origin = run.args["origin"]
        if any(item.get("upload") == upload for item in (*origin["train"], *origin["test"])):
            workspace.runs.delete(run.id)
    workspace.folders.remove("uploads", upload)
