"""Where a classifier's trials come from: annotations, reviews, or the files of a data set."""

from __future__ import annotations

import os
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec

from ...core.classify.params import ClassifyParams
from ...core.errors import InputError
from ...core.io.params import ReadParams
from ...core.recording import Recording
from ..cleaning.tasks import Clean
from ..engine.home import Workspace
from ..engine.selection import Selection
from ..engine.signals import open_signal
from ..recordings.sources import Source, source_path
from ..review.log import revision
from ..review.queue import reviewed_events

if TYPE_CHECKING:
    from ...core.classify.trials import Trials

_LABEL_FILES = ("train.csv", "labels.csv", "labels.tsv")
_UCR = ("_train.tsv", "_train.txt", "_test.tsv", "_test.txt")


@dataclass(frozen=True)
class Stored:
    """A recording, as cleaned by a run or raw. `revision` counts its edits and its review's."""

    id: str
    name: str
    cleaned: str | None
    revision: list[int]


@dataclass(frozen=True)
class DataSet(Source):
    """A source of files, and when they last changed."""

    changed: float = 0.0


class FromRecordings(msgspec.Struct, frozen=True, tag_field="kind", tag="annotations"):
    """Trials at the annotations of recordings, on some channels or on all."""

    train: list[Stored]
    test: list[Stored]
    channels: list[str] | None = None


class FromReviews(FromRecordings, frozen=True, tag="reviewed"):
    """Trials at the reviewed events of recordings, labelled by their verdicts."""


class FromFiles(msgspec.Struct, frozen=True, tag_field="kind", tag="files"):
    """The trials of a data set."""

    train: list[DataSet]
    test: list[DataSet]
    reading: ReadParams


Origin = FromRecordings | FromReviews | FromFiles


def from_recordings(
    workspace: Workspace,
    kind: str,
    train: list[str],
    test: list[str],
    channels: list[str] | None,
    cleaned: bool,
) -> FromRecordings:
    """An origin that changes whenever the recordings' annotations, reviews or cleaning do."""
    if not train:
        raise InputError("Choose at least one recording to take trials from.")
    if set(train) & set(test):
        raise InputError("A recording cannot be in both the training and the test set.")

    def pinned(id: str) -> Stored:
        entry, run = workspace.recordings.get(id), workspace.runs.latest(Clean, id)
        if cleaned and run is None:
            raise InputError(f"{entry.name} has not been cleaned. Clean it, or use the raw signal.")
        revisions = [entry.revision, revision(workspace, id) if kind == "reviewed" else 0]
        return Stored(id, entry.name, run.id if cleaned and run else None, revisions)

    origin = FromReviews if kind == "reviewed" else FromRecordings
    return origin(list(map(pinned, train)), list(map(pinned, test)), channels)


def from_files(
    workspace: Workspace, train: Source | None, test: Source | None, reading: ReadParams
) -> FromFiles:
    """An origin that changes when the files do."""
    if not train:
        raise InputError("Drop a data set, or choose one, to take trials from.")
    if train == test:
        raise InputError("A data set cannot be its own test set.")

    def pinned(source: Source) -> DataSet:
        path = source_path(workspace, source)
        files = [path, *(path if path.is_dir() else path.parent).iterdir()]
        return DataSet(**vars(source), changed=max(file.lstat().st_mtime for file in files))

    return FromFiles([pinned(train)], [pinned(test)] if test else [], reading)


def uploads_of(origin: Origin) -> list[Source]:
    """The uploaded data sets that an origin reads."""
    sets = [*origin.train, *origin.test] if isinstance(origin, FromFiles) else []
    return [Source(name=item.name, upload=item.upload) for item in sets if item.upload]


def annotated(workspace: Workspace, signal: Selection, reviewed: bool) -> Recording:
    """A recording whose annotations are its own, or the verdicts of its review."""
    recording = open_signal(workspace, signal)
    if not reviewed:
        return recording
    verdicts = [
        replace(event, label=f"{event.label} {event.details['kind']}")
        for event in reviewed_events(workspace, signal.recording)
    ]
    bad = [event for event in recording.annotations if event.label.lower().startswith("bad")]
    return replace(recording, annotations=(*verdicts, *bad))


def labels_in(workspace: Workspace, kind: str, ids: list[str]) -> Counter[str]:
    """How often each label occurs in some recordings."""
    from ...core.classify.epoching import label_counts

    return label_counts([annotated(workspace, Selection(id), kind == "reviewed") for id in ids])


def open_origin(
    workspace: Workspace, origin: Origin, params: ClassifyParams, scratch: Path
) -> tuple[Trials, Trials | None]:
    """The training trials, and the test trials if there are any."""
    from ...core.classify import sources

    def opened(is_test: bool, params: ClassifyParams) -> tuple[Trials, Trials | None]:
        if isinstance(origin, FromFiles):
            sets = origin.test if is_test else origin.train
            paths = [sources.unpacked(_lone_file(workspace, item), scratch) for item in sets]
            return sources.open_trials(paths, params, origin.reading)
        items, reviewed = origin.test if is_test else origin.train, isinstance(origin, FromReviews)
        recordings = [
            annotated(workspace, Selection(item.id, origin.channels, item.cleaned), reviewed)
            for item in items
        ]
        if reviewed and not any(recording.annotations for recording in recordings):
            raise InputError("No event has been reviewed yet. Accept and reject some in Review.")
        return sources.cut(recordings, [item.name for item in items], params), None

    trials, test = opened(False, params)
    if origin.test:
        test = opened(True, sources.like(trials, params))[0]
    return trials, test


def _lone_file(workspace: Workspace, source: Source) -> Path:
    path = source_path(workspace, source)
    entries = list(path.iterdir()) if source.upload else []
    return entries[0] if len(entries) == 1 else path


def offered(workspace: Workspace) -> list[str]:
    """The data sets in the operator's folder, as relative paths."""
    root, found = workspace.open_folder, list[str]()
    for folder, inner, files in os.walk(root) if root else ():
        here = Path(folder).relative_to(root or "")
        inner[:] = [n for n in inner if not n.startswith((".", "train_", "test_"))]
        if any(name.lower() in _LABEL_FILES or name.lower().endswith(_UCR[:2]) for name in files):
            found.append(here.as_posix())
        found += [(here / n).as_posix() for n in files if n.lower().endswith((".zip", *_UCR))]
    return sorted(found)
