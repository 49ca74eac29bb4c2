"""Class probabilities as tables."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..io.atomic import replacing
from ..io.event_tables import cell
from .applying import Course
from .evaluation import Evaluation


def write_predictions(result: Evaluation, path: Path) -> None:
    """A row for each held-out trial: its fold, its label and what the model made of it."""
    trials, splits = result.study.trials, result.study.plan.splits
    folds = [number for number, (_, test) in enumerate(splits, 1) for _ in test]
    classes, labels = trials.classes, trials.labels
    rows = (
        [trials.ids[row], fold, classes[labels[row]], classes[found.argmax()], *found.round(5)]
        for row, fold, found in zip(result.study.tested, folds, result.probabilities, strict=True)
    )
    _write(path, ["trial", "fold", "label", "predicted", *(f"p_{name}" for name in classes)], rows)


def write_course(course: Course, path: Path) -> None:
    """A row for each window: the time of its centre, and the probability of each class."""
    pairs = zip(course.times.round(6), course.probabilities.round(5), strict=True)
    header = ["time", *(f"p_{name}" for name in course.classes)]
    _write(path, header, ([time, *found] for time, found in pairs))


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    delimiter = "," if path.suffix.lower() == ".csv" else "\t"
    with replacing(path) as partial, open(partial, "w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
        writer.writerow(map(cell, header))
        writer.writerows(map(cell, row) for row in rows)
