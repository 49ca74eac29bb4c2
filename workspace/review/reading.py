"""The routes that open the reading view, search, mark, and keep a reader's name and threshold."""

from msgspec import Struct, field

from ...core.recording import Recording
from ...core.review.kinds import DISCHARGES, EPILEPTIFORM, KINDS, RUNS, SIDES
from ..engine.api import Routes, body
from ..engine.home import current
from ..engine.selection import Selection
from ..engine.signals import open_signal
from ..recipes import Computation
from ..viewer.seen import rename_reader
from . import log, readers, searching, sets
from .bodies import Whose
from .findings import Finding, Findings, as_found, open_findings
from .foci import Card, card_of, searched_signal
from .marking import Mark, place_mark
from .places import Places
from .whose import reviewer_of, shown_to

routes = Routes(__name__)


class OfRuns(Whose, kw_only=True):
    """The searches on screen, by "spike" and "seizure"; by default the latest."""

    runs: dict[str, str | None] = field(default_factory=dict)


class Row(Struct, omit_defaults=True, gc=False):
    """A finding. Its times and kind are as found; the page lays the reviewer's notes over them."""

    id: int
    type: str
    kind: str
    onset: float
    duration: float
    channel: str
    score: float | None
    origin: str
    place: str
    side: str
    focus: str
    text: str = ""
    frequency: float | None = None
    number: int | None = None
    run: int | None = None
    seizure: int | None = None
    burst: int | None = None


class Vocabulary(Struct):
    """What a finding can be noted as."""

    kinds: list[tuple[str, str]]
    discharges: tuple[str, ...]
    runs: tuple[str, ...]
    epileptiform: tuple[str, ...]
    sides: tuple[str, ...]
    places: list[str]
    criteria: list[tuple[str, str]]


class Reading(Struct, rename="camel"):
    """All that the view shows of a recording to one reviewer.

    `reviewer` is "" for nobody; `elsewhere` counts their other recordings. `sets` and `runs` name
    the detections, and `annotations` rises whenever those change.
    """

    reviewer: str
    reviewers: list[str]
    elsewhere: int
    editable: bool
    sets: dict[str, int]
    runs: dict[str, str]
    recipe: Computation | None
    threshold: float
    searches: list[searching.Search]
    trend_run: searching.Search
    coverage: str
    annotations: int
    words: Vocabulary
    cursor: int
    findings: list[Row]
    entries: list[log.Entry]


@routes.post("/review/<recording>/reading")
def _reading(recording: str) -> Reading:
    workspace, asked = current(), body(OfRuns)
    revision, reviewer = workspace.recordings.get(recording).revision, shown_to(asked.reviewer)
    searches = searching.searches(workspace, recording)
    found = open_findings(workspace, recording, reviewer, asked.runs)
    readers.note_opened(workspace, recording)
    signal, spikes = workspace.recordings.open(recording), found.detections.get("spike")
    places, everything = Places(signal.channels), [*found.all, *found.candidates]
    criteria = list(log.CRITERIA.items())
    return Reading(
        reviewer=reviewer,
        reviewers=log.reviewers(workspace, recording),
        elsewhere=len(set(readers.recordings_read_by(workspace, reviewer)) - {recording}),
        editable=not workspace.demo,
        sets={type: one.id for type, one in found.detections.items()},
        runs={type: one.source for type, one in found.detections.items() if type in sets.TASKS},
        recipe=Computation(sets.TASKS["spike"], spikes.params, spikes.signal) if spikes else None,
        threshold=found.threshold,
        searches=searches,
        trend_run=searching.trend_run(workspace, recording),
        coverage=_coverage(signal, found),
        annotations=revision,
        words=Vocabulary(
            list(KINDS.items()), DISCHARGES, RUNS, EPILEPTIFORM, SIDES, places.names, criteria
        ),
        cursor=found.cursor,
        findings=[_row(finding, places) for finding in everything],
        entries=[entry for finding in everything for entry in finding.item.notes.values()],
    )


def _coverage(signal: Recording, found: Findings) -> str:
    covered = searching.coverages(signal, found.detections).items()
    return " ".join(one.sentence(f"{kind.title()}s: searched") for kind, one in covered)


