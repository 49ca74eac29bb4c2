"""All of a recording's findings on one timeline, as one reviewer has judged them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from ...core.events import Event
from ...core.review import kinds
from ...core.review.comparison import compare
from ...core.review.nesting import Span, containing, is_burst
from ...core.spikes.regions import Where
from ..engine.home import Workspace
from . import log, readers, sets
from .annotations import annotation_items
from .items import UNREVIEWED, Item, items_of
from .places import Places, led_by

#: Seconds within which an annotation repeats a discharge, since marks are placed by eye.
_SAME_DISCHARGE = 0.15


@dataclass(frozen=True)
class Finding:
    """A detection, an annotation or a reader's mark, with the reviewer's corrections.

    `type` is how it is stored: spike, run, seizure, mark or annotation. `kind` is what it is, a key
    of `core.review.kinds.KINDS`. `place`, `side` and `focus` are "" where unknown. `run` and
    `seizure` are the ids of the findings that it belongs to. A discharge without a verdict of its
    own has its run's; the `run` of a file's annotation is the finding that it repeats. A typed
    annotation is accepted, by no named reviewer, until it is judged. A seizure's `burst` is the run
    that stands for it in the queue, as it is brief and mostly that run.
    """

    item: Item
    type: str
    kind: str
    event: Event
    place: str
    side: str
    focus: str
    verdict: str
    reviewer: str | None
    decided: str | None
    run: int | None = None
    seizure: int | None = None
    burst: int | None = None

    @property
    def id(self) -> int:
        """Its row in `review_events`, which outlasts a new search."""
        return self.item.id

    @property
    def origin(self) -> str:
        """See `Item`. The text of one from the "file" may name the patient."""
        return self.item.origin

    @property
    def text(self) -> str:
        """An annotation's own words."""
        return self.event.label if self.type == "annotation" else ""

    @property
    def comment(self) -> str:
        """What the reviewer typed on it; for a note at the cursor, the note."""
        return self.item.note("comment") or ""

    @property
    def frequency(self) -> float | None:
        """A detected run's discharges a second."""
        return self.event.details.get("frequency") if self.type == "run" else None

    @property
    def is_whole(self) -> bool:
        """Whether it is a finding of its own, and not part of a run or seizure."""
        return self.run is None and self.seizure is None

    @property
    def is_left(self) -> bool:
        """Whether it waits for a verdict. A file's "Eyes closed" needs none."""
        is_remark = self.origin == "file" and self.kind not in kinds.EPILEPTIFORM
        return self.verdict == UNREVIEWED and self.is_whole and not is_remark


@dataclass(frozen=True)
class Findings:
    """`all` are those in the queue and their parts, by time; `candidates` are under `threshold`.

    `detections` are by type, and lack what was not searched for. `cursor` is the last entry of the
    reviewer's log that they reflect.
    """

    recording: str
    reviewer: str
    detections: Mapping[str, sets.EventSet]
    threshold: float
    all: list[Finding]
    candidates: list[Finding]
    cursor: int

    @property
    def left(self) -> list[Finding]:
        """Those that wait for a verdict."""
        return [finding for finding in self.all if finding.is_left]

    @cached_property
    def accepted(self) -> list[Finding]:
        """What to report and count, each thing once.

        Left out are the parts of an accepted run or seizure, and an annotation that repeats an
        accepted finding.
        """
        taken = {finding.id: finding for finding in self.all if finding.verdict == "accepted"}
        own = [f for f in taken.values() if f.run not in taken and f.seizure not in taken]
        repeated = repeats(own)
        return [finding for finding in own if finding.id not in repeated]

    def parts(self, whole: Finding) -> list[Finding]:
        """The discharges of a run, or the runs and discharges within a seizure."""
        return [finding for finding in self.all if whole.id in (finding.run, finding.seizure)]


