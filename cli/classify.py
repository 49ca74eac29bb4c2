"""`spikelens classify`: train and evaluate a classifier of trials, or apply a saved one."""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.classify.params import ClassifyParams, NetworkParams
from ..core.classify.summary import GraphMeasures, Summary
from ..core.errors import InputError
from ..core.io.params import ReadParams
from . import options

if TYPE_CHECKING:
    from ..core.classify.evaluation import Evaluation
    from ..core.classify.trials import Trials
    from ..core.recording import Recording


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add(
        "sources",
        metavar="SOURCE",
        nargs="+",
        type=Path,
        help="annotated recordings, a folder of clips, a UCR table, or a folder in HMS layout",
    )
    add(
        "--test",
        metavar="SOURCE",
        nargs="+",
        action="extend",
        type=Path,
        help="score on this, in the place of folds",
    )
    add(
        "--events",
        metavar="FILE.tsv",
        nargs="+",
        type=Path,
        help="a table of events for each recording in turn, in the place of its annotations",
    )
    add("--json", action="store_true", help="print the result as JSON")
    add("--save", metavar="MODEL.zip", type=Path, help="write the model, fitted on all of SOURCE")
    add("--network", action="store_true", help="also measure the graph of trials")
    add("--apply", metavar="MODEL.zip", type=Path, help="run a saved model along one recording")
    add("--step", metavar="N", type=float, help="with --apply, seconds between windows")
    add("-o", "--output", metavar="OUT.tsv", type=Path, help="write the class probabilities")
    options.add_reading(parser, file=False)
    options.add_params(parser, ClassifyParams)
    options.add_params(parser, NetworkParams, prefix="network.")


def run(args: argparse.Namespace) -> None:
    """Train and report, or apply."""
    _check_paths(args)
    if args.apply:
        return _apply(args)
    params = options.params_from(args, ClassifyParams)
    graph = options.params_from(args, NetworkParams)
    from ..core.classify.evaluation import design, evaluate
    from ..core.classify.exports import write_predictions
    from ..core.classify.sources import like

    progress = options.progress_printer()
    with tempfile.TemporaryDirectory(prefix="spikelens-") as scratch:
        tables = list(args.events or ())
        trials, test = _open(args, args.sources, tables, params, Path(scratch))
        if args.test:
            test = _open(args, args.test, tables, like(trials, params), Path(scratch))[0]
        if tables:
            raise InputError(f"There is no recording for the events in {tables[0].name}.")
        options.check_outputs(args)
        study = design(trials, params, test)
        _warn(study.trials.notes)
        result = evaluate(study, progress)
    network = _network(result, graph) if args.network else None
    if args.save:
        result.final_model(progress).save(args.save)
    if args.output:
        write_predictions(result, args.output)
    if args.json:
        summary = result.summary()
        if network:
            features, measures = network
            said = {"features": features, "uses_labels": measures.supervised or graph.search}
            summary["network"] = said | asdict(measures)
        print(json.dumps(summary, indent=2))
    else:
        print("\n".join(_report(result.figures()) + (_graph_report(*network) if network else [])))
    return None


def _check_paths(args: argparse.Namespace) -> None:
    sources, tests = ({path.resolve() for path in some or ()} for some in (args.sources, args.test))
    if len(sources) < len(args.sources) or sources & tests:
        raise InputError("A source is named twice, so the model would be tested on its training.")
    options.check_outputs(args)


def _open(
    args: argparse.Namespace,
    paths: list[Path],
    tables: list[Path],
    params: ClassifyParams,
    scratch: Path,
) -> tuple[Trials, Trials | None]:
    """Each recording takes its events from the first of the `tables` that remain."""
    from ..core.classify.sources import open_trials, unpacked
    from ..core.io.event_reading import read_table

    def annotated(path: Path) -> Recording:
        recording = options.open_recording(args, path)
        if args.events and not tables:
            raise InputError(f"--events has no table for {path.name}.")
        if not tables:
            return recording
        encoding = options.params_from(args, ReadParams).encoding
        events, notes = read_table(tables.pop(0), recording, encoding)
        _warn(tuple(notes))
        return replace(recording, annotations=tuple(events))

    channels, bads = options.channel_choice(args)
    return open_trials(
        [unpacked(path, scratch) for path in paths],
        params,
        options.params_from(args, ReadParams),
        open_recording=annotated,
        channels=channels,
        bads=bads or (),
    )


def _network(result: Evaluation, params: NetworkParams) -> tuple[str, GraphMeasures]:
    from ..core.classify.description import node_vectors, vector_features
    from ..core.classify.network import build_network

    names = vector_features(result)
    if not names:
        raise InputError("A network needs features, and this model reads only images.")
    rows, found = node_vectors(result, names[0])
    graph = build_network(found, result.study.trials.labels[rows], params)
    return names[0], graph.measures


def _apply(args: argparse.Namespace) -> None:
    from ..core.classify.applying import apply_model
    from ..core.classify.exports import write_course
    from ..core.classify.loading import load_model

    if len(args.sources) > 1 or not args.output:
        raise InputError("--apply takes one recording, and -o for the table of probabilities.")
    model, recording = load_model(args.apply), options.open_recording(args, args.sources[0])
    course = apply_model(model, recording, args.step, options.progress_printer())
    _warn(course.notes)
    write_course(course, args.output)
    if args.json:
        print(json.dumps({"n_windows": len(course.times), "classes": course.classes}))


def _warn(notes: tuple[str, ...]) -> None:
    for note in notes:
        print(f"note: {note}", file=sys.stderr)


def _report(summary: Summary) -> list[str]:
    lines = [f"{summary.title}: {summary.n_trials} trials, {summary.scheme}", ""]
    titles = {"accuracy": "Accuracy", "macro_f1": "Macro F1", "kl": "KL"}
    for key, score in summary.scores.items():
        figures = f"{score.value:.3f}  (95 %: {score.low:.3f} to {score.high:.3f})"
        blind = "prior" if key == "kl" else "chance"
        lines.append(f"{titles[key]:<9} {figures}  {blind} {score.chance:.3f}")
    if summary.p_value is not None:
        lines.append(f"Shuffled  {summary.shuffled_accuracy:.3f}  (p = {summary.p_value:.3f})")
    if len(summary.members) > 1:
        lines += ["", *(f"{m.accuracy:.3f}  {m.title}" for m in summary.members)]
    lines += ["", "True class in rows, predicted in columns:"]
    for name, counts in zip(summary.classes, summary.confusion, strict=True):
        lines.append("".join(f"{count:6}" for count in counts) + f"  {name}")
    return lines


def _graph_report(features: str, graph: GraphMeasures) -> list[str]:
    shown = ("limit", "tau", "clustering", "mean_degree", "path_length")
    values = {key: getattr(graph, key) for key in shown}
    figures = ", ".join(f"{key} {value:.3g}" for key, value in values.items() if value is not None)
    lines = ["", f"Network (exploratory) on {features}: {figures}"]
    if graph.chosen:
        lines.append(f"The search chose {', '.join(graph.chosen)}.")
        lines.append(f"On shuffled labels it reaches tau {max(graph.shuffled_taus):.3g}.")
    return lines
