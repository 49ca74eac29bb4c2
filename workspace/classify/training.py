"""Train and evaluate a classifier, and keep what its page shows."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.classify import description
from ...core.classify.evaluation import Evaluation, design, evaluate
from ...core.classify.exports import write_predictions
from ...core.classify.extraction import extract
from ...core.classify.params import ClassifyParams
from ...core.classify.preparation import derived_layout, prepare
from ...core.classify.trials import Rows
from ...core.io.event_tables import write_events
from ...core.progress import portion
from ...core.sensors.channels import DISPLAY_UNITS
from ...core.signal.display import extremes
from ..engine.job import Job
from ..viewer.layers import interleaved
from . import results
from .origins import Origin, annotated, open_origin

_FEATURES_SHOWN = 6
#: The samples that are kept to draw trials from, in all and for one trace at most.
_SAMPLES_KEPT, _POINTS = 20_000_000, 2000


def run(job: Job, origin: Origin, params: dict[str, Any]) -> dict[str, Any]:
    """The result is the evaluation's summary."""
    unpacked = job.scratch / "unpacked"
    unpacked.mkdir()
    chosen = ClassifyParams.from_dict(params)
    trials, test = open_origin(job.workspace, origin, chosen, unpacked)
    result = evaluate(design(trials, chosen, test), portion(job.progress, 0, 0.7))
    result.final_model(portion(job.progress, 0.7, 0.75)).save(job.download("model", ".zip"))
    write_predictions(result, job.download("predictions", ".tsv"))
    job.download("scores", ".json").write_text(json.dumps(result.summary(), indent=2), "utf-8")
    for number, item in enumerate([*origin["train"], *origin["test"]], 1):
        if origin["kind"] == "reviewed":
            events = annotated(job.workspace, "reviewed", item["id"]).annotations
            write_events(events, job.download(f"reviewed-{number}", ".tsv"))
    (job.folder / results.DETAILS).write_text(json.dumps(_details(job, result)), "utf-8")
    return result.summary()


def _details(job: Job, result: Evaluation) -> dict[str, Any]:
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
        patterns = description.csp_patterns(covariances, labels, study.params)[:6].tolist()
    predicted = np.full(len(study.trials), -1)
    predicted[study.tested] = result.probabilities.argmax(axis=1)
    return {
        "losses": result.curves,
        "learning_curve": curve,
        "patterns": patterns,
        "features": {
            name: _features(job, result, name) for name in description.vector_features(result)
        },
        "channels": [[c.name, c.type, c.unit, c.position] for c in layout.channels],
        "ids": [study.trials.ids[row] for row in rows],
        "labels": study.trials.labels[rows].tolist(),
        "predicted": predicted[rows].tolist(),
        **_keep_traces(job, result, rows),
    }


def _features(job: Job, result: Evaluation, name: str) -> dict[str, Any]:
    """Keep all of a feature's vectors for the network, and give the most telling for the page."""
    job.progress(0.94, "Describing the features")
    rows, found = description.node_vectors(result, name)
    labels, values = result.study.trials.labels[rows], found.values.astype(np.float32)
    np.savez(job.folder / results.VECTORS.format(name), values=values, names=found.names)
    best = description.most_telling(found, labels, _FEATURES_SHOWN)
    shown = {found.names[column]: found.values[:, column].round(3).tolist() for column in best}
    return {"count": len(found.names), "supervised": found.supervised, "shown": shown}


def _keep_traces(job: Job, result: Evaluation, rows: Rows) -> dict[str, Any]:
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
    units = {DISPLAY_UNITS[channel.unit][0] for channel in layout.channels}
    return {
        "span": [layout.tmin, layout.tmin + layout.n_labelled / (layout.sfreq or 1)],
        "timed": bool(layout.sfreq),
        "unit": units.pop() if len(units) == 1 and not params.standardise else "a.u.",
        "negative_up": layout.kind != "series",
    }
