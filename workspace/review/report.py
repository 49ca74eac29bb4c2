"""The printable report: one HTML file that loads nothing and runs nothing."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import UTC, datetime

import numpy as np
from markupsafe import Markup

from ...core.cleaning.params import CleanParams
from ...core.onsets.params import OnsetParams
from ...core.params import Params
from ...core.progress import Progress, silent
from ...core.recording import Recording
from ...core.review import averages, closeup, rates
from ...core.review.grouping import UNGROUPED
from ...core.review.waveforms import DISPLAY, averaged_rows
from ...core.sensors.channels import DISPLAY_UNITS, bare_name
from ...core.sensors.groups import same_group
from ...core.signal import display
from ...core.spikes.params import DetectParams
from ...core.version import VERSION
from ..engine.home import Workspace
from . import charts, log, sorting
from .exports import Choices, open_reviews
from .markup import elapsed, facts, listed, table, tag
from .queue import UNREVIEWED, Item, Review
from .sets import cleaned_run

#: The verdicts that rates count. Rejected events count nowhere.
COUNTED = ("accepted", "unsure", UNREVIEWED)
_PARAMS: dict[str, type[Params]] = {"spike": DetectParams, "seizure": OnsetParams}
_GROUPS, _OVERLAID, _EXAMPLES = 8, 30, 6
_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"
_STYLE = """
body{font:13px/1.45 system-ui,sans-serif;color:#17202a;background:#fff;max-width:720px;
margin:28px auto;padding:0 16px;overflow-wrap:anywhere;print-color-adjust:exact}
h1{font-size:22px;margin:0}h2{font-size:15px;margin:24px 0 6px;border-bottom:1px solid #c9d0d8}
h3{font-size:13px;margin:12px 0 2px}h2,h3,h2+p{break-after:avoid}p{margin:4px 0}
figure,tr,svg{margin:0;break-inside:avoid}svg{display:block;width:100%}
.note,dt,th{color:#55616e}.pairs{display:grid;grid-template-columns:1fr 1fr;gap:8px 20px}
dl{display:grid;grid-template-columns:11em 1fr;gap:1px 12px;margin:8px 0}dd{margin:0}
table{border-collapse:collapse;width:100%;margin:8px 0;font-variant-numeric:tabular-nums}
th,td{text-align:left;vertical-align:top;padding:3px 10px 3px 0;border-bottom:1px solid #e3e7ec;
overflow-wrap:break-word}th{font-weight:500}td:last-child{overflow-wrap:anywhere}
text{font-size:10px;fill:#3d4854}path{fill:none;stroke-linejoin:round}
.trace{stroke:#17202a;stroke-width:.7}.member{stroke:#55616e;stroke-width:.5;opacity:.35}
.mean{stroke:#0063a6;stroke-width:2}.grid{stroke:#dde2e8}.bar{stroke:#17202a}.mark{stroke:#e69f00}
.accepted{fill:#0063a6;background:#0063a6}.unsure{fill:#e69f00;background:#e69f00}
.unreviewed{fill:#aab3bd;background:#aab3bd}.seizure{fill:#ecd0e0;background:#ecd0e0}
.gap{fill:#f0f2f4}i{display:inline-block;width:9px;height:9px;margin:0 4px 0 12px}
@page{margin:16mm}@media print{body{margin:0;padding:0}}
"""


def render_report(
    workspace: Workspace, id: str, choices: Choices, progress: Progress = silent
) -> str:
    """The report of one reviewer's spikes and seizures."""
    recording, reviews = workspace.recordings.open(id), open_reviews(workspace, id, choices)
    spikes, seizures = reviews["spike"], reviews["seizure"]
    body = [*_heading(workspace, id, choices), _counts(recording, [spikes, seizures])]
    if _counted(spikes):
        progress(0.2, "Averaging the groups")
        body += [*_rates(recording, spikes, seizures), *_groups(workspace, spikes)]
        progress(0.8, "Drawing examples")
        body += _examples(recording, spikes, choices)
    if _counted(seizures):
        body += _seizures(recording, seizures, choices)
    body += [*_comments([spikes, seizures], choices), tag("h2", "Parameters")]
    for review in reviews.values():
        body += _parameters(workspace, review, choices)
    body.append(facts([("Version", f"SpikeLens {VERSION}")]))
    head = Markup(
        f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width"><link rel="icon" href="data:,">'
        f"<title>SpikeLens review</title><style>{_STYLE}</style>"
    )
    return f"<!doctype html>\n{tag('html', tag('head', head), tag('body', *body), lang='en')}\n"


def _counted(review: Review) -> list[Item]:
    return [item for item in review.items if item.verdict in COUNTED]


def _heading(workspace: Workspace, id: str, choices: Choices) -> Iterator[Markup]:
    entry, recording = workspace.recordings.get(id), workspace.recordings.open(id)
    named = [("Recording", "Name and date withheld")]
    if choices.identifiers:
        start = recording.start_time
        named = [
            ("Recording", entry.name),
            ("Start", f"{start:%Y-%m-%d %H:%M:%S}" if start else "–"),
        ]
    types = ", ".join(f"{count} {name.upper()}" for name, count in entry.types.items())
    yield tag("h1", "Review of a simulated recording" if entry.simulated else "Review")
    yield tag("p", "SpikeLens is research software, not a medical device.", class_="note")
    yield facts(
        [
            *named,
            ("Signal", f"{elapsed(60 * rates.minutes(recording))} at {entry.sfreq:g} Hz; {types}"),
            ("Bad channels", ", ".join(entry.bads) or "None marked"),
            ("Reviewer", choices.reviewer),
            ("Written", f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC"),
        ]
    )


def _counts(recording: Recording, reviews: Sequence[Review]) -> Markup:
    rows = []
    for review in reviews:
        counts, title = Counter(item.verdict for item in review.items), f"{review.kind.title()}s"
        rate, per = counts["accepted"] / rates.minutes(recording), "minute"
        if review.kind == "seizure":
            rate, per = 60 * rate, "hour"
        added = sum(item.origin == "added" for item in review.items)
        numbers = [counts[verdict] for verdict in (*log.VERDICTS, UNREVIEWED)]
        if review.detection or review.items:
            rows.append([title, *numbers, added, f"{rate:.3g} per {per}"])
        else:
            rows.append([title, *"–" * 5, "Not searched for"])
    head = ["", "Accepted", "Rejected", "Unsure", "Unreviewed", "Added by hand", "Accepted rate"]
    return table(head, rows)


def _rates(recording: Recording, spikes: Review, seizures: Review) -> Iterator[Markup]:
    events = {v: [i.event for i in spikes.items if i.verdict == v] for v in COUNTED}
    by_channel = {v: rates.rate_by_channel(recording, found) for v, found in events.items()}
    totals = rates.rate_by_channel(recording, [item.event for item in _counted(spikes)])
    names = sorted(totals, key=lambda name: -totals[name])
    legend = [tag("i", class_=verdict) + verdict for verdict in COUNTED if events[verdict]]
    yield tag("h2", "Spike rates by peak channel")
    yield tag(
        "p", "For each recorded minute; rejected events are left out.", *legend, class_="note"
    )
    yield charts.channel_bars(
        [bare_name(name) for name in names],
        {v: np.array([found.get(name, 0.0) for name in names]) for v, found in by_channel.items()},
    )
    edges = rates.time_bins(recording)
    spans = [(i.event.onset, i.event.duration) for i in seizures.items if i.verdict == "accepted"]
    legend += [tag("i", class_="seizure") + "accepted seizure"] if spans else []
    yield tag("h2", "Spike rate over time")
    yield tag("p", f"Elapsed time, in bins of {edges[1]:.4g} s.", *legend, class_="note")
    over_time = {v: rates.rate_over_time(recording, found, edges) for v, found in events.items()}
    yield charts.time_bars(edges, over_time, spans)


def _groups(workspace: Workspace, spikes: Review) -> Iterator[Markup]:
    yield tag("h2", "Group averages")
    verdicts = {item.id: item.verdict for item in _counted(spikes)}
    figures = []
    if spikes.detection:
        found = sorting.sort_set(workspace, spikes.detection)
        sizes = Counter(found.groups[np.isin(found.ids, list(verdicts))].tolist())
        numbers = [n for n, size in sizes.most_common() if n != UNGROUPED and size > 1]
        figures = [_group(workspace, found, number, verdicts) for number in numbers[:_GROUPS]]
    if not figures:
        yield tag("p", "No spikes were alike enough to form a group.")
        return
    reference = ", against the average" if averaged_rows(found.signal) else ""
    note = f"{len(figures)} of {len(numbers)} groups, without rejected events; 1–70 Hz{reference}."
    yield tag("p", f"{note} Voltages are drawn negative up.", class_="note")
    yield from figures


def _group(
    workspace: Workspace, found: sorting.Sorted, number: int, verdicts: dict[int, str]
) -> Markup:
    group, signal = sorting.open_group(workspace, found, number), found.signal
    kept = np.isin(group.ids, list(verdicts))
    counts = Counter(verdicts[id] for id in group.ids[kept].tolist())
    unit, factor, up = _units(signal, group.pick)
    members = factor * group.traces[kept]
    some = members[:: -(-len(members) // _OVERLAID)]
    picks = same_group(signal.channels, group.pick)
    mean = factor * averages.mean_event(signal, list(group.onsets[kept]), picks)
    rows = np.sort(np.argsort(-np.ptp(mean, axis=1))[:5])
    labels = [signal.channels[picks[row]].short_name for row in rows]
    title = f"Group {number + 1}, {signal.channels[group.pick].short_name}: "
    title += ", ".join(f"{counts[verdict]} {verdict}" for verdict in COUNTED if counts[verdict])
    pair = [
        charts.overlay(DISPLAY.times, some, members.mean(axis=0), unit, up),
        charts.stacked(labels, mean[rows], DISPLAY.stop - DISPLAY.start, -DISPLAY.start, unit, up),
    ]
    return tag("figure", tag("h3", title), tag("div", *pair, class_="pairs"))


def _examples(recording: Recording, spikes: Review, choices: Choices) -> Iterator[Markup]:
    """The best of each peak channel first, among those with the firmest verdict."""
    verdict = next(v for v in COUNTED if any(item.verdict == v for item in spikes.items))
    items = [item for item in spikes.items if item.verdict == verdict]
    items.sort(key=lambda item: (-len(item.note("criteria") or ()), -(item.found.score or 0)))
    seen: Counter[str] = Counter()
    turns = {}
    for item in items:
        seen[item.found.channel] += 1
        turns[item.id] = seen[item.found.channel]
    figures = []
    for item in sorted(items, key=lambda item: turns[item.id])[:_EXAMPLES]:
        event, ticked = item.event, item.note("criteria")
        words = [f"{elapsed(event.onset, 2)} at {bare_name(event.channel)}", item.verdict]
        words += [] if event.score is None else [f"score {event.score:.2f}"]
        words += [f"{len(ticked)} of 6 IFCN criteria"] if ticked else []
        traces = _excerpt(recording, item, choices.montage, 1.0, 1.5, charts.NARROW)
        figures.append(tag("figure", tag("h3", ", ".join(words)), traces))
    yield tag("h2", "Examples")
    yield tag("p", "The raw signal at 1–70 Hz. Voltages are drawn negative up.", class_="note")
    yield tag("div", *figures, class_="pairs")


def _seizures(recording: Recording, seizures: Review, choices: Choices) -> Iterator[Markup]:
    rows = []
    for item in _counted(seizures):
        event, alarm = item.event, item.event.details.get("alarm")
        order = listed([bare_name(name) for name in event.channels], 40)
        times = [elapsed(event.onset, 1), "–" if alarm is None else elapsed(alarm, 1)]
        score = "–" if event.score is None else f"{event.score:.2f}"
        rows.append([*times, f"{event.duration:.0f} s", score, item.verdict, order])
    yield tag("h2", "Seizure onsets")
    yield tag(
        "p", "The order of recruitment is unvalidated, and is no localisation.", class_="note"
    )
    yield table(["Onset", "Alarm", "Length", "Confidence", "Verdict", "Order of recruitment"], rows)
    for item in sorted(_counted(seizures), key=lambda i: COUNTED.index(i.verdict))[:_EXAMPLES]:
        title = tag("h3", f"Onset at {elapsed(item.event.onset, 1)}, {item.verdict}")
        yield tag("figure", title, _excerpt(recording, item, choices.montage, 5, 15, charts.WIDE))


def _excerpt(
    recording: Recording, item: Item, montage: str, before: float, after: float, width: int
) -> Markup:
    event, sfreq = item.event, recording.sfreq
    rows = closeup.rows_showing(recording, event, montage, 6)
    start, stop = round((event.onset - before) * sfreq), round((event.onset + after) * sfreq)
    unit, factor, up = _units(recording, rows[0].plus)
    data = factor * display.shown(recording, rows, start, stop + 1, display.Filters())
    labels = [row.label if row.minus else bare_name(row.label) for row in rows]
    return charts.stacked(labels, data, before + after, before, unit, up, width)


def _units(recording: Recording, pick: int) -> tuple[str, float, float]:
    """A channel's display unit, its factor from SI, and the sign that points up."""
    unit = recording.channels[pick].unit
    return *DISPLAY_UNITS[unit], 1.0 if unit.startswith("T") else -1.0


def _comments(reviews: Sequence[Review], choices: Choices) -> Iterator[Markup]:
    rows = [
        [
            elapsed(i.event.onset, 2),
            r.kind,
            bare_name(i.event.channel),
            i.verdict,
            i.note("comment"),
        ]
        for r in reviews
        for i in r.items
        if choices.comments and i.note("comment")
    ]
    if rows:
        yield tag("h2", "Comments")
        yield table(["Time", "Kind", "Channel", "Verdict", "Comment"], rows)


def _parameters(workspace: Workspace, review: Review, choices: Choices) -> Iterator[Markup]:
    detection = review.detection
    if detection is None:
        return
    signal, threshold = detection.signal, choices.thresholds.get(review.kind, review.threshold)
    values = dict(detection.params)
    if values.get("method") != "paper":
        values.pop("paper", None)
    yield tag("h3", f"{review.kind.title()} detection")
    yield facts(
        [
            ("Run with", f"SpikeLens {detection.version}"),
            ("Signal", "Cleaned" if signal.cleaned else "Raw"),
            ("Channels", ", ".join(signal.channels or ["All"])),
            ("Threshold in review", f"{threshold:g}"),
            *_listed(values, _PARAMS[review.kind]),
        ]
    )
    if cleaned := cleaned_run(workspace, detection):
        yield tag("h3", "Cleaning before it")
        yield facts(_listed(workspace.runs.get(cleaned).args.get("params", {}), CleanParams))


def _listed(
    values: Mapping[str, object], cls: type[Params], path: str = ""
) -> Iterator[tuple[str, str]]:
    """Stored parameters by the names that flags and files use; a stage's take one line."""
    units = {name: spec.unit for name, spec, _ in cls().leaves()}
    for name, value in values.items():
        if isinstance(value, dict):
            yield name, ", ".join(map(" = ".join, _listed(value, cls, f"{path}{name}.")))
        elif isinstance(value, float):
            yield name, f"{value:g} {units.get(path + name, '')}".strip()
        else:
            yield name, str(value).lower()
