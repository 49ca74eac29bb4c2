"""The list of recordings, and the open one with its traces."""

from collections import Counter

from dash import Input, Output, State, ctx, dcc, html

from ...components import layout as ui
from ...components.jobs import job, job_id
from ...components.layout import Node
from ...components.viewer import viewer
from ...core.recording import Recording
from ...core.sensors.unusable import coverage
from ...workspace.classify.kept import classifiers_of, keep_models
from ...workspace.engine.catalogue import MAX_NAME, Entry
from ...workspace.engine.home import current
from ...workspace.engine.selection import Selection
from ...workspace.recordings.export import ExportRecording
from ...workspace.review.searching import reading_address
from ...workspace.viewer.scene import Scene
from ..shell.callbacks import Callbacks
from ..shell.context import Context, navigate, redraw
from . import importing

callbacks = Callbacks()


def layout(context: Context) -> Node:
    """The page."""
    entries, entry = context.workspace.recordings.entries(), context.open_entry
    side = [
        importing.controls(context),
        ui.section("Recordings", _listing(entries, entry)),
    ]
    return ui.page(
        side,
        [importing.status(context), *(_opened(context) if entry else [_welcome(bool(entries))])],
    )


def _listing(entries: list[Entry], chosen: Entry | None) -> Node:
    items = [
        html.Li(
            ui.link(
                [html.Strong(entry.name), html.Small(_summary(entry))],
                f"/recordings?rec={entry.id}",
                title=entry.name,
            ),
            **ui.aria(current="true") if entry == chosen else {},
        )
        for entry in entries
    ]
    return html.Ul(items, className="list") if items else ui.hint("None yet.")


def _summary(entry: Entry) -> str:
    count = sum(entry.types.values())
    return (
        f"{count} channel{'s' * (count > 1)} · {entry.sfreq:.6g} Hz · {ui.span_of(entry.duration)}"
    )


def _welcome(has_recordings: bool) -> Node:
    title = "Choose a recording" if has_recordings else "See the transients in a recording"
    text = (
        "SpikeLens cleans EEG, intracranial EEG and MEG, finds spikes and seizure onsets, and "
        "helps you review them. Drop a recording anywhere on this page; it goes no further than "
        "this server. Or start with a simulated one, in which the truth is known."
    )
    demo = ui.button(
        "Open the simulated demo", importing.demo_id("scalp", "welcome"), look="primary"
    )
    return ui.card(
        ui.empty(title, text, demo, ui.link("Learn the methods", "/learn", look="")), grow=True
    )


def _opened(context: Context) -> list[Node]:
    entry, locked = context.entry, context.workspace.demo
    recording = context.workspace.recordings.open(entry.id)
    name = dcc.Input(entry.name, id="new-name", maxLength=MAX_NAME, autoComplete="off")
    dialogs = [
        ui.dialog(
            "rename-dialog",
            "Rename",
            ui.field("Name", name),
            ui.bar(ui.spacer(), ui.button("Save", "rename", look="primary")),
        ),
        ui.dialog(
            "delete-dialog",
            "Delete this recording?",
            html.P(
                f"“{entry.name}” goes, with its results, annotations and review decisions. This "
                "cannot be undone. The file that you imported is not touched."
            ),
            html.P(
                "The scores and trials of the classifiers that used it go too. Their models stay, "
                "under “Use a saved model” on the Classify page."
            )
            if classifiers_of(context.workspace, entry.id)
            else None,
            ui.bar(
                ui.spacer(),
                ui.button("Keep it", action="close"),
                ui.button("Delete for good", "delete", look="danger"),
            ),
        ),
    ]
    head = ui.bar(
        html.Div(
            [html.H2(entry.name, title=entry.name), ui.hint(_particulars(entry, recording))],
            className="heading",
        ),
        job("convert", download=True),
        ui.opener("Rename", "rename-dialog", disabled=locked),
        ui.opener("Delete", "delete-dialog", disabled=locked),
        ui.button("FIF", "convert-fif", look="icon-download", title="Download as FIF"),
        ui.button("EDF+", "convert-edf", look="icon-download", title="Download as EDF+"),
        ui.link("Clean", f"/clean?rec={entry.id}", look=""),
        ui.link(
            "Search and read",
            reading_address(entry.id, search=True),
            look="primary",
            title="Search for spikes and seizures, and open the reading view",
        ),
        *dialogs,
    )
    warnings: list[Node] = [html.P(text) for text in recording.warnings]
    if any(channel.doubtful for channel in recording.channels):
        opener = ui.button("Check the channels", action="channels", **{"data-recording": entry.id})
        warnings = [ui.bar(html.Div(warnings, className="spacer"), opener)]
    return [
        head,
        ui.notice(warnings, "warn") if warnings else None,
        viewer(Scene(entry.id, context.channels, for_reading=True)),
    ]


def _particulars(entry: Entry, recording: Recording) -> str:
    gaps, start = len(recording.gaps), recording.start_time
    types = Counter(channel.type for channel in recording.channels)
    unusable = sum(s for reason, s in coverage(recording).skipped.items() if reason != "gaps")
    parts = [
        ", ".join(f"{count} {kind.upper()}" for kind, count in types.items()),
        f"{entry.sfreq:.6g} Hz",
        ui.span_of(entry.duration),
        gaps and f"{gaps} gap{'s' * (gaps > 1)}",
        unusable and f"{ui.span_of(unusable)} unusable",
        start and f"from {start:%Y-%m-%d %H:%M}",
        "the annotations mark what was planted" if entry.simulated else entry.source,
    ]
    return " · ".join(str(part) for part in parts if part)


@callbacks.server(
    Output("new-name", "name"),
    Input("rename", "n_clicks"),
    Input("new-name", "n_submit"),
    State("new-name", "value"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _rename(_: object, __: object, name: str | None, selection: Selection) -> None:
    current().recordings.rename(selection.recording, name or "")
    redraw()


@callbacks.server(
    Output("delete", "disabled"),
    Input("delete", "n_clicks"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _delete(_: int, selection: Selection) -> bool:
    keep_models(current(), selection.recording)
    current().recordings.delete(selection.recording)
    navigate("/recordings")
    redraw()
    return True


@callbacks.server(
    Output(job_id("convert"), "data"),
    Input("convert-fif", "n_clicks"),
    Input("convert-edf", "n_clicks"),
    State("selection", "data"),
    prevent_initial_call=True,
)
def _convert(_: object, __: object, selection: Selection) -> str:
    workspace = current()
    entry = workspace.recordings.get(selection.recording)
    task = ExportRecording(selection.raw, ctx.triggered_id.removeprefix("convert-"), entry.revision)
    return workspace.runs.start(task, keep=1).id
