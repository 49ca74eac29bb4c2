"""The software's part of the Findings section, and the pages of EEG that go with it."""

import re
from collections.abc import Iterator, Sequence

from markupsafe import Markup

from ...core.review import averaging, kinds
from ...core.sensors.unusable import usable
from ...core.spikes.foci import commonest
from ..engine.home import Workspace
from ..review.findings import Finding
from . import maps
from .contents import Contents, tally
from .groups import REMARKS, Group
from .markup import elapsed, span, table, tag
from .timeline import timeline
from .traces import Display, eeg_page

#: Single findings are listed up to this many a table; the events table has them all.
_MOST_LISTED = 60
#: Seconds from which a stretch is mapped by its waves, and not by one peak.
_SHORTEST_RHYTHM = 1.0


def accepted_findings(contents: Contents) -> Iterator[Markup]:
    """Counts and times of what the reader accepted."""
    groups = [group for group in contents.groups if group.kind not in REMARKS]
    if not groups:
        caveat = " The review is incomplete, so this does not mean that there is none."
        yield tag("p", f"The reader accepted no finding.{caveat * bool(contents.omissions)}")
    else:
        rows = [_row(group, contents) for group in groups]
        yield table(["Finding", "Count", "Maximum", "Duration", "Prevalence (ACNS)"], rows)
        if contents.findings.left:
            yield tag("p", "Counts are lower bounds, as the review is incomplete.", class_="note")
        searched = usable(contents.recording) if contents.coverage.searched else contents.recording
        note = "Grey: gaps and unusable stretches." * bool(contents.coverage.skipped)
        yield tag("figure", timeline(searched, groups), tag("figcaption", note))
    if contents.unsure:
        yield tag("p", f"Uncertain, and not counted: {tally(contents.unsure)}.")
    yield from _listed(contents)


def voltage_maps(contents: Contents, display: Display) -> Iterator[Markup]:
    """A map and an average for each kind of finding."""
    fields = [_field(g, contents, display) for g in contents.groups if g.kind not in REMARKS]
    if fields:
        yield from (tag("h2", "Voltage maps"), *fields)


def example_pages(workspace: Workspace, contents: Contents, display: Display) -> Iterator[Markup]:
    """A full page of the raw EEG for each example."""
    for group in contents.groups:
        for finding in group.examples:
            event, words = finding.event, contents.words_of(finding)
            traces, settings = eeg_page(workspace, contents.recording, event, display, group.lasts)
            title = f"{group.title}, at {elapsed(event.onset, 1)}"
            title += f", lasting {span(event.duration)}" if group.lasts and event.duration else ""
            ticked = finding.item.note("criteria")
            notes = [
                settings,
                "Orange marks the finding.",
                f"{len(ticked)} of the 6 IFCN criteria." if ticked else "",
                "Chosen by the reader." if group.chosen else "Chosen by the software.",
                _cut(words),
            ]
            caption = tag("figcaption", " ".join(filter(None, notes)))
            yield tag("figure", tag("h2", title), traces, caption, class_="page")


def _cut(words: str, length: int = 160) -> str:
    """As much as fits under a page; the list of findings has the whole."""
    return words if len(words) <= length else f"{words[:length]}…"


def _row(group: Group, contents: Contents) -> list[str]:
    places = [finding.place for finding in group.members if finding.place]
    rates = sorted(f.frequency for f in (*group.members, *_parts(group, contents)) if f.frequency)
    duration = span(group.seconds) if group.lasts else "–"
    if group.lasts and len(group.members) > 1:
        duration += f" (longest {span(max(f.event.duration for f in group.members))})"
    cells = [
        group.title + (f", {rates[len(rates) // 2]:.1f} Hz" if rates else ""),
        str(len(group.members)),
        commonest(places) if places else "–",
        duration,
        group.prevalence(contents.coverage.searched),
    ]
    return [re.sub(r"(?<=\d) (?=Hz|s\b|min|h\b|%)", "\N{NO-BREAK SPACE}", cell) for cell in cells]


