"""The routes that the Review page calls. Each body names the reviewer, the kind and the run."""

import getpass
import math
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import flask

from ...core.errors import InputError
from ...core.events import Event
from ...core.io.event_tables import read_events
from ...core.signal.display import Filters
from ..engine.api import api
from ..engine.folders import safe_file_name
from ..engine.home import current
from ..engine.signals import open_signal
from . import log, references, sets
from .exports import Choices
from .queue import Item, Review, as_reviewed, open_review, outsider

MAX_TABLE_BYTES = 50 << 20


@api.post("/review/<recording>/queue")
def _queue(recording: str) -> dict[str, Any]:
    workspace, review = current(), _review(recording)
    detection = review.detection
    return {
        "kind": review.kind,
        "reviewer": review.reviewer,
        "reviewers": log.reviewers(workspace, recording),
        "set": detection and detection.id,
        "run": detection and detection.source,
        "recipe": detection and _recipe(detection),
        "threshold": review.threshold,
        "latest": _latest_run(recording, review.kind),
        "criteria": list(log.CRITERIA.items()),
        "editable": not workspace.demo,
        "cursor": review.cursor,
        "events": [_row(item) for item in review.items],
        "entries": [entry._asdict() for item in review.items for entry in item.notes.values()],
    }


def _recipe(detection: sets.EventSet) -> dict[str, Any]:
    """What `workspace.recipes.recipe` needs to repeat a detection."""
    source = {name: detection.args.get(name) for name in ("params", "channels", "cleaned")}
    return {"command": sets.TASKS[detection.kind], **source}


@api.post("/review/<recording>/steps")
def _append(recording: str) -> dict[str, Any]:
    """Answers only once the step is on disk."""
    body = flask.request.get_json()
    try:
        changes = [log.Change(int(id), str(field), *rest) for id, field, *rest in body["changes"]]
        about = body["action"], body["scope"], body["set"] and int(body["set"])
        step = log.Step(body["token"], body["reviewer"], changes, *about)
    except (KeyError, TypeError, ValueError):
        raise InputError("This step is malformed. Reload the page.") from None
    conflicts = log.append(current(), recording, step)
    return {"conflicts": conflicts, **(_news(recording) if "cursor" in body else {})}


@api.post("/review/<recording>/news")
def _news(recording: str) -> dict[str, Any]:
    """The reviewer's entries after a cursor, from whichever tab; those of their events that the
    set on screen lacks; and the latest detection."""
    workspace, body = current(), flask.request.get_json()
    entries = log.entries(workspace, recording, _reviewer(), after=int(_number("cursor") or 0))
    shown = (
        sets.get_set(workspace, recording, int(_number("shown") or 0))
        if body.get("shown")
        else None
    )
    absent = list({entry.event for entry in entries} - sets.members(workspace, shown).keys())
    kind = str(body.get("kind"))
    return {
        "entries": [entry._asdict() for entry in entries],
        "events": [_row(outsider(*row)) for row in as_reviewed(workspace, recording, kind, absent)],
        "run": _latest_run(recording, kind),
    }


@api.post("/review/<recording>/history")
def _history(recording: str) -> dict[str, Any]:
    event, entries = _number("id"), log.entries(current(), recording, _reviewer())
    return {"entries": [entry._asdict() for entry in entries if entry.event == event]}


@api.post("/review/<recording>/event")
def _event(recording: str) -> dict[str, Any]:
    from .details import describe

    workspace, body = current(), flask.request.get_json()
    id, kind = int(_number("id") or 0), str(body.get("kind"))
    detected = sets.members(workspace, _detection(recording) if body.get("set") else None)
    versions = [event for *_, event in as_reviewed(workspace, recording, kind, [id])]
    versions += [detected[id]] if id in detected else []
    if not versions:
        raise InputError("That event is not one of this recording's. Reload the page.")
    event = next((one for one in versions if one.onset == _number("found")), versions[0])
    signal = open_signal(workspace, recording, cleaned=body.get("cleaned"))
    filters = Filters(*(_number(name) or 0.0 for name in ("highpass", "lowpass", "notch")))
    event = replace(event, onset=_number("onset") or 0.0)
    return describe(signal, kind, event, str(body.get("montage")), filters)


@api.post("/review/<recording>/add")
def _add(recording: str) -> dict[str, Any]:
    """The event at a click: one that the review already has there, or a new one."""
    from .details import pointed_at

    workspace, review, body = current(), _review(recording), flask.request.get_json()
    time, channels = _number("time") or 0.0, [str(name) for name in body.get("channels", ())]
    signal = open_signal(workspace, recording, cleaned=body.get("cleaned"))
    event = pointed_at(signal, review.kind, time, channels)
    items = {item.id: item for item in review.items}
    here = Event(event.onset, channels=tuple(channels))
    if known := sets.identify(review.kind, [here], {id: i.event for id, i in items.items()}):
        return {"event": _row(items[known[0]])}
    id, event = sets.add_event(workspace, recording, review.kind, event)
    return {"event": _row(Item(id, event, "added"))}


