"""Re-ranking of a detection's spikes, from cached descriptions of their shapes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.events import Event
from ...core.recording import Recording, Signal
from ...core.review import likeness
from ...core.review.nesting import Span, containing
from ...core.review.ranking import MOST_EXAMPLES, rerank
from ...core.sensors.unusable import coverage, stretches, usable
from ..engine.home import Workspace
from ..engine.signals import open_signal
from . import log
from .items import as_reviewed
from .sets import EventSet, cleaned_run, members


@dataclass(frozen=True)
class Described:
    """A set's events in order of time, with the score and shape of each."""

    key: list[object]
    signal: Recording
    usual: likeness.Background
    ids: list[int]
    scores: Signal
    shapes: likeness.Shapes


def describe_set(workspace: Workspace, detection: EventSet) -> Described:
    """On the signal that was searched. Events in a stretch marked unusable since are left out."""
    cleaned = cleaned_run(workspace, detection)
    inputs = workspace.recordings.inputs(detection.recording)
    key: list[object] = ["review shapes", detection.recording, detection.id, cleaned, inputs]

    def compute() -> Described:
        signal = open_signal(workspace, replace(detection.signal, cleaned=cleaned))
        usual = likeness.background(usable(signal) if coverage(signal).searched else signal)
        found = _where_usable(members(workspace, detection), signal)
        scores = np.array([event.score or 0.0 for event in found.values()])
        shapes = likeness.describe(signal, list(found.values()), usual)
        return Described(key, signal, usual, list(found), scores, shapes)

    return workspace.cached(key, compute)


def learnt_scores(workspace: Workspace, detection: EventSet, reviewer: str) -> dict[int, float]:
    """The score of each detected event in the light of a reviewer's decisions."""
    found, recording = describe_set(workspace, detection), detection.recording
    rows = {id: row for row, id in enumerate(found.ids)}
    verdicts = log.verdicts(workspace, recording, reviewer)
    decided = {id: v == "accepted" for id, v in verdicts.items() if v != "unsure"}
    detected = [id for id in decided if id in rows]
    absent = [id for id in decided if id not in rows]
    others = as_reviewed(workspace, recording, detection.kind, absent)[-MOST_EXAMPLES:]
    shapes = likeness.joined([found.shapes, *_shapes(workspace, found, [e for *_, e in others])])
    scores = rerank(
        shapes,
        np.append(found.scores, np.full(len(others), 0.5)),
        np.array([*(rows[id] for id in detected), *range(len(rows), len(shapes.waves))], int),
        np.array([decided[id] for id in (*detected, *(id for id, *_ in others))], bool),
    )
    return dict(zip(found.ids, scores[: len(rows)].tolist(), strict=True))


def _where_usable(found: dict[int, Event], signal: Recording) -> dict[int, Event]:
    bad = [Span(e.onset, e.onset + e.duration) for e in stretches(signal) if not e.channels]
    within = containing([Span(event.onset, event.onset) for event in found.values()], bad)
    return {id: found[id] for id, stretch in zip(found, within, strict=True) if stretch < 0}


def _shapes(
    workspace: Workspace, found: Described, events: Sequence[Event]
) -> list[likeness.Shapes]:
    def describe(event: Event) -> likeness.Shapes:
        key = [*found.key, event.onset, event.channel]
        return workspace.cached(key, lambda: likeness.describe(found.signal, [event], found.usual))

    return [describe(event) for event in events]