def _listed(contents: Contents) -> Iterator[Markup]:
    """Every seizure, accepted or uncertain, every remark, and whatever the reader typed on."""
    findings = [
        finding
        for finding in (*contents.findings.accepted, *contents.unsure)
        if finding.kind in ("seizure", *REMARKS) or contents.words_of(finding)
    ]
    findings.sort(key=lambda finding: (finding.kind != "seizure", finding.event.onset))
    rows = [
        [
            elapsed(finding.event.onset, 1),
            kinds.KINDS[finding.kind] + " (uncertain)" * (finding.verdict == "unsure"),
            finding.focus or finding.side or finding.place or "–",
            span(finding.event.duration) if finding.event.duration >= 1 else "–",
            contents.words_of(finding),
        ]
        # What the reader wrote is never cut off.
        for number, finding in enumerate(findings)
        if number < _MOST_LISTED or finding.kind == "seizure" or contents.words_of(finding)
    ]
    if rows:
        head = ["Time", "Kind", "Place", "Duration", *["Text"] * any(row[-1] for row in rows)]
        yield tag("h3", "Seizures, marks and comments")
        yield table(head, [row[: len(head)] for row in rows])
    if len(findings) > len(rows):
        yield tag("p", f"{len(findings) - len(rows)} more marks have no text.", class_="note")


def _field(group: Group, contents: Contents, display: Display) -> Markup:
    """A group's voltage map: of its average discharge, or else of its first example."""
    recording, discharges = contents.recording, _discharges(group, contents)
    named = [f.event.channel for f in discharges or group.members if f.event.channel]
    channel, example = commonest(named) if named else "", group.examples[0].event
    picks = maps.picks_for(recording, channel)
    if discharges:
        lead = recording.ch_names.index(channel) if channel in recording.ch_names else None
        found = maps.average(recording, [f.event.onset for f in discharges], picks, lead)
        what = "The discharge at its peak."
        if len(discharges) > 1:
            whose = "discharges of the accepted runs" if group.lasts else "accepted discharges"
            some = f" of the {len(discharges)}" * (found.n_events < len(discharges))
            what = f"The average of {found.n_events}{some} {whose}, at its peak."
    elif group.lasts and example.duration >= _SHORTEST_RHYTHM:
        lead, times = averaging.rhythm_in(recording, example.onset, example.duration, picks)
        found, name = (
            maps.average(recording, times, picks, lead),
            recording.channels[lead].short_name,
        )
        what = (
            f"The average of {found.n_events} wave{'s' * (found.n_events > 1)} from "
            f"{elapsed(times[0])} to {elapsed(times[-1])}, timed at {name}, where the rhythm is "
            f"largest.{' It does not localise the onset.' * (group.kind == 'seizure')}"
        )
    else:
        peak = averaging.peak_near(recording, example.onset + example.duration / 2, picks)
        found = maps.average(recording, [peak], picks)
        what = f"One moment, {elapsed(peak, 2)}: the peak nearest the mark."
    caption = tag("figcaption", tag("h3", group.title), f"{what} {maps.settings(recording, picks)}")
    figures = maps.voltage_map(found), maps.averaged_traces(found, display.negative_up)
    return tag("figure", caption, *figures, class_="field")


def _discharges(group: Group, contents: Contents) -> Sequence[Finding]:
    """The accepted discharges whose peaks were measured, alone or within the group's runs."""
    if group.kind in kinds.DISCHARGES:
        return [finding for finding in group.members if finding.type == "spike"]
    return [part for part in _parts(group, contents) if part.type == "spike"]


def _parts(group: Group, contents: Contents) -> list[Finding]:
    """What lies within a group of runs, and is not rejected or in doubt. A seizure that the reader
    corrected to a run holds the detected run, and its discharges."""
    wholes = {finding.id for finding in group.members if group.kind in kinds.RUNS}
    return [
        finding
        for finding in contents.findings.all
        if wholes & {finding.run, finding.seizure} and finding.verdict not in ("rejected", "unsure")
    ]
