"""The printable report: one HTML file that loads nothing and runs nothing."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import NamedTuple

from markupsafe import Markup

from ...core.onsets.params import OnsetParams
from ...core.sensors.groups import rows_by_group
from ...core.spikes.params import DetectParams
from ...core.version import VERSION
from ..engine.database import now
from ..engine.home import Workspace
from ..review.readers import readings
from ..review.searching import coverages
from .contents import SEARCHES, Contents
from .drafts import SECTIONS
from .figures import accepted_findings, example_pages, voltage_maps
from .markup import facts, span, tag
from .style import STYLE, page_margins
from .traces import Display

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
#: The reader's text in these sections follows the software's, so that none is no omission.
_OPTIONAL = ("technical", "findings")
_SENSORS = {"mag": "MEG sensors", "grad": "Gradiometers"}
#: A larger group of sensors is given by its size alone.
_MOST_NAMED = 40
_DEFAULTS = {"seizure": OnsetParams().to_dict(), "spike": DetectParams().to_dict()}


class Signature(NamedTuple):
    """A signed report's version, and when it was signed (ISO 8601, UTC)."""

    number: int
    time: str


def file_name(contents: Contents, signature: Signature | None) -> str:
    """A name without an ending, which holds the study code and no identifier."""
    return f"{contents.code}_{f'v{signature.number}' if signature else 'draft'}_report"


def render(
    workspace: Workspace, contents: Contents, display: Display, signature: Signature | None = None
) -> str:
    """The whole document; without a `signature`, marked as a draft on every page."""
    stage = f"Version {signature.number}" if signature else "Draft, not signed off"
    stage += ", review incomplete" * bool(contents.omissions)
    body = [
        *_heading(contents, signature),
        *_section(contents, "history"),
        *_section(contents, "technical", _technical(contents)),
        *_section(contents, "background"),
        *_section(contents, "findings", *accepted_findings(contents)),
        *_section(contents, "impression"),
        _signed(workspace, contents, signature),
        *_methods(workspace, contents),
        *voltage_maps(contents, display),
        *example_pages(workspace, contents, display),
    ]
    head = Markup(
        f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
        f"<style>{STYLE}{page_margins(f'{contents.code} · {stage}')}</style>"
    )
    head += tag("title", file_name(contents, signature))
    return f"<!doctype html>\n{tag('html', tag('head', head), tag('body', *body), lang='en')}\n"


def _heading(contents: Contents, signature: Signature | None) -> Iterator[Markup]:
    entry, recording = contents.entry, contents.recording
    modality = "MEG" if {"mag", "grad"} & set(entry.types) else "EEG"
    title = f"{modality} report{' on a simulated recording' * entry.simulated}"
    stage = f"Version {signature.number}" if signature else "Draft"
    yield tag("h1", title, tag("small", f"{contents.code} · {stage}"))
    yield tag("p", "SpikeLens is research software, not a medical device.", class_="note")
    if contents.omissions:
        reasons = " ".join(contents.omissions)
        yield tag("p", tag("b", "The review is incomplete. "), reasons, class_="warning")
    named = [("Recording", "Name and date withheld")]
    if contents.draft.identifiers:
        start = f"{recording.start_time:%Y-%m-%d %H:%M:%S}" if recording.start_time else "Unknown"
        named = [("Recording", entry.name), ("Start", start)]
    searched = coverages(recording, contents.findings.detections)
    share = min(contents.seen / entry.duration, 1.0)
    yield facts(
        [
            *named,
            ("Length", span(entry.duration)),
            *(
                (
                    f"{kind.title()} search",
                    searched[kind].sentence() if kind in searched else "Not made",
                )
                for kind in SEARCHES
            ),
            ("Pages seen", f"{span(contents.seen)} ({int(100 * share + 1e-6)} %)"),
        ]
    )