@api.post("/review/<recording>/ranks")
def _ranks(recording: str) -> dict[str, Any]:
    from .sorting import learnt_scores

    scores = learnt_scores(current(), _detection(recording), _reviewer())
    return {"ids": list(scores), "scores": [round(score, 6) for score in scores.values()]}


@api.post("/review/<recording>/grouping")
def _grouping(recording: str) -> dict[str, Any]:
    from .sorting import sort_set

    found = sort_set(current(), _detection(recording))
    return {"ids": found.ids, "groups": found.groups.tolist()}


@api.post("/review/<recording>/groups")
def _groups(recording: str) -> dict[str, Any]:
    from .details import group_cards

    ids = flask.request.get_json().get("ids", [])
    return {"cards": group_cards(current(), _detection(recording), ids)}


@api.post("/review/<recording>/comparison")
def _comparison(recording: str) -> dict[str, Any]:
    workspace, review, body = current(), _review(recording), flask.request.get_json()
    sources = dict(references.sources(workspace, review))
    source = body.get("source") if body.get("source") in sources else next(iter(sources), None)
    chosen = body.get("labels"), _number("threshold"), _number("tolerance")
    result = source and references.against(workspace, review, source, *chosen)
    return {"sources": list(sources.items()), "source": source, "result": result}


@api.put("/review/<recording>/tables")
def _import(recording: str) -> dict[str, Any]:
    workspace, given = current(), Path(flask.request.args.get("name", ""))
    workspace.require_writable()
    workspace.recordings.get(recording)
    if not 0 < (flask.request.content_length or 0) <= MAX_TABLE_BYTES:
        raise InputError(
            f"An events file must hold something, and {MAX_TABLE_BYTES >> 20} MB at most."
        )
    name = f"{safe_file_name(given.stem)[:50]}.{safe_file_name(given.suffix)[:8]}"
    with tempfile.TemporaryDirectory(dir=workspace.folders.root / "partial") as folder:
        (Path(folder) / name).write_bytes(flask.request.get_data())
        events = read_events(Path(folder) / name)
    return {"source": f"table:{sets.import_events(workspace, recording, name, events)}"}


@api.post("/review/<recording>/exports")
def _export(recording: str) -> dict[str, Any]:
    workspace, body = current(), flask.request.get_json()
    entry, reviewer = workspace.recordings.get(recording), _reviewer()
    found = [sets.current_set(workspace, recording, k, body["runs"].get(k)) for k in sets.TASKS]
    limits = body.get("thresholds", {})
    choices = Choices(
        reviewer,
        {one.kind: one.source for one in found if one},
        {one.kind: float(limits[one.source]) for one in found if one and one.source in limits},
        str(body.get("montage", "recorded")),
        *(body.get(name) is True for name in ("comments", "annotations", "identifiers")),
    )
    state = [log.revision(workspace, recording), entry.revision, entry.name]
    run = workspace.runs.start(
        "review_export",
        recording,
        keep=4,
        format=body["format"],
        choices=vars(choices),
        state=state,
    )
    return _export_state(run.id)


@api.get("/review/exports/<run_id>")
def _export_state(run_id: str) -> dict[str, Any]:
    run = current().runs.get(run_id)
    return {name: getattr(run, name) for name in ("id", "state", "progress", "message", "result")}


@api.delete("/review/exports/<run_id>")
def _cancel_export(run_id: str) -> dict[str, Any]:
    current().runs.cancel(run_id)
    return {}


def _review(recording: str) -> Review:
    """Unless a kind is named: spikes, or seizures where only they were searched for."""
    body = flask.request.get_json()
    current().recordings.get(recording)
    kind = body.get("kind") or next((k for k in sets.TASKS if _latest_run(recording, k)), "spike")
    return open_review(current(), recording, str(kind), _reviewer(), body.get("run"))


def _latest_run(recording: str, kind: str) -> str | None:
    run = current().runs.latest(sets.TASKS.get(kind, ""), recording)
    return run.id if run else None


def _detection(recording: str) -> sets.EventSet:
    return sets.get_set(current(), recording, int(_number("set") or 0))


def is_shared() -> bool:
    """Whether several people may record decisions here, so that each must give a name."""
    return bool(flask.current_app.config.get("SHARED")) and not current().demo


def _reviewer() -> str:
    """The name that the browser gives; else, on one's own machine, that of the account."""
    name = flask.request.get_json().get("reviewer")
    if name is None and current().demo:
        name = "Visitor"
    elif name is None and is_shared():
        raise InputError("Enter your name as the reviewer.")
    elif name is None:
        try:
            name = getpass.getuser()
        except (KeyError, OSError):
            name = "reviewer"
    return log.reviewer_name(name)


def _number(name: str) -> float | None:
    value = flask.request.get_json().get(name)
    if value is not None and not (isinstance(value, int | float) and math.isfinite(value)):
        raise InputError(f"The {name} must be a number.")
    return value


def _row(item: Item) -> list[Any]:
    event = item.found
    return [item.id, event.onset, event.duration, event.channel, event.score, item.origin]
