"""The controls that say where trials come from."""

import json
from typing import Any

from dash import Input, Output, State, ctx, dcc, html, no_update

from ...components import layout as ui
from ...components.layout import Node
from ...components.parameters import control_id, from_control, labelled
from ...components.upload import drop_zone
from ...core.classify.folds import MIN_PER_CLASS
from ...core.classify.trials import choose_labels
from ...core.errors import InputError
from ...core.io.params import ReadParams
from ...core.params import specs
from ...workspace.classify import origins
from ...workspace.classify.data_sets import data_sets, forget
from ...workspace.classify.origins import (
    DataSet,
    FromFiles,
    FromRecordings,
    FromReviews,
    Origin,
    Stored,
)
from ...workspace.engine.home import current
from ...workspace.engine.wire import decode, encode
from ...workspace.recordings.sources import Source
from ..shell.callbacks import Callbacks
from ..shell.context import Context, redraw

callbacks = Callbacks()

KINDS = {"annotations": "Annotations", "reviewed": "Reviewed", "files": "Data set"}
FORMATS = (
    "signals.npz with labels.csv, UCR tables, or Kaggle's HMS layout: files, a folder or a zip."
)
_READING = ("sfreq", "unit")
_MOST_LABELS = 60
_NO_LABELS = {
    "annotations": "No annotations yet. Add some, or use reviewed events or a data set.",
    "reviewed": "No reviewed events yet. Accept and reject some in Review.",
}

#: What `origin_of` takes, in its order.
CONTROLS = [
    State(f"classify-{name}", "value")
    for name in ("kind", "recordings", "held-out", "cleaned", "set", "test-set", *_READING)
]


def controls(context: Context, last: Origin | None) -> Node:
    """They start as the `last` origin left them, unless another recording is open now."""
    workspace, entry = context.workspace, context.open_entry
    names = {e.id: e.name for e in sorted(workspace.recordings.entries(), key=lambda e: e.name)}
    recordings = FromRecordings([Stored(entry.id, entry.name, None, [])] if entry else [], [])
    files, kind = FromFiles([], [], ReadParams()), "annotations" if names else "files"
    if isinstance(last, FromFiles):
        files, recordings, kind = last, FromRecordings([], []), "files"
    elif last and (not entry or entry.id in [item.id for item in (*last.train, *last.test)]):
        recordings, kind = last, "reviewed" if isinstance(last, FromReviews) else "annotations"
    return ui.section(
        "Trials",
        ui.choice("classify-kind", KINDS, kind),
        html.Div(_recordings(names, recordings), id="classify-from-recordings", className="stack"),
        html.Div(_files(context, files), id="classify-from-files", className="stack", hidden=True),
    )


def _recordings(names: dict[str, str], last: FromRecordings) -> Node:
    train, test = ([i.id for i in part if i.id in names] for part in (last.train, last.test))
    options = [{"label": name, "value": id} for id, name in names.items()]
    many = {"multi": True, "clearable": True, "closeOnSelect": False}
    cleaned = any(item.cleaned for item in last.train)
    return [
        ui.field(
            "Recordings",
            ui.select("classify-recordings", options, train, placeholder="Choose", **many),
        ),
        ui.field("Labels", dcc.Checklist([], [], id="classify-labels", className="label-list")),
        ui.hint(None, id="classify-no-labels"),
        ui.field(
            "Test set",
            ui.select("classify-held-out", options, test, placeholder="None: use folds", **many),
        ),
        ui.switch("classify-cleaned", "Use the cleaned signals", cleaned),
    ]


