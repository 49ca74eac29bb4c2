"""The routes of the log, the close-up, comparisons and exports, and of a queue of one type."""

import tempfile
from dataclasses import replace
from pathlib import Path

import flask

from ...core.errors import InputError
from ...core.events import Event
from ...core.io.event_reading import read_table
from ...core.io.limits import check_table
from ...core.signal.display import Filters
from ..engine.api import Routes, body
from ..engine.database import digest
from ..engine.folders import safe_file_name
from ..engine.home import current
from ..engine.selection import Selection
from ..engine.signals import open_signal
from ..engine.wire import encode
from ..recipes import Computation
from ..report.drafts import open_draft
from ..viewer.montages import resolved
from ..viewer.seen import seconds_seen
from . import answers, bodies, details, foci, log, references, sets, sorting
from .answers import EventRow
from .exports import Choices
from .items import Item, as_reviewed, outsider
from .places import led_by
from .queue import Review, open_review
from .readers import moved_thresholds
from .searching import searches, trend_run
from .tasks import ExportReview
from .whose import reviewer_of, shown_to

#: Exports kept for each recording, so that a few can be fetched again.
_KEPT_EXPORTS = 4

routes = Routes(__name__)


@routes.post("/review/<recording>/queue")
def _queue(recording: str) -> answers.Queue:
    workspace, review = current(), _review(recording, body(bodies.OfQueue))
    found = review.detection
    return answers.Queue(
        kind=review.kind,
        reviewer=review.reviewer,
        reviewers=log.reviewers(workspace, recording),
        set=found.id if found else None,
        run=found.source if found else None,
        recipe=Computation(sets.TASKS[found.kind], found.params, found.signal) if found else None,
        threshold=review.threshold,
        latest=_latest_run(recording, review.kind),
        criteria=list(log.CRITERIA.items()),
        editable=not workspace.demo,
        cursor=review.cursor,
        events=[EventRow.of(item) for item in review.items],
        entries=[entry for item in review.items for entry in item.notes.values()],
    )


@routes.post("/review/<recording>/steps")
def _append(recording: str) -> answers.News:
    """Answers only once the step is on disk."""
    sent = body(bodies.NewStep)
    about = sent.action, sent.scope, sent.set, sent.sets
    step = log.Step(sent.token, reviewer_of(sent.reviewer), sent.changes, *about)
    conflicts = log.append(current(), recording, step)
    if sent.cursor is None:
        return answers.News(None, conflicts)
    return _news_after(recording, sent, conflicts)


@routes.post("/review/<recording>/news")
def _news(recording: str) -> answers.News:
    return _news_after(recording, body(bodies.AskNews), [])


def _news_after(recording: str, asked: bodies.AskNews, conflicts: list[int]) -> answers.News:
    workspace, kind = current(), asked.kind or ""
    entries = log.entries(workspace, recording, shown_to(asked.reviewer), after=asked.cursor or 0)
    shown = sets.get_set(workspace, recording, asked.shown) if asked.shown else None
    absent = list({entry.event for entry in entries} - sets.members(workspace, shown).keys())
    rows = [EventRow.of(outsider(*row)) for row in as_reviewed(workspace, recording, kind, absent)]
    news = answers.News(_latest_run(recording, kind), conflicts, entries, rows)
    if not isinstance(asked, bodies.NewStep):
        news.searches = searches(workspace, recording)
        news.trend_run = trend_run(workspace, recording)
        news.annotations = workspace.recordings.get(recording).revision
    return news


@routes.post("/review/<recording>/history")
def _history(recording: str) -> answers.History:
    asked = body(bodies.AskHistory)
    entries = log.entries(current(), recording, shown_to(asked.reviewer))
    return answers.History([entry for entry in entries if entry.event == asked.id])


@routes.post("/review/<recording>/event")
def _event(recording: str) -> details.CloseUp:
    workspace, asked = current(), body(bodies.AskCloseUp)
    detected = sets.members(workspace, _detection(recording, asked) if asked.set else None)
    versions = [event for *_, event in as_reviewed(workspace, recording, asked.kind, [asked.id])]
    versions += [detected[asked.id]] if asked.id in detected else []
    if not versions:
        raise InputError("That event is not one of this recording's. Reload the page.")
    event = next((one for one in versions if one.onset == asked.found), versions[0])
    signal = open_signal(workspace, Selection(recording, cleaned=asked.cleaned))
    filters = Filters(asked.highpass or 0.0, asked.lowpass or 0.0, asked.notch or 0.0)
    event = replace(event, onset=asked.onset)
    if asked.channel in signal.ch_names:
        event = led_by(event, asked.channel)
    return details.describe(signal, asked.kind, event, resolved(workspace, asked.montage), filters)


