"""A reader's mark at the cursor: which event it is, and what to note on it."""

from collections.abc import Sequence
from dataclasses import dataclass

from ...core.errors import InputError
from ...core.events import Event
from ...core.recording import Recording
from ...core.review import kinds
from ...core.review.measuring import measure_spike
from ..engine.home import Workspace
from . import log, sets
from .findings import Finding, Findings, finding_of
from .items import Item
from .places import Places

#: Seconds that a mark lasts until its end is dragged or typed; the other kinds are instants.
LENGTHS = {"seizure": 10.0, "spike_wave": 3.0, "periodic": 5.0, "slowing": 3.0}


@dataclass(frozen=True)
class Mark:
    """A preset `kind` and `side`, or a `text` that may state them, at a point or stretch."""

    time: float
    duration: float = 0.0
    channels: Sequence[str] = ()
    kind: str | None = None
    side: str | None = None
    text: str = ""


def place_mark(
    workspace: Workspace, findings: Findings, signal: Recording, mark: Mark
) -> tuple[Finding, dict[str, log.Value]]:
    """The finding that a mark means, and the values that make it so once they are logged.

    There are none where the queue has that finding already, so nothing is ever marked twice.
    """
    kind = mark.kind or kinds.kind_in(mark.text)
    side = mark.side or (kinds.side_in(mark.text) if kind != "note" else "")
    if kind not in kinds.KINDS:
        raise InputError(f"A finding's kind is one of {', '.join(kinds.KINDS)}, not {kind!r}.")
    if mark.kind in kinds.DISCHARGES:
        type, event = "spike", measure_spike(signal, mark.time + mark.duration / 2, mark.channels)
        here = Event(event.onset, channels=(*event.channels[:1], *mark.channels))
        if known := _same(findings.all, type, here):
            return known, {}
        finding = _same(findings.candidates, type, here)
    else:
        type = "seizure" if kind == "seizure" else "run" if kind in kinds.RUNS else "mark"
        rivals = _rivals(findings, kind, side or Places(signal.channels).at(_first(mark)).side)
        if known := next((rival for rival in rivals if _overlaps(rival.event, mark)), None):
            return known, {}
        event, finding = _stretch(signal, mark, kind, side, rivals), None
    if finding is None:
        id, stored = sets.add_event(workspace, findings.recording, type, event)
        finding = finding_of(Item(id, stored, "added"), type, Places(signal.channels))
    values: dict[str, log.Value] = {"verdict": "accepted"}
    if type != "spike" and event.duration and finding.event != event:
        values["span"] = [event.onset, event.onset + event.duration]
    # A candidate under the threshold may peak elsewhere than where the reader pointed.
    place = Places(signal.channels).at(event.channel).place
    if type == "spike" and place and finding.event.channel not in (event.channel, *mark.channels):
        values["place"] = place
    chosen = {"kind": kind != finding.kind and kind, "side": side, "comment": mark.text.strip()}
    return finding, values | {field: value for field, value in chosen.items() if value}


def _first(mark: Mark) -> str:
    return next(iter(mark.channels), "")


def _same(findings: list[Finding], type: str, event: Event) -> Finding | None:
    alike = {finding.id: finding for finding in findings if finding.type == type}
    ids = sets.identify(type, [event], {id: finding.event for id, finding in alike.items()})
    return alike[ids[0]] if ids else None


def _rivals(findings: Findings, kind: str, side: str) -> list[Finding]:
    """Those that a new mark must not overlap: other seizures, or other runs on its side."""
    family = ("seizure",) if kind == "seizure" else kinds.RUNS if kind in kinds.RUNS else ()
    standing = [f for f in findings.all if f.kind in family and f.verdict != "rejected"]
    return [f for f in standing if kind == "seizure" or {f.side, side} != {"left", "right"}]


def _overlaps(event: Event, mark: Mark) -> bool:
    return event.onset <= mark.time + mark.duration and mark.time <= event.onset + event.duration


def _stretch(signal: Recording, mark: Mark, kind: str, side: str, rivals: list[Finding]) -> Event:
    """It ends before the next of its kind, and with the recording."""
    onset = round(mark.time, 2)
    if not 0 <= onset < signal.duration or mark.duration < 0:
        raise InputError(f"Nothing was recorded at {mark.time:.2f} s.")
    later = [rival.event.onset for rival in rivals if rival.event.onset > onset]
    end = min(onset + (mark.duration or LENGTHS.get(kind, 0.0)), signal.duration, *later)
    is_local = kind != "seizure" and side not in ("generalised", "bilateral")
    names = [signal.ch_names[pick] for pick in signal.find(mark.channels[:1] if is_local else [])]
    return Event(onset, round(end - onset, 3), kind, tuple(names))