def _files(context: Context, last: FromFiles) -> Node:
    options = [_option(source) for source in data_sets(context.workspace)]

    def chosen(part: list[DataSet]) -> str | None:
        return next((option["value"] for option in map(_option, part) if option in options), None)

    zone = drop_zone("classify-upload", "Drop a data set here", FORMATS)
    return [
        html.Div(zone, hidden=context.workspace.demo),
        ui.field(
            "Data set", ui.select("classify-set", options, chosen(last.train), placeholder="Choose")
        ),
        ui.field(
            "Test set",
            ui.select(
                "classify-test-set",
                options,
                chosen(last.test),
                clearable=True,
                placeholder="None, or the set's own",
            ),
        ),
        ui.fold(
            "Rate, unit and removal",
            *(
                labelled(f"classify-{n}", specs(ReadParams)[n], getattr(last.reading, n))
                for n in _READING
            ),
            ui.button("Delete this upload and its results", "classify-forget", look="danger"),
        ),
    ]


def _option(source: Source) -> dict[str, str]:
    plain = Source(name=source.name, upload=source.upload, path=source.path)
    return {"label": source.name, "value": json.dumps(encode(plain))}


def _source(value: str | None) -> Source | None:
    return decode(Source, json.loads(value)) if value else None


def origin_of(values: tuple[Any, ...], channels: list[str] | None) -> Origin:
    """What the `CONTROLS` come to."""
    kind, train, test, cleaned, data_set, test_set, *given = values
    if kind != "files":
        return origins.from_recordings(
            current(), kind, train or [], test or [], channels, bool(cleaned)
        )
    pairs = zip(_READING, given, strict=True)
    reading = ReadParams.from_dict({n: from_control(specs(ReadParams)[n], v) for n, v in pairs})
    return origins.from_files(current(), _source(data_set), _source(test_set), reading)


@callbacks.server(
    Output("classify-from-recordings", "hidden"),
    Output("classify-from-files", "hidden"),
    Input("classify-kind", "value"),
)
def _switch(kind: str) -> tuple[bool, bool]:
    return kind == "files", kind != "files"


@callbacks.server(
    Output("classify-labels", "options"),
    Output("classify-labels", "value"),
    Output("classify-no-labels", "children"),
    Output(control_id("classify", "labels"), "value"),
    Input("classify-kind", "value"),
    Input("classify-recordings", "value"),
    Input("classify-set", "value"),
    Input("classify-labels", "value"),
    Input(control_id("classify", "labels"), "value"),
)
def _labels(
    kind: str, ids: list[str] | None, _: Any, ticked: list[str], typed: str
) -> tuple[Any, ...]:
    """The tick boxes and the parameter say the same; labels of another source are dropped."""
    if kind == "files":
        return (
            [],
            [],
            None,
            "" if ctx.triggered_id in ("classify-kind", "classify-set") else no_update,
        )
    counts = origins.labels_in(current(), kind, ids or [])
    try:
        chosen, said = choose_labels(typed or "", list(counts)), no_update
    except InputError:
        chosen, said = [], ""
    names = sorted({*chosen, *(name for name, _ in counts.most_common(_MOST_LABELS))})
    options = [{"label": f"{name} ({counts[name]})", "value": name} for name in names]
    if "classify-labels.value" in ctx.triggered_prop_ids:
        said = ",".join(name for name in names if name in ticked)
        return no_update, no_update, None if ticked else "With none ticked, all are taken.", said
    note = _NO_LABELS[kind] if ids else "Choose recordings to see their labels."
    usual = [name for name in names if counts[name] >= MIN_PER_CLASS]
    return options, chosen or usual, None if names else note, said


@callbacks.server(
    Output("classify-set", "options"),
    Output("classify-test-set", "options"),
    Output("classify-set", "value"),
    Input("classify-upload", "data"),
    State("classify-set", "options"),
    prevent_initial_call=True,
)
def _uploaded(source: Source, options: list[dict[str, str]]) -> tuple[Any, ...]:
    new = _option(source)
    return [new, *options], [new, *options], new["value"]


@callbacks.server(
    Input("classify-forget", "n_clicks"), State("classify-set", "value"), prevent_initial_call=True
)
def _forget(clicks: int | None, value: str | None) -> None:
    if not clicks:
        return
    source = _source(value)
    if not (source and source.upload):
        raise InputError("Choose an uploaded data set. Files on the server are never deleted.")
    forget(current(), source.upload)
    redraw()