@routes.post("/review/<recording>/add")
def _add(recording: str) -> answers.Added:
    """The event at a point: one that the review already has there, or a new one."""
    workspace, point = current(), body(bodies.Point)
    review = _review(recording, point)
    signal = open_signal(workspace, Selection(recording, cleaned=point.cleaned))
    event = details.pointed_at(signal, review.kind, point.time, point.channels)
    items = {item.id: item for item in review.items}
    here = Event(event.onset, channels=tuple(point.channels))
    if known := sets.identify(review.kind, [here], {id: i.event for id, i in items.items()}):
        return answers.Added(EventRow.of(items[known[0]]))
    id, event = sets.add_event(workspace, recording, review.kind, event)
    return answers.Added(EventRow.of(Item(id, event, "added")))


@routes.post("/review/<recording>/ranks")
def _ranks(recording: str) -> answers.Ranks:
    asked = body(bodies.OfSet)
    scores = sorting.learnt_scores(
        current(), _detection(recording, asked), shown_to(asked.reviewer)
    )
    return answers.Ranks(list(scores), [round(score, 6) for score in scores.values()])


@routes.post("/review/<recording>/grouping")
def _grouping(recording: str) -> answers.Grouping:
    numbers = foci.focus_numbers(current(), _detection(recording, body(bodies.OfSet)))
    return answers.Grouping(list(numbers), list(numbers.values()))


@routes.post("/review/<recording>/groups")
def _groups(recording: str) -> answers.Cards:
    asked = body(bodies.AskGroups)
    return answers.Cards(foci.numbered_cards(current(), _detection(recording, asked), asked.ids))


@routes.post("/review/<recording>/comparison")
def _comparison(recording: str) -> answers.Comparison:
    workspace, asked = current(), body(bodies.AskComparison)
    review = _review(recording, asked, shown_to(asked.reviewer))
    sources = dict(references.sources(workspace, review))
    source = asked.source if asked.source in sources else next(iter(sources), None)
    chosen = asked.labels, asked.threshold, asked.tolerance
    result = references.against(workspace, review, source, *chosen) if source else None
    return answers.Comparison(list(sources.items()), source, result)


@routes.put("/review/<recording>/tables")
def _import(recording: str) -> answers.Imported:
    workspace, given = current(), Path(flask.request.args.get("name", ""))
    workspace.require_writable()
    workspace.recordings.get(recording)
    if not flask.request.content_length:
        raise InputError(f"{given.name} is empty.")
    check_table(given.name, flask.request.content_length)
    name = f"{safe_file_name(given.stem)[:50]}.{safe_file_name(given.suffix)[:8]}"
    with tempfile.TemporaryDirectory(dir=workspace.folders.root / "partial") as folder:
        (Path(folder) / name).write_bytes(flask.request.get_data())
        events, notes = read_table(Path(folder) / name, workspace.recordings.open(recording))
    id = sets.import_events(workspace, recording, name, events)
    return answers.Imported(f"table:{id}", notes)


@routes.post("/review/<recording>/exports")
def _export(recording: str) -> answers.ExportState:
    workspace, asked = current(), body(bodies.AskExport)
    entry, limits = workspace.recordings.get(recording), asked.thresholds
    found = [sets.current_set(workspace, recording, k, asked.runs.get(k)) for k in sets.TASKS]
    choices = Choices(
        reviewer_of(asked.reviewer),
        {one.kind: one.source for one in found if one},
        {one.kind: limits[one.source] for one in found if one and one.source in limits},
        asked.montage,
        asked.comments,
        asked.annotations,
        asked.identifiers,
    )
    state: list[int | str] = [log.revision(workspace, recording), entry.revision, entry.name]
    draft = encode(open_draft(workspace, recording, choices.reviewer))
    seen = seconds_seen(workspace, recording, choices.reviewer)
    state.append(digest([moved_thresholds(workspace, recording), draft, seen]))
    task = ExportReview(recording, asked.format, choices, state)
    return _export_state(workspace.runs.start(task, keep=_KEPT_EXPORTS).id)


@routes.get("/review/exports/<run_id>")
def _export_state(run_id: str) -> answers.ExportState:
    run = current().runs.of(ExportReview, run_id)
    files = answers.Files(run.downloads, run.result.notes)
    return answers.ExportState(run.id, run.state, run.progress, run.message, files)


@routes.delete("/review/exports/<run_id>")
def _cancel_export(run_id: str) -> None:
    current().runs.cancel(run_id)


def _review(recording: str, asked: bodies.OfQueue, reviewer: str | None = None) -> Review:
    """Unless a kind is named: spikes, or seizures where only they were searched for."""
    current().recordings.get(recording)
    kind = asked.kind or next((k for k in sets.TASKS if _latest_run(recording, k)), "spike")
    name = reviewer_of(asked.reviewer) if reviewer is None else reviewer
    return open_review(current(), recording, kind, name, asked.run)


def _latest_run(recording: str, kind: str) -> str | None:
    runs = current().runs.listed(sets.TASKS.get(kind, ""), recording)
    return next((run.id for run in runs if run.done), None)


def _detection(recording: str, asked: bodies.OfSet) -> sets.EventSet:
    return sets.get_set(current(), recording, asked.set or 0)