def _row(finding: Finding, places: Places) -> Row:
    found = finding.item.found
    return Row(
        finding.id,
        finding.type,
        as_found(finding.item, finding.type, places)[0] if finding.item.notes else finding.kind,
        found.onset,
        found.duration,
        "" if finding.type == "seizure" and not finding.place else finding.event.channel,
        found.score,
        finding.origin,
        finding.place,
        finding.side,
        finding.focus,
        finding.text,
        finding.frequency,
        found.details.get("number") if finding.type == "annotation" else None,
        finding.run,
        finding.seizure,
        finding.burst,
    )


class AskSearch(Struct):
    """With `again`, older results are computed anew."""

    again: bool = False


class Searches(Struct):
    """How the two searches stand."""

    searches: list[searching.Search]


@routes.post("/review/<recording>/search")
def _search(recording: str) -> Searches:
    searching.start_search(current(), recording, again=body(AskSearch).again)
    return Searches(searching.searches(current(), recording))


@routes.delete("/review/<recording>/search")
def _cancel_search(recording: str) -> Searches:
    searching.cancel_search(current(), recording)
    return Searches(searching.searches(current(), recording))


@routes.post("/review/<recording>/trends")
def _trends(recording: str) -> searching.Search:
    searching.start_trends(current(), recording)
    return searching.trend_run(current(), recording)


class Accepted(Struct):
    """A reviewer's accepted findings as the viewer's marks: onset, duration, channel and label."""

    discharges: list[tuple[float, float, str, str]]
    others: list[tuple[float, float, str, str]]


@routes.post("/review/<recording>/accepted")
def _accepted(recording: str) -> Accepted:
    workspace, reviewer = current(), shown_to(body(Whose).reviewer)
    marks = Accepted([], [])
    if reviewer in log.reviewers(workspace, recording):
        for found in open_findings(workspace, recording, reviewer).accepted:
            onset, duration = found.event.onset, found.event.duration
            if found.type == "spike":
                marks.discharges.append((onset, 0.0, found.event.channel, ""))
            elif found.type != "annotation":
                label = (found.kind == "note" and found.comment) or KINDS[found.kind]
                marks.others.append((onset, duration, "", label))
    return marks


class AskMark(OfRuns, kw_only=True):
    """A mark on the raw signal or a `cleaned` one, in a queue at `threshold`."""

    mark: Mark
    threshold: float
    cleaned: str | None = None


class Marked(Struct):
    """A finding, and the values for the page to log on it; none if it was in the queue already."""

    finding: Row
    values: dict[str, log.Value]


@routes.post("/review/<recording>/marks")
def _mark(recording: str) -> Marked:
    workspace, asked = current(), body(AskMark)
    reviewer, limits = reviewer_of(asked.reviewer), {"spike": asked.threshold}
    found = open_findings(workspace, recording, reviewer, asked.runs, limits)
    signal = open_signal(workspace, Selection(recording, cleaned=asked.cleaned))
    finding, values = place_mark(workspace, found, signal, asked.mark)
    return Marked(_row(finding, Places(signal.channels)), values)


class AskFocus(OfRuns, kw_only=True):
    """The discharges that a focus's card is to show."""

    ids: list[int]


@routes.post("/review/<recording>/focus")
def _focus(recording: str) -> Card:
    workspace, asked = current(), body(AskFocus)
    spikes = sets.current_set(workspace, recording, "spike", asked.runs.get("spike"))
    events = sets.events_by_id(workspace, recording, spikes, asked.ids)
    return card_of(searched_signal(workspace, recording, spikes), events)


class MovedThreshold(Whose, kw_only=True):
    """Where the reviewer left the threshold, on a row of `review_sets`."""

    set: int
    threshold: float


@routes.post("/review/<recording>/threshold")
def _threshold(recording: str) -> None:
    moved = body(MovedThreshold)
    detection, name = sets.get_set(current(), recording, moved.set), reviewer_of(moved.reviewer)
    readers.keep_threshold(current(), recording, name, detection.id, moved.threshold)


class NewName(Struct):
    """A correction of a name, on this recording or `everywhere` that it was used.

    A name that is first given has no `former`, and takes only the pages seen so far.
    """

    former: str
    name: str
    everywhere: bool = False


@routes.post("/review/<recording>/name")
def _correct_name(recording: str) -> None:
    workspace, asked = current(), body(NewName)
    ids, name = {workspace.recordings.get(recording).id}, readers.reviewer_name(asked.name)
    if asked.everywhere:
        ids.update(readers.recordings_read_by(workspace, asked.former))
    if asked.former:
        readers.correct_name(workspace, sorted(ids), asked.former, name)
    rename_reader(workspace, asked.former, name, None if asked.everywhere else recording)
