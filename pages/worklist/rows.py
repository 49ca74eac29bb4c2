"""The worklist's table."""

from collections.abc import Sequence
from datetime import datetime

from dash import html

from ...components import layout as ui
from ...components.layout import Node
from ...core.review.kinds import KINDS, counted
from ...workspace.review.searching import reading_address
from ...workspace.worklist.items import STATES, Item

COLUMNS = {
    "name": "Recording",
    "length": "Length",
    "added": "Added",
    "state": "State",
    "findings": "Accepted findings",
    "left": "Left to judge",
    "seen": "Seen",
    "read": "Read by",
}
_TONES = {"unopened": "info", "started": "warn", "reviewed": "good", "reported": "good solid"}


def state_badge(item: Item) -> Node:
    """The state of a reading, in a word."""
    return ui.badge(STATES[item.state], _TONES[item.state])


def rows(items: Sequence[Item]) -> list[Node]:
    """A row for each, under `COLUMNS`."""
    return [html.Tr([html.Td(cell) for cell in _cells(item)], key=item.entry.id) for item in items]


def _cells(item: Item) -> list[Node]:
    entry, summary = item.entry, item.summary
    unsure = sum(summary.unsure.values())
    return [
        ui.link(entry.name, reading_address(entry.id, search=True), title=entry.source),
        ui.span_of(entry.duration),
        html.Small(_when(entry.created)),
        state_badge(item),
        [_counts(summary.accepted), html.Small(f" {unsure} unsure") if unsure else None],
        [_counts(summary.left), *_search_notes(item)],
        f"{int(100 * item.seen + 1e-3) or '<1'} %" if item.seen else "",
        _readers(item),
    ]


def _readers(item: Item) -> list[Node]:
    """Who signed the last report, and who judged when. The signer shows again only if later."""
    report, lines = item.report, []
    if report:
        signed = ui.link(f"Report {report.number}", f"/report?rec={item.entry.id}")
        lines.append([signed, f", {report.signer} ", html.Small(_when(report.time))])
    for reading in item.summary.readings:
        is_signer = report and reading.reviewer == report.signer
        if not (report and is_signer and reading.last <= report.time):
            who = f"{reading.reviewer}{', changed since' if is_signer else ''} "
            lines.append([who, html.Small(_when(reading.last))])
    return [html.Div(line) for line in lines]


def _counts(counts: dict[str, int]) -> Node:
    parts = [
        (html.Strong if kind == "seizure" else html.Span)(counted(kind, counts[kind]))
        for kind in KINDS
        if counts.get(kind)
    ]
    return html.Div(parts, className="worklist-counts")


def _search_notes(item: Item) -> list[Node]:
    """An empty cell must not read as "nothing found" while a search is missing."""
    searches = item.summary.searches
    if any(search.active for search in searches):
        is_running = any(search.state == "running" for search in searches)
        return [html.Small("Searching…" if is_running else "Queued")]
    if all(search.state == "none" for search in searches):
        return [html.Small("Not searched")]
    notes = [
        html.Small(
            f"The search for {s.kind}s failed"
            if s.state == "failed"
            else f"Not searched for {s.kind}s",
            title=s.message,
            className="worklist-missing",
        )
        for s in searches
        if not s.run
    ]
    nothing = "Nothing" if item.summary.readings else "Nothing found"
    return notes or ([] if item.summary.left else [html.Small(nothing)])


def _when(moment: str) -> str:
    return f"{datetime.fromisoformat(moment).astimezone():%Y-%m-%d %H:%M}"