def open_findings(
    workspace: Workspace,
    recording: str,
    reviewer: str,
    runs: Mapping[str, str | None] | None = None,
    thresholds: Mapping[str, float] | None = None,
) -> Findings:
    """Other reviewers' decisions and marks do not show, so that a second reading is blind.

    `runs` and `thresholds` are by "spike" and "seizure". Without them the latest searches hold,
    and the threshold where the reviewer left it.
    """
    channels = workspace.recordings.open(recording).channels
    detections = sets.current_sets(workspace, recording, runs or {})
    entries = log.entries(workspace, recording, reviewer)
    notes, places = log.standing(entries), Places(channels)
    limits = {"spike": _threshold(workspace, reviewer, detections), **(thresholds or {})}
    typed = {
        type: items_of(workspace, recording, type, detections.get(type), notes)
        for type in ("seizure", "run", "spike", "mark")
    }
    typed["annotation"] = annotation_items(workspace, recording, notes)
    named = sets.runs_by_discharge(workspace, detections)
    found = [finding_of(item, type, places) for type, items in typed.items() for item in items]
    found.sort(key=lambda finding: finding.event.onset)

    def reaches(finding: Finding) -> bool:
        return finding.item.reaches(limits.get(sets.SEARCHED.get(finding.type, ""), 0.0))

    queued = {finding.id for finding in found if reaches(finding)}
    found = _with_bursts(found)
    queued -= {finding.id for finding in found if finding.burst in queued}
    nested = _nested(found, queued, named)
    queued |= {finding.id for finding in nested if finding.run in queued}
    nested = _with_repeats(nested, queued)
    return Findings(
        recording,
        reviewer,
        detections,
        limits["spike"],
        [finding for finding in nested if finding.id in queued],
        [finding for finding in nested if finding.id not in queued],
        entries[-1].id if entries else 0,
    )


def as_found(item: Item, type: str, places: Places) -> tuple[str, Where]:
    """An event's kind and place before any correction."""
    event = item.found
    if type == "annotation":
        kind = kinds.kind_in(event.label)
        side = "" if kind == "note" else kinds.side_in(event.label)
        return kind, places.corrected(places.at(event.channel), side=side or None)
    if type == "seizure":  # the order in which channels are recruited is no localisation
        return "seizure", Where()
    if type == "spike":
        return "spike", places.of(event)
    return event.label, places.of(event)


def finding_of(item: Item, type: str, places: Places) -> Finding:
    """A stored event as a finding that belongs to no other."""
    kind, where = as_found(item, type, places)
    if not item.notes:
        verdict = "accepted" if item.origin == "annotated" else UNREVIEWED
        return Finding(item, type, kind, item.found, *where, verdict, None, None)
    where = places.corrected(where, item.note("place"), item.note("side"))
    verdict = item.note("verdict") or ("accepted" if item.origin == "annotated" else UNREVIEWED)
    entry = item.notes.get("verdict")
    by = (entry.reviewer, entry.time) if entry else (None, None)
    channel = places.channel(item.note("place"))
    event = led_by(item.event, channel) if channel else item.event
    return Finding(item, type, item.note("kind") or kind, event, *where, verdict, *by)


def repeats(findings: list[Finding]) -> dict[int, Finding]:
    """For each annotation that marks the same seizure, run or discharge as another, that other."""
    ids: dict[int, Finding] = {}
    for family, tolerance in (
        (("seizure",), 0),
        (kinds.RUNS, 0),
        (kinds.DISCHARGES, _SAME_DISCHARGE),
    ):
        alike = [finding for finding in findings if finding.kind in family]
        texts = [finding for finding in alike if finding.type == "annotation"]
        others = [finding for finding in alike if finding.type != "annotation"] if texts else []
        hits = compare([f.event for f in texts], [f.event for f in others], tolerance).hits
        ids |= {texts[text].id: others[other] for text, other in hits}
    return ids


def _threshold(
    workspace: Workspace, reviewer: str, detections: Mapping[str, sets.EventSet]
) -> float:
    spikes = detections.get("spike")
    moved = readers.threshold(workspace, spikes.recording, reviewer, spikes.id) if spikes else None
    return sets.threshold_of(spikes) if moved is None else moved


