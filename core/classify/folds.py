"""Splits into training and test trials that nothing crosses."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .trials import Rows, Trials, listing

Split = tuple[Rows, Rows]

MIN_TRIALS = 8
MIN_PER_CLASS = 3


@dataclass(frozen=True)
class Plan:
    """The training and test rows of each fold, and the scheme in words."""

    splits: list[Split]
    description: str


def check_enough(trials: Trials, per_class: int = MIN_PER_CLASS) -> None:
    """Refuse trials that no model can be trained on and judged by."""
    counts = np.bincount(trials.labels, minlength=len(trials.classes))
    present = [name for name, count in zip(trials.classes, counts, strict=True) if count]
    if len(present) == 1:
        raise InputError(
            f"There is only one class, {present[0]!r}. Classifying needs two or more: "
            "choose more labels."
        )
    if len(trials) < (least := max(MIN_TRIALS, len(present) + 1)):
        raise InputError(f"Too few trials: {len(trials)}, where {least} are the least.")
    if not trials.has_votes and counts.min() < per_class:
        raise InputError(
            f"Too few trials of {trials.classes[counts.argmin()]!r}: {counts.min()}, where each "
            f"class needs {per_class}. Choose other labels, or add recordings."
        )


def plan_folds(trials: Trials, n_folds: int, seed: int) -> Plan:
    """Folds that keep groups whole, or neighbours in time together, or else are stratified."""
    tests, description = _test_rows(trials, n_folds, seed)
    splits = [(_apart_from(trials, test), test) for test in tests]
    for train, _ in splits:
        lacking = [] if trials.has_votes else _lacking(trials, train)
        if lacking and _is_grouped(trials):
            raise InputError(
                f"With one {trials.grouping} held out there is no trial of {listing(lacking)} left "
                f"to train on. Add more, or set group_by to none: the model may then learn the "
                f"{trials.grouping} and not the class."
            )
        if lacking or not _can_train(trials, train):
            raise InputError(
                "Too few trials are left to train on once a fold, and what overlaps it in time, "
                "is held out. Add trials, or shorten the window."
            )
    return Plan(splits, description)


def inner_splits(trials: Trials, seed: int, n_folds: int = 5) -> list[Split]:
    """Folds of the training trials, for choices that a model makes. There may be none."""
    tests = _test_rows(trials, n_folds, seed)[0]
    splits = [(_apart_from(trials, test), test) for test in tests]
    return [
        (train, test)
        for train, test in splits
        if _can_train(trials, train) and (trials.has_votes or not _lacking(trials, train))
    ]


def _is_grouped(trials: Trials) -> bool:
    return trials.groups is not None and len(set(trials.groups)) > 1


def _lacking(trials: Trials, rows: Rows) -> list[str]:
    return [trials.classes[k] for k in np.setdiff1d(trials.labels, trials.labels[rows])]


def _can_train(trials: Trials, rows: Rows) -> bool:
    return 1 < len(set(trials.labels[rows])) < len(rows)


def _test_rows(trials: Trials, n_folds: int, seed: int) -> tuple[list[Rows], str]:
    rng = np.random.default_rng(seed)
    if trials.groups is not None and _is_grouped(trials):
        names, groups = np.unique(trials.groups, return_inverse=True)
        if len(names) <= n_folds:
            folds, scheme = groups, f"leaving out one {trials.grouping} of {len(names)} in turn"
        else:
            folds = _spread_groups(groups, trials, n_folds, rng)
            scheme = f"{n_folds} folds grouped by {trials.grouping}"
    else:
        n_folds, timed = min(n_folds, len(trials)), trials.spans is not None
        order = rng.permutation(len(trials))
        if trials.spans is not None:
            order = np.lexsort((trials.spans[:, 1], trials.spans[:, 0]))
        folds = _stratify(trials.labels, order, n_folds, in_blocks=timed)
        scheme = f"{len(set(folds))} stratified folds" + " of consecutive trials" * timed
    return [np.flatnonzero(folds == fold) for fold in np.unique(folds)], scheme


def _stratify(labels: Rows, order: Rows, n_folds: int, *, in_blocks: bool) -> Rows:
    """Deal each class out evenly over the folds: in runs that follow `order`, or one by one."""
    folds, dealt = np.zeros(len(labels), np.intp), 0
    for label in np.unique(labels):
        rows = order[labels[order] == label]
        places = np.arange(len(rows))
        folds[rows] = places * n_folds // len(rows) if in_blocks else (places + dealt) % n_folds
        dealt += len(rows)
    return folds


def _spread_groups(groups: Rows, trials: Trials, n_folds: int, rng: np.random.Generator) -> Rows:
    """Give each group, the largest first, to the fold that has least of its classes."""
    content = np.zeros((groups.max() + 1, len(trials.classes)))
    np.add.at(content, groups, trials.targets)
    order = rng.permutation(len(content))
    order = order[np.argsort(-content[order].sum(axis=1).round(), kind="stable")]
    held, homes = np.zeros((n_folds, len(trials.classes))), np.zeros(len(content), np.intp)
    for group in order:
        sizes = held.sum(axis=1)
        homes[group] = np.lexsort((sizes, held @ content[group], sizes > 0))[0]
        held[homes[group]] += content[group]
    return homes[groups]


def _apart_from(trials: Trials, test: Rows) -> Rows:
    """The other trials, less those that share samples with a test trial."""
    keep = np.ones(len(trials), bool)
    keep[test] = False
    if trials.spans is not None:
        recording, first, last = trials.spans.T
        shift = recording * (np.abs(trials.spans[:, 1:]).max() + 1) * 2
        starts, ends = np.sort((first + shift)[test]), np.sort((last + shift)[test])
        begun = np.searchsorted(starts, last + shift - 1e-6)
        keep &= begun <= np.searchsorted(ends, first + shift + 1e-6)
    return np.flatnonzero(keep)