def _section(contents: Contents, part: str, *filled: Markup) -> Iterator[Markup]:
    """A heading, what the software fills in, and what the reader wrote."""
    empty = "" if part in _OPTIONAL else "Not written."
    text = getattr(contents.draft, part)
    written = tag("p", text, class_="written", data_part=part, data_empty=empty)
    yield tag("h2", SECTIONS[part])
    yield from (written, *filled) if part == "findings" else (*filled, written)


def _technical(contents: Contents) -> Markup:
    recording = contents.recording
    channels, brain = recording.channels, rows_by_group(recording.channels, recording.brain_picks())
    rows = [("Channels", ", ".join(f"{n} {t.upper()}" for t, n in contents.entry.types.items()))]
    for name, picks in brain.items():
        references = {channels[pick].reference for pick in picks}
        names = [channels[pick].short_name for pick in picks]
        listed = ", ".join(names) if len(names) <= _MOST_NAMED else f"{len(names)} channels"
        shared = references.pop() if len(references) == 1 else None
        rows.append(
            (
                _SENSORS.get(name, name[:1].upper() + name[1:]),
                listed + (f"; against {shared}" if shared else ""),
            )
        )
    bad = [channel.short_name for channel in channels if channel.bad]
    rows.append(("Sampling rate", f"{recording.sfreq:g} Hz"))
    return facts([*rows, ("Bad channels", ", ".join(bad) or "None marked")])


def _signed(workspace: Workspace, contents: Contents, signature: Signature | None) -> Markup:
    reviewer = contents.findings.reviewer
    rows = [("Reader", reviewer)]
    for reading in readings(workspace, contents.entry.id):
        if reading.reviewer == reviewer:
            first, last = _moment(reading.first), _moment(reading.last)
            rows.append(("Verdicts given", first if first == last else f"{first} to {last}"))
    if signature:
        rows.append(("Signed off", f"{_moment(signature.time)}, as version {signature.number}"))
    else:
        rows.append(("Signed off", f"No. This draft is of {_moment(now())}."))
    return tag("div", tag("h2", "Read by"), facts(rows), class_="signed")


def _moment(time: str) -> str:
    return f"{datetime.fromisoformat(time).astimezone():%Y-%m-%d %H:%M %Z}"


def _methods(workspace: Workspace, contents: Contents) -> Iterator[Markup]:
    """What made the detections, by the names that flags and parameter files use."""
    rows = [("Report", f"SpikeLens {VERSION}")]
    for kind, name in SEARCHES.items():
        if detection := contents.findings.detections.get(kind):
            signal, params = detection.signal, _changed(detection.params, _DEFAULTS[kind])
            words = [
                f"method version {detection.version}",
                f"the {'cleaned' if signal.cleaned else 'raw'} signal",
                f"only {', '.join(signal.channels)}" if signal.channels else "all channels",
                f"reviewed from a score of {contents.findings.threshold:g}" * (kind == "spike"),
                f"default settings{' but ' * bool(params)}{_listed(params)}",
            ]
            rows.append((name, "; ".join(filter(None, words))))
    cleaned = {found.signal.cleaned for found in contents.findings.detections.values()}
    runs = workspace.runs.listed("clean", contents.entry.id)
    rows += [("Cleaning", _listed(run.args.get("params", {}))) for run in runs if run.id in cleaned]
    yield tag("div", tag("h3", "Methods"), facts(rows), class_="methods note")


def _changed(values: Mapping[str, object], defaults: Mapping[str, object]) -> dict[str, object]:
    changed: dict[str, object] = {}
    for name, value in values.items():
        if isinstance(value, dict) and isinstance(usual := defaults.get(name), dict):
            changed |= {name: inner} if (inner := _changed(value, usual)) else {}
        elif value != defaults.get(name):
            changed[name] = value
    return changed


def _listed(values: Mapping[str, object]) -> str:
    def spelled(value: object) -> str:
        if isinstance(value, dict):
            return f"({_listed(value)})" if value.get("enabled", True) else "off"
        return f"{value:g}" if isinstance(value, float) else str(value).lower()

    return ", ".join(f"{name} {spelled(value)}" for name, value in values.items())
