"""What a review can be compared with: annotations, an imported table, or another reviewer."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from msgspec import Struct

from ...core.errors import InputError
from ...core.events import Event
from ...core.review.comparison import cohens_kappa, compare
from ..engine.home import Workspace
from . import log, sets
from .findings import open_findings
from .items import UNREVIEWED
from .queue import Review, verdict_as

#: Seconds that may lie between two marks of one event; for seizures, SzCORE's allowance before one.
TOLERANCE = {"spike": 0.15, "seizure": 30.0}
_LIKELY = {
    "spike": re.compile(r"spike|sharp|\bied\b|\bspk|discharge", re.IGNORECASE),
    "seizure": re.compile(r"seiz|^sz|(?<![a-z-])ictal|onset", re.IGNORECASE),
}
_DOUBTFUL = re.compile(r"^bad|^bckg$|^ignore$|_(rejected|unsure|unreviewed)$", re.IGNORECASE)
#: The most labels, misses and false detections that are listed.
_LISTED = 200
#: Seconds; marks further apart cannot be of one event.
_MOST_TOLERANCE = 600

#: A reviewer's decided events by id, each labelled with its verdict.
Judged = dict[int, Event]


class Figures(Struct):
    """Events against marks. Each of `differences` is a time, a channel, and "missed" or "false"."""

    hits: int
    misses: int
    false: int
    sensitivity: float | None
    precision: float | None
    agreement: float | None
    differences: list[tuple[float, str, str]]


class Agreement(Struct):
    """Of the events that `both` reviewers decided, how many got the `same` verdict."""

    both: int
    same: int
    kappa: float | None


class Compared(Struct):
    """Each of `labels` is a text, how many marks bear it, and whether those count."""

    labels: list[tuple[str, int, bool]]
    tolerance: float
    marks: int
    detector: Figures
    accepted: Figures
    verdicts: Agreement | None


def sources(workspace: Workspace, review: Review) -> list[tuple[str, str]]:
    """The key and title of everything that the review can be compared with."""
    annotated = bool(workspace.recordings.open(review.recording).annotations)
    tables = reversed(sets.all_sets(workspace, review.recording, sets.IMPORTED))
    others = [
        name for name in log.reviewers(workspace, review.recording) if name != review.reviewer
    ]
    return [
        *([("annotations:", "The recording's annotations")] if annotated else []),
        *((f"table:{table.id}", f"File: {table.source}") for table in tables),
        *((f"reviewer:{name}", f"Reviewer: {name}") for name in others),
    ]


def against(
    workspace: Workspace,
    review: Review,
    source: str,
    labels: Sequence[str] | None = None,
    threshold: float | None = None,
    tolerance: float | None = None,
) -> Compared:
    """The detector at the threshold, and the accepted events, each against a source's marks.

    Only marks with one of the `labels` count; by default those that sound like the review's kind.
    """
    tolerance = TOLERANCE[review.kind] if tolerance is None else tolerance
    if not 0 <= tolerance <= _MOST_TOLERANCE:
        raise InputError(f"The tolerance must be from 0 to {_MOST_TOLERANCE} s, not {tolerance:g}.")
    mine = _judged(workspace, review, review.reviewer)
    marks, theirs = _marks(workspace, review, source)
    counts = Counter(mark.label for mark in marks)
    chosen = set(_likely(list(counts), review.kind) if labels is None else labels)
    marks = [mark for mark in marks if mark.label in chosen]
    limit = review.threshold if threshold is None else threshold
    detected = sets.members(workspace, review.detection).values()
    return Compared(
        labels=[(label, count, label in chosen) for label, count in counts.most_common(_LISTED)],
        tolerance=tolerance,
        marks=len(marks),
        detector=_figures([e for e in detected if (e.score or 0) >= limit], marks, tolerance),
        accepted=_figures(_accepted(mine), marks, tolerance),
        verdicts=None if theirs is None else _agreement(mine, theirs),
    )


def _marks(workspace: Workspace, review: Review, source: str) -> tuple[list[Event], Judged | None]:
    if source not in dict(sources(workspace, review)):
        raise InputError("There is nothing of that name to compare with.")
    origin, _, name = source.partition(":")
    if origin == "annotations":
        return list(workspace.recordings.open(review.recording).annotations), None
    if origin == "table":
        table = sets.get_set(workspace, review.recording, int(name))
        return list(sets.members(workspace, table).values()), None
    theirs = _judged(workspace, review, name)
    return _accepted(theirs), theirs


def _judged(workspace: Workspace, review: Review, reviewer: str) -> Judged:
    runs = {review.kind: review.detection.source if review.detection else None}
    findings = open_findings(workspace, review.recording, reviewer, runs).all
    verdicts = ((finding, verdict_as(review.kind, finding)) for finding in findings)
    return {f.id: replace(f.event, label=v) for f, v in verdicts if v and v != UNREVIEWED}


def _likely(labels: list[str], kind: str) -> list[str]:
    others = [rule for name, rule in _LIKELY.items() if name != kind]
    plain = [label for label in labels if not _DOUBTFUL.search(label)]
    named = [label for label in plain if _LIKELY[kind].search(label)]
    return named or [label for label in plain if not any(rule.search(label) for rule in others)]


def _accepted(judged: Judged) -> list[Event]:
    return [event for event in judged.values() if event.label == "accepted"]


def _figures(found: list[Event], marks: list[Event], tolerance: float) -> Figures:
    result = compare(found, marks, tolerance)
    differences = [
        *((marks[j].onset, marks[j].channel, "missed") for j in result.misses[:_LISTED]),
        *((found[i].onset, found[i].channel, "false") for i in result.false[:_LISTED]),
    ]
    return Figures(
        hits=len(result.hits),
        misses=len(result.misses),
        false=len(result.false),
        sensitivity=result.sensitivity,
        precision=result.precision,
        agreement=result.agreement,
        differences=sorted(differences),
    )


def _agreement(mine: Judged, theirs: Judged) -> Agreement:
    """Over the events that both reviewers decided."""
    pairs = [(event.label, theirs[id].label) for id, event in mine.items() if id in theirs]
    same = sum(first == second for first, second in pairs)
    return Agreement(len(pairs), same, cohens_kappa(pairs))
