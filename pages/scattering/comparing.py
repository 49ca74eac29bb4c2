"""Whether a change helped: the detection against marks, and against a pinned setting."""

from collections.abc import Sequence
from dataclasses import dataclass

from dash import Input, Output, State, dcc, html

from ...components import layout as ui
from ...components.layout import Node
from ...core.errors import InputError
from ...core.events import Event
from ...core.params import specs
from ...core.scattering.params import ScatterParams
from ...core.spikes.params import DetectParams
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ...workspace.scattering.judging import VERDICTS, Detection, change, outcome, sources
from ...workspace.scattering.lanes import Setting
from ...workspace.spikes.tasks import DetectSpikes
from ..shell.callbacks import Callbacks
from ..shell.context import Context
from ..spikes.panel import SHOWN
from .wiring import SETTLED, moment

callbacks = Callbacks()

#: The store with a `Pin`, and the control that names the marks.
PINNED, MARKS = "transients-pinned", "transients-marks"

#: Events of one kind that get a button.
_LISTED = 40


@dataclass(frozen=True)
class Pin:
    """A setting of one recording, with what it detected."""

    recording: str
    setting: Setting
    detection: Detection


def pin_of(pin: Pin | None, selection: Selection) -> Pin | None:
    """The tab's pin, if it is of this recording and its result is still stored."""
    if not pin or pin.recording != selection.recording:
        return None
    stored = current().runs.all(DetectSpikes, pin.recording)
    return pin if any(run.id == pin.detection.run for run in stored) else None


def controls() -> list[Node]:
    """For the bar above the viewer."""
    return [
        ui.button("Pin", "transients-pin", disabled=True),
        dcc.Store(id=PINNED, storage_type="session"),
    ]


def pane(context: Context) -> list[Node]:
    """The tab of the right column."""
    titles = sources(context.workspace, context.entry.id)
    options = [{"value": key, "label": title} for key, title in {**titles, "": "nothing"}.items()]
    kept = {**context.kept, "persistence": " ".join([context.entry.id, *titles])}
    marks = ui.select(MARKS, options, next(iter(titles), ""), disabled=not titles, **kept)
    return [
        html.Div(ui.field("Judge by", marks), className="transients-inline"),
        html.Div(id="transients-comparison", className="transients-legend"),
    ]


@callbacks.server(
    Output(PINNED, "data"),
    Input("transients-pin", "n_clicks"),
    State(PINNED, "data"),
    State(SETTLED, "data"),
    State(SHOWN, "data"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _pin(
    _: int, pin: Pin | None, params: ScatterParams, shown: Detection | None, selection: Selection
) -> Pin | None:
    if pin_of(pin, selection):
        return None
    if not shown:
        raise InputError("The spikes are still being detected.")
    cleaned = current().runs.of(DetectSpikes, shown.run).task.signal.cleaned
    return Pin(selection.recording, Setting(params, cleaned), shown)


@callbacks.server(
    Output("transients-tally", "children"),
    Output("transients-comparison", "children"),
    Output("transients-pin", "children"),
    Output("transients-pin", "title"),
    Output("transients-pin", "disabled"),
    Input(SHOWN, "data"),
    Input(MARKS, "value"),
    Input(PINNED, "data"),
    State("selection", "data"),
)
def _compare(
    shown: Detection | None, marks: str, stored: Pin | None, selection: Selection
) -> tuple[Node, Node, str, str, bool]:
    pin, recording = pin_of(stored, selection), selection.recording
    button = ("Pin", "Keep this setting on screen, to compare the next with")
    if pin:
        button = ("Unpin", "Stop comparing with the pinned setting")
    if not shown:
        return "", ui.hint("Waiting for the detection."), *button, not pin
    columns = {"Pinned": pin.detection, "Now": shown} if pin else {"Now": shown}
    line, lists, notes = [], [], []
    if marks:
        judged = outcome(current(), recording, marks, shown)
        line.append(str(judged.tally))
        lists += [("Misses", judged.misses), ("False calls", judged.false)]
        why = "nobody has judged them" if marks == VERDICTS else "in a seizure, run or ignore mark"
        if judged.uncounted:
            notes.append(f"{len(judged.uncounted):,} calls are not counted: {why}.")
    else:
        notes.append(
            "Hits, misses and false calls need marks: annotations that say spike, a table "
            "imported on the Review page, or verdicts given there."
        )
    if pin:
        since = change(current(), pin.detection, shown)
        lists = [("Gained", since.gained), ("Lost", since.lost), *lists]
        if marks:
            before = outcome(current(), recording, marks, pin.detection).tally
            line = [f"F1 {before.f1:.2f} → {judged.tally.f1:.2f}"]
        line.append(f"{len(since.gained):,} gained, {len(since.lost):,} lost")
    else:
        notes.append("Pin a setting, then change it, to see the spikes gained and lost.")
    parts = [_table(columns, recording, marks), *(_moments(*pair) for pair in lists if pair[1])]
    return "; ".join(line), [*parts, *map(ui.hint, notes)], *button, False


def _table(columns: dict[str, Detection], recording: str, marks: str) -> Node:
    rows: dict[str, list[str]] = {}
    for detection in columns.values():
        cells = {"Setting": _setting(detection), "Spikes": f"{len(detection.spikes(current())):,}"}
        if marks:
            judged = outcome(current(), recording, marks, detection)
            tally = judged.tally
            cells["Spikes"] += f" ({len(judged.uncounted):,} not counted)" * bool(judged.uncounted)
            cells["Hit / missed"] = f"{tally.hits:,} / {tally.misses:,}"
            cells["False calls"] = f"{tally.false:,}"
            cells["F1"] = f"{tally.f1:.2f}"
        for name, cell in cells.items():
            rows.setdefault(name, []).append(cell)
    head = html.Thead(html.Tr([html.Th(), *map(html.Th, columns)]))
    body = [html.Tr([html.Th(name), *map(html.Td, cells)]) for name, cells in rows.items()]
    return html.Table([head, html.Tbody(body)], className="table")


def _setting(detection: Detection) -> str:
    """The detector, its threshold, and whatever differs from the defaults."""
    task = current().runs.of(DetectSpikes, detection.run).task
    methods = specs(DetectParams)["method"]
    words = [
        methods.labels[methods.choices.index(task.params.method)],
        f"≥\u00a0{detection.threshold:g}",
    ]
    changed = {**task.params.lx.changed(), **task.params.paper.changed()}
    for name, value in changed.items():
        label = name.upper() if name[-1].isdigit() else name.replace("_", "\u00a0")
        words.append(
            f"{label}\u00a0{value:g}" if isinstance(value, float) else f"{label}\u00a0{value}"
        )
    return ", ".join([*words, *["cleaned"] * bool(task.signal.cleaned)])


def _moments(title: str, events: Sequence[Event]) -> Node:
    buttons = [moment(event.onset, event.channel) for event in events[:_LISTED]]
    more = f" and {len(events) - _LISTED:,} more" if len(events) > _LISTED else ""
    return html.P([html.B(f"{title} "), *buttons, more])
