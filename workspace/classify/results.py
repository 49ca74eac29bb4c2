"""What the runs of the Classify page keep, and how it is read."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError
from ...core.recording import Signal
from ..engine.home import Workspace
from ..engine.wire import decode
from ..recordings.sources import Source, source_path
from ..viewer.layers import Layer, LineLane, Window
from ..viewer.sources import LayerSource

#: What training writes, besides its downloads. `VECTORS` takes a feature's name.
DETAILS, TRACES, VECTORS, MODEL = "details.json", "traces.npy", "vectors-{}.npz", "model.zip"
#: What building a network, and applying a model, write.
NETWORK, COURSE = "network.npz", "course.npz"


@dataclass(frozen=True)
class FeatureDetails:
    """How many features a kind has, and each node's value of those that differ most by class."""

    count: int
    supervised: bool
    shown: dict[str, list[float]]


@dataclass(frozen=True)
class Details:
    """What a classifier's page shows besides its scores.

    `channels` hold name, type, unit and position. `ids`, `labels` and `predicted` (-1 for a
    training trial) are those of the trials that are nodes. The rest describes their traces.
    """

    losses: dict[str, dict[str, list[float]]]
    learning_curve: list[tuple[float, float]]
    patterns: list[list[float]]
    features: dict[str, FeatureDetails]
    channels: list[tuple[str, str, str, tuple[float, float, float] | None]]
    ids: list[str]
    labels: list[int]
    predicted: list[int]
    span: tuple[float, float]
    timed: bool
    unit: str
    negative_up: bool


@dataclass(frozen=True)
class ModelSource(Source):
    """An uploaded model, or the one that a `run` trained."""

    run: str | None = None


def details(workspace: Workspace, run: str) -> Details:
    """The details of a classifier's run."""
    path = workspace.runs.folder(run) / DETAILS
    return workspace.cached([DETAILS, run], lambda: decode(Details, json.loads(path.read_bytes())))


def arrays(workspace: Workspace, run: str, name: str) -> dict[str, NDArray[Any]]:
    """One of a run's `.npz` files."""
    path = workspace.runs.folder(run) / name

    def load() -> dict[str, NDArray[Any]]:
        with np.load(path) as stored:
            return dict(stored)

    return workspace.cached([name, run], load)


def trial_traces(workspace: Workspace, run: str, node: int) -> Signal:
    """A node's trial, (n_channels, n_points), in display units."""
    traces = np.load(workspace.runs.folder(run) / TRACES, mmap_mode="r")
    if not 0 <= node < len(traces):
        raise InputError("There is no such trial.")
    return np.array(traces[node])


def model_file(workspace: Workspace, source: ModelSource) -> Path:
    """Where a model lies."""
    if source.run:
        return workspace.runs.folder(source.run) / "downloads" / MODEL
    files = [path for path in source_path(workspace, source).rglob("*") if path.is_file()]
    if len(files) != 1:
        raise InputError("A model is one file, such as model.zip.")
    return files[0]


@dataclass(frozen=True)
class Probabilities(LayerSource):
    """Each class's probability along the recording, as a lane."""

    name = "probabilities"
    run: str

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        course = arrays(workspace, self.run, COURSE)
        start, stop = course["span"]
        names = course["classes"].tolist()
        yield LineLane("Class probability", course["values"], start, stop, names=names, weight=1)
