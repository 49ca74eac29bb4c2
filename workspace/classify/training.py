"""Train and evaluate a classifier, and keep what its page shows."""

import json
from dataclasses import replace

import numpy as np

from ...core.classify import description
from ...core.classify.evaluation import Evaluation, design, evaluate
from ...core.classify.exports import write_predictions
from ...core.classify.extraction import extract
from ...core.classify.params import ClassifyParams
from ...core.classify.preparation import derived_layout, prepare
from ...core.classify.summary import Summary
from ...core.classify.trials import Rows
from ...core.io.event_tables import write_events
from ...core.io.guard import guarding
from ...core.progress import portion
from ...core.sensors.channels import DISPLAY_UNITS
from ...core.signal.display import extremes
from ..engine.job import Job
from ..engine.selection import Selection
from ..engine.wire import encode
from ..viewer.layers import interleaved
from . import results
from .origins import FromReviews, Origin, annotated, open_origin

_FEATURES_SHOWN = _PATTERNS_SHOWN = 6
#: The samples that are kept to draw trials from, in all and for one trace at most.
_SAMPLES_KEPT, _POINTS = 20_000_000, 2000


def train(job: Job, origin: Origin, params: ClassifyParams) -> Summary:
    """Leave the model, its predictions and its scores to download, and the page's details."""
    unpacked = job.scratch / "unpacked"
    unpacked.mkdir()
    allowed = (unpacked, job.workspace.folders.root / "uploads", job.workspace.open_folder)
    with guarding(*filter(None, allowed)):
        trials, test = open_origin(job.workspace, origin, params, unpacked)
    result = evaluate(design(trials, params, test), portion(job.progress, 0, 0.7))
    result.final_model(portion(job.progress, 0.7, 0.75)).save(job.download("model", ".zip"))
    write_predictions(result, job.download("predictions", ".tsv"))
    job.download("scores", ".json").write_text(json.dumps(result.summary(), indent=2), "utf-8")
    if isinstance(origin, FromReviews):
        for number, item in enumerate([*origin.train, *origin.test], 1):
            events = annotated(job.workspace, Selection(item.id), reviewed=True).annotations
            write_events(events, job.download(f"reviewed-{number}", ".tsv"))
    (job.folder / results.DETAILS).write_text(json.dumps(encode(_details(job, result))), "utf-8")
    return result.figures()


def _details(job: Job, result: Evaluation) -> results.Details:
    study, curve = result.study, []
    if not any(member.is_deep for member in study.recipe.members):
        curve = description.learning_curve(result, portion(job.progress, 0.75, 0.9))
    layout = derived_layout(study.trials.layout, study.params)
    if layout.kind == "events" and len(layout.channels) > 2 and "covariance" not in result.blocks:
        extra = extract(
            study.trials, ["covariance"], study.params, portion(job.progress, 0.9, 0.93)
        )
        result = replace(result, blocks=result.blocks | extra)
    rows, patterns = description.node_rows(len(study.trials)), []
    if "covariance" in result.blocks and len(layout.channels) > 1:
        covariances, labels = result.blocks["covariance"].values[rows], study.trials.labels[rows]
        patterns = description.csp_patterns(covariances, labels, study.params)[
            :_PATTERNS_SHOWN
        ].tolist()
    predicted = np.full(len(study.trials), -1)
    predicted[study.tested] = result.probabilities.argmax(axis=1)
    kinds = description.vector_features(result)
    features = {name: _features(job, result, name) for name in kinds}
    _keep_traces(job, result, rows)
    units = {DISPLAY_UNITS[channel.unit][0] for channel in layout.channels}
    return results.Details(
        losses=result.curves,
        learning_curve=curve,
        patterns=patterns,
        features=features,
        channels=[(c.name, c.type, c.unit, c.position) for c in layout.channels],
        ids=[study.trials.ids[row] for row in rows],
        labels=study.trials.labels[rows].tolist(),
        predicted=predicted[rows].tolist(),
        span=(layout.tmin, layout.tmin + layout.n_labelled / (layout.sfreq or 1)),
        timed=bool(layout.sfreq),
        unit=units.pop() if len(units) == 1 and not study.params.standardise else "a.u.",
        negative_up=layout.kind != "series",
    )


def _features(job: Job, result: Evaluation, name: str) -> results.FeatureDetails:
    """Keep all of a feature's vectors for the network, and give the most telling for the page."""
    job.progress(0.94, "Describing the features")
    rows, found = description.node_vectors(result, name)
    labels, values = result.study.trials.labels[rows], found.values.astype(np.float32)
    np.savez(job.folder / results.VECTORS.format(name), values=values, names=found.names)
    best = description.most_telling(found, labels, _FEATURES_SHOWN)
    shown = {found.names[column]: found.values[:, column].round(3).tolist() for column in best}
    return results.FeatureDetails(len(found.names), found.supervised, shown)


def _keep_traces(job: Job, result: Evaluation, rows: Rows) -> None:
    trials, params, traces = result.study.trials, result.study.params, []
    layout = trials.layout
    points = int(np.clip(_SAMPLES_KEPT // (len(rows) * len(layout.channels)), 100, _POINTS))
    for row in rows:
        job.progress(0.97, "Keeping the trials")
        data = prepare(trials.read(row)[None, :, layout.centre], layout, params).data[0]
        if data.shape[1] > points:
            data = interleaved(*extremes(data, points // 2)[1:])
        traces.append(data.astype(np.float32))
    np.save(job.folder / results.TRACES, traces)
