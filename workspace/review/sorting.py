"""Groups and re-ranking of a detection's spikes, from cached descriptions of their shapes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...core.events import Event
from ...core.recording import Recording, Signal
from ...core.review import averages, likeness
from ...core.review.closeup import peak_pick
from ...core.review.grouping import UNGROUPED, group_events
from ...core.review.ranking import MOST_EXAMPLES, rerank
from ..engine.home import Workspace
from ..engine.signals import open_signal
from . import log
from .items import as_reviewed
from .sets import EventSet, cleaned_run, members


@dataclass(frozen=True)
class Sorted:
    """A set's events in order of time, with the shape and the group of each."""

    key: list[object]
    signal: Recording
    usual: likeness.Background
    ids: list[int]
    events: list[Event]
    scores: Signal
    shapes: likeness.Shapes
    groups: NDArray[np.int_]
    shifts: Signal


@dataclass(frozen=True)
class Group:
    """A group's members, each with its aligned time and its trace on the group's main channel."""

    pick: int
    ids: NDArray[np.int_]
    onsets: Signal
    traces: Signal


def sort_set(workspace: Workspace, detection: EventSet) -> Sorted:
    """Describe and group a detection's events, on the signal that they were found in."""
    cleaned = cleaned_run(workspace, detection)
    signal = open_signal(workspace, replace(detection.signal, cleaned=cleaned))
    bads = workspace.recordings.get(detection.recording).bads
    key: list[object] = ["review shapes", detection.recording, detection.id, cleaned, bads]

    def compute() -> Sorted:
        found = members(workspace, detection)
        events, usual = list(found.values()), likeness.background(signal)
        scores = np.array([event.score or 0.0 for event in events])
        shapes = likeness.describe(signal, events, usual)
        grouping = group_events(shapes, scores)
        return Sorted(key, signal, usual, list(found), events, scores, shapes, *grouping)

    return workspace.cached(key, compute)


def open_group(workspace: Workspace, found: Sorted, number: int) -> Group:
    """One group. Events that fit no group have no common channel, and each shows its own."""

    def compute() -> Group:
        rows = np.flatnonzero(found.groups == number)
        events = [found.events[row] for row in rows]
        main = peak_pick(found.signal, Event(0, channels=(averages.main_channel(events),)))
        if number == UNGROUPED:
            onsets = np.array([event.onset for event in events])
            picks = np.array([peak_pick(found.signal, event) for event in events])
        else:
            onsets = np.array(averages.aligned_onsets(events, found.shifts[rows]))
            picks = np.full(len(rows), main)
        traces = averages.traces(found.signal, onsets, picks)
        return Group(main, np.array(found.ids)[rows], onsets, traces)

    return workspace.cached([*found.key, "group", number], compute)


def learnt_scores(workspace: Workspace, detection: EventSet, reviewer: str) -> dict[int, float]:
    """The score of each detected event in the light of a reviewer's decisions."""
    found, recording = sort_set(workspace, detection), detection.recording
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


def _shapes(workspace: Workspace, found: Sorted, events: Sequence[Event]) -> list[likeness.Shapes]:
    def describe(event: Event) -> likeness.Shapes:
        key = [*found.key, event.onset, event.channel]
        return workspace.cached(key, lambda: likeness.describe(found.signal, [event], found.usual))

    return [describe(event) for event in events]