def _with_bursts(found: list[Finding]) -> list[Finding]:
    """An alarm that the reviewer has not touched gives way to a detected burst that explains it."""
    runs = [f for f in found if f.type == "run" and f.origin == "detected"]
    alarms = [f for f in found if f.type == "seizure" and not f.item.notes]
    spans = [Span(f.item.found.onset, f.item.found.onset + f.item.found.duration) for f in runs]
    inside = containing([span.middle_half() for span in spans], [_span(f) for f in alarms])
    bursts = {
        alarms[index].id: run.id
        for run, span, index in zip(runs, spans, inside, strict=True)
        if index >= 0 and is_burst(span, _span(alarms[index]))
    }
    return [replace(f, burst=bursts[f.id]) if f.id in bursts else f for f in found]


def _nested(found: list[Finding], queued: set[int], named: Mapping[int, int]) -> list[Finding]:
    """Put discharges into runs, and both into the seizures that are not rejected.

    `named` gives the detector's run for a discharge. A run that the reader drew, or that only an
    earlier search found, takes the discharges of its time and side. A run that lies mostly within
    a seizure belongs to it whole.
    """
    runs = {f.id: f for f in found if f.type == "run"}
    detected = set(named.values())
    drawn = [run for run in runs.values() if run.id not in detected and run.event.duration]
    drawn = [run for run in drawn if run.verdict != "rejected"]
    seizures = [f for f in found if _holds_runs(f) and f.verdict != "rejected"]
    seizures = [seizure for seizure in seizures if seizure.id in queued]
    seizures.sort(key=lambda seizure: seizure.verdict == "accepted")
    spans = [_span(finding) for finding in found]
    in_drawn = containing(spans, [_span(run) for run in drawn])
    middles = [span.middle_half() for span in spans]
    in_seizure = containing(middles, [_span(seizure)._replace(side="") for seizure in seizures])
    seizure_of = {f.id: index for f, index in zip(found, in_seizure, strict=True)}
    nested = []
    for finding, span, of_drawn in zip(found, spans, in_drawn, strict=True):
        is_discharge = finding.type == "spike" and finding.kind in kinds.DISCHARGES
        run = runs.get(named.get(finding.id, 0)) if is_discharge else None
        if run and not _span(run).holds(span):
            run = None
        if is_discharge and not run and of_drawn >= 0 and finding.id in queued:
            run = drawn[of_drawn]
        of_seizure = seizure_of[finding.id]
        if run:
            finding, of_seizure = _in_run(finding, run), max(of_seizure, seizure_of[run.id])
        if of_seizure >= 0 and finding.type in ("spike", "run") and finding.kind != "seizure":
            finding = replace(finding, seizure=seizures[of_seizure].id)
        nested.append(finding)
    return nested


def _holds_runs(finding: Finding) -> bool:
    """A detected seizure that is corrected to a run stays one finding with the runs within it."""
    return finding.kind == "seizure" or (finding.type == "seizure" and finding.kind in kinds.RUNS)


def _with_repeats(findings: list[Finding], queued: set[int]) -> list[Finding]:
    """A file's annotation of something that is in the queue anyway shares that one's verdict."""
    by_id = {finding.id: finding for finding in findings}
    repeated = repeats([f for f in findings if f.id in queued and f.origin != "annotated"])
    for id, other in repeated.items():
        by_id[id] = replace(_in_run(by_id[id], by_id[other.run or other.id]), seizure=other.seizure)
    return [
        replace(finding, seizure=repeated[finding.seizure].id)
        if finding.seizure in repeated
        else finding
        for finding in by_id.values()
    ]


def _in_run(discharge: Finding, run: Finding) -> Finding:
    if discharge.verdict != UNREVIEWED:
        return replace(discharge, run=run.id)
    is_other = run.verdict == "accepted" and run.kind not in kinds.EPILEPTIFORM
    verdict = "rejected" if is_other else run.verdict
    return replace(
        discharge, run=run.id, verdict=verdict, reviewer=run.reviewer, decided=run.decided
    )


def _span(finding: Finding) -> Span:
    return Span(finding.event.onset, finding.event.onset + finding.event.duration, finding.side)
