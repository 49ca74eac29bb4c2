"""Train a classifier, build the graph of its trials, and run it along a recording."""

import shutil
from dataclasses import dataclass

import numpy as np

from ...core.classify.params import ClassifyParams, NetworkParams
from ...core.classify.summary import GraphMeasures, Summary
from ...core.errors import InputError
from ..engine.job import Job, Task
from ..engine.selection import Selection
from . import results
from .origins import Origin


@dataclass(frozen=True)
class Classify(Task[Summary]):
    """Train and evaluate. The run belongs to the first `recording` of its origin, if any."""

    name = "classify"
    version = "0.2.0"
    recording: str | None
    origin: Origin
    params: ClassifyParams

    def run(self, job: Job) -> Summary:
        from .training import train

        return train(job, self.origin, self.params)


@dataclass(frozen=True)
class BuildNetwork(Task[GraphMeasures]):
    """Join the trials of the run `classifier` whose `features` lie close together."""

    name = "network"
    recording: str | None
    classifier: str
    features: str | None
    params: NetworkParams

    def run(self, job: Job) -> GraphMeasures:
        from ...core.classify.description import Vectors
        from ...core.classify.network import build_network

        details = results.details(job.workspace, self.classifier)
        if self.features is None or self.features not in details.features:
            raise InputError("A network needs features, and this model reads only images.")
        file, kind = results.VECTORS.format(self.features), details.features[self.features]
        stored = results.arrays(job.workspace, self.classifier, file)
        found = Vectors(stored["values"].astype(float), stored["names"].tolist(), kind.supervised)
        graph = build_network(found, np.array(details.labels), self.params, job.progress)
        np.savez(
            job.folder / results.NETWORK,
            positions=graph.positions,
            edges=graph.edges,
            clusters=graph.clusters,
        )
        return graph.measures


@dataclass(frozen=True)
class KeepModel(Task[None]):
    """A classifier's model alone, which outlives the recordings that it was trained on."""

    name = "keep_model"
    classifier: str
    title: str
    cleaned: bool

    def run(self, job: Job) -> None:
        model = results.model_file(job.workspace, results.ModelSource(run=self.classifier))
        shutil.copyfile(model, job.download("model", ".zip"))


@dataclass(frozen=True)
class Applied:
    """The model's title, its windows, the seconds between them, and cautions."""

    title: str
    n_windows: int
    step: float
    notes: list[str]


@dataclass(frozen=True)
class ApplyModel(Task[Applied]):
    """Keep a model's probabilities on an even grid, blank where there was no window."""

    name = "apply_model"
    version = "0.2.0"
    signal: Selection
    model: results.ModelSource
    step: float | None

    def run(self, job: Job) -> Applied:
        from ...core.classify.applying import apply_model
        from ...core.classify.exports import write_course
        from ...core.classify.loading import load_model

        fitted = load_model(results.model_file(job.workspace, self.model))
        course = apply_model(fitted, job.open(self.signal), self.step, job.progress)
        write_course(course, job.download("probabilities", ".tsv"))
        places = np.rint((course.times - course.times[0]) / course.step).astype(int)
        values = np.full((len(course.classes), places[-1] + 1), np.nan, np.float32)
        values[:, places] = course.probabilities.T
        span = course.times[0] + course.step * np.array([-0.5, places[-1] + 0.5])
        np.savez(job.folder / results.COURSE, values=values, span=span, classes=course.classes)
        return Applied(fitted.recipe.title, len(course.times), course.step, list(course.notes))
