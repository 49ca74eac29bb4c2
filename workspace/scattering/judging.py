"""A detection against marks (hits, misses, false calls), and against a pinned one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...core.errors import InputError
from ...core.events import Event
from ...core.review.comparison import compare
from ...core.scattering.marks import FALSE, TOLERANCE, UNCOUNTED, Marks, Tally, marks_among
from ...core.sensors.unusable import usable
from ..engine.database import digest
from ..engine.home import Workspace
from ..review import log, sets
from ..review.queue import reviewed_events
from ..spikes.results import spikes_of
from ..viewer import layers as drawn
from ..viewer.sources import LayerSource

ANNOTATIONS, VERDICTS, _TABLE = "annotations", "verdicts", "table:"


@dataclass(frozen=True)
class Detection:
    """A finished run, and the score from which its events count as spikes."""

    run: str
    threshold: float

    def spikes(self, workspace: Workspace) -> list[Event]:
        """Those events, in order of time."""
        return list(spikes_of(workspace, self.run, self.threshold).values())


@dataclass(frozen=True)
class Outcome:
    """Calls by what the marks say of them, and the marks that no call found."""

    hits: list[Event]
    misses: list[Event]
    false: list[Event]
    uncounted: list[Event]

    @property
    def tally(self) -> Tally:
        """Their numbers."""
        return Tally(len(self.hits), len(self.misses), len(self.false))


@dataclass(frozen=True)
class Change:
    """The spikes of both of two detections, of only the later, and of only the pinned."""

    kept: list[Event]
    gained: list[Event]
    lost: list[Event]


def sources(workspace: Workspace, recording: str) -> dict[str, str]:
    """The sets of marks that hold a spike, as titles by their keys."""
    own = "planted spikes" if workspace.recordings.get(recording).simulated else "the file's marks"
    tables = reversed(sets.all_sets(workspace, recording, sets.IMPORTED))
    titles = {ANNOTATIONS: own, **{f"{_TABLE}{t.id}": t.source for t in tables}}
    titles[VERDICTS] = "the review's verdicts"
    return {key: text for key, text in titles.items() if marks_of(workspace, recording, key).spikes}


def revision(workspace: Workspace, recording: str) -> str:
    """Text that changes whenever a recording's marks may have."""
    return digest(
        [workspace.recordings.get(recording).revision, log.revision(workspace, recording)]
    )


def marks_of(workspace: Workspace, recording: str, source: str) -> Marks:
    """One set of marks, without those in stretches that no detector searches."""

    def load() -> Marks:
        signal = workspace.recordings.open(recording)
        if source == ANNOTATIONS:
            marks = marks_among(signal.annotations)
        elif source == VERDICTS:
            marks = _verdicts(reviewed_events(workspace, recording))
        elif source.startswith(_TABLE) and source.removeprefix(_TABLE).isdecimal():
            table = sets.get_set(workspace, recording, int(source.removeprefix(_TABLE)))
            marks = marks_among(sets.members(workspace, table).values())
        else:
            raise InputError(f"There are no marks called {source!r}.")
        if not marks.spikes:
            return marks
        return marks.within(
            (a / signal.sfreq, b / signal.sfreq) for a, b in usable(signal).segments
        )

    state = [revision(workspace, recording), workspace.recordings.inputs(recording)]
    return workspace.cached(["spike marks", recording, source, state], load)


def outcome(workspace: Workspace, recording: str, source: str, detection: Detection) -> Outcome:
    """Judge a detection by a set of marks."""

    def judge() -> Outcome:
        marks, calls = marks_of(workspace, recording, source), detection.spikes(workspace)
        times, scores = np.array([e.onset for e in calls]), np.array([e.score for e in calls])
        verdicts = marks.judge(times, scores).tolist()
        found, pairs = set(verdicts), list(zip(calls, verdicts, strict=True))
        return Outcome(
            [call for call, verdict in pairs if verdict >= 0],
            [mark for number, mark in enumerate(marks.spikes) if number not in found],
            [call for call, verdict in pairs if verdict == FALSE],
            [call for call, verdict in pairs if verdict == UNCOUNTED],
        )

    key = ["outcome", source, vars(detection), revision(workspace, recording)]
    return workspace.cached(key, judge)


def change(workspace: Workspace, pinned: Detection, detection: Detection) -> Change:
    """What a detection gained and lost since a pinned one, on any channel."""

    def pair() -> Change:
        before, now = pinned.spikes(workspace), detection.spikes(workspace)
        result = compare(now, before, TOLERANCE)
        kept = [now[index] for index, _ in result.hits]
        return Change(kept, [now[i] for i in result.false], [before[i] for i in result.misses])

    return workspace.cached(["change", vars(pinned), vars(detection)], pair)


@dataclass(frozen=True)
class JudgedSpikes(LayerSource):
    """A detection's spikes by what changed since `pinned`, or else by what the `marks` say.

    In a view of one `channel`, a line stands for an event in which it takes no part.
    """

    name = "judged"
    detection: Detection
    marks: str = ""
    pinned: Detection | None = None
    channel: str | None = None

    def layers(self, workspace: Workspace, window: drawn.Window) -> Iterator[drawn.Layer]:
        if self.pinned:
            since = change(workspace, self.pinned, self.detection)
            yield from self._drawn(window, since.kept, "c7", "ring", "In both")
            yield from self._drawn(window, since.gained, "c0", "square", "Gained")
            yield from self._drawn(window, since.lost, "bad", "cross", "Lost")
            return
        judged = outcome(workspace, window.recording, self.marks, self.detection)
        if judged.uncounted:
            yield from self._drawn(window, judged.uncounted, "c7", "ring", "Not counted")
        yield from self._drawn(window, judged.hits, "c0", "ring", "Hits")
        yield from self._drawn(window, judged.false, "c1", "square", "False calls")
        yield from self._drawn(window, judged.misses, "bad", "cross", "Misses")

    def _drawn(
        self, window: drawn.Window, events: Sequence[Event], colour: str, style: str, legend: str
    ) -> Iterator[drawn.Marks]:
        here: list[Event] = []
        elsewhere: list[Event] = []
        for event in events:
            if window.start <= event.onset <= window.stop:
                channel = self.channel or event.channel
                is_here = channel and (channel in event.channels or not event.channels)
                point = replace(event, duration=0.0, channels=(channel,) if is_here else ())
                (here if is_here else elsewhere).append(point)
        yield drawn.Marks(elsewhere, colour, "line")
        yield drawn.Marks(here, colour, style, legend)


def _verdicts(events: Sequence[Event]) -> Marks:
    spikes = [event for event in events if event.details.get("kind") == "spike"]
    accepted, rejected = ([e for e in spikes if e.label == v] for v in ("accepted", "rejected"))
    return Marks(accepted, (), rejected)
