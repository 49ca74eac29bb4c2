"""Reading what the runs of the Classify page keep."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from ...core.errors import InputError
from ..engine.home import Workspace
from ..recordings.sources import source_path
from ..viewer.layers import Layer, LineLane, Window
from ..viewer.sources import layer

#: What a run of "classify" writes, besides its downloads. `VECTORS` takes a feature's name.
DETAILS, TRACES, VECTORS, MODEL = "details.json", "traces.npy", "vectors-{}.npz", "model.zip"
#: What the runs of "network" and "apply_model" write.
NETWORK, COURSE = "network.npz", "course.npz"


def details(workspace: Workspace, run: str) -> dict[str, Any]:
    """A classifier's curves, patterns, features by class, and the trials that are nodes."""
    path = workspace.runs.folder(run) / DETAILS
    found: dict[str, Any] = workspace.cached([DETAILS, run], lambda: json.loads(path.read_bytes()))
    return found


def arrays(workspace: Workspace, run: str, name: str) -> dict[str, Any]:
    """One of a run's `.npz` files."""
    path = workspace.runs.folder(run) / name

    def load() -> dict[str, Any]:
        with np.load(path) as stored:
            return dict(stored)

    found: dict[str, Any] = workspace.cached([name, run], load)
    return found


def trial_traces(workspace: Workspace, run: str, node: int) -> Any:
    """A node's trial, (n_channels, n_points), in display units."""
    traces = np.load(workspace.runs.folder(run) / TRACES, mmap_mode="r")
    if not 0 <= node < len(traces):
        raise InputError("There is no such trial.")
    return np.array(traces[node])


def model_file(workspace: Workspace, source: dict[str, str]) -> Path:
    """The model that a run trained, or that was uploaded."""
    if "run" in source:
        return workspace.runs.folder(source["run"]) / "downloads" / MODEL
    files = [path for path in source_path(workspace, source).rglob("*") if path.is_file()]
    if len(files) != 1:
        raise InputError("A model is one file, such as model.zip.")
    return files[0]


@layer("probabilities")
def _probabilities(workspace: Workspace, window: Window, run: str) -> Iterable[Layer]:
    course = arrays(workspace, run, COURSE)
    start, stop = course["span"]
    names = course["classes"].tolist()
    yield LineLane("Class probability", course["values"], start, stop, names=names, weight=1)
