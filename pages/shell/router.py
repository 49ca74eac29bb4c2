"""The frame around every page, and the choice of page by the URL."""

import logging
from typing import Any
from urllib.parse import parse_qsl

from dash import Input, Output, State, dcc, html, strip_relative_path

from ...components import layout as ui
from ...components.layout import Node
from ...core.errors import InputError, explain
from ...workspace.engine.catalogue import Entry
from ...workspace.engine.database import new_id
from ...workspace.engine.home import Workspace, current
from ...workspace.engine.wire import encode
from .callbacks import Callbacks
from .context import Context, NoRecording
from .feature import installed

callbacks = Callbacks()


def frame() -> Node:
    """The parts that outlast a change of page. Session stores belong to one tab."""
    return html.Div(
        [
            html.Header(id="top", className="top"),
            html.Main(html.Div(className="loading"), id="page"),
            dcc.Location(id="url", refresh=False),
            *(dcc.Store(id=name) for name in ("toast", "navigate", "redraw", "download")),
            *(
                dcc.Store(id=name, storage_type="session")
                for name in ("last-recording", "picks", "cleaned", "settings")
            ),
        ],
        className="frame",
    )


@callbacks.server(
    Output("page", "children"),
    Output("top", "children"),
    Output("last-recording", "data"),
    Input("url", "pathname"),
    Input("url", "search"),
    Input("redraw", "data"),
    State("last-recording", "data"),
    State("picks", "data"),
    State("cleaned", "data"),
    State("settings", "data"),
)
def _route(
    pathname: str | None,
    search: str | None,
    _: Any,
    last: str | None,
    picks: dict[str, list[str]] | None,
    cleaned: dict[str, str] | None,
    settings: dict[str, dict[str, object]] | None,
) -> tuple[Node, Node, str | None]:
    workspace, query = current(), dict(parse_qsl((search or "").lstrip("?")))
    name, _, subpath = (strip_relative_path(pathname) or "recordings").partition("/")
    wanted = query.get("rec", last)
    entry = next((entry for entry in workspace.recordings.entries() if entry.id == wanted), None)
    id = entry.id if entry else ""
    run = _cleaning_run(workspace, id, (cleaned or {}).get(id)) if entry else None
    workspace.runs.hurry(query.get("rec", ""))
    context = Context(workspace, entry, (picks or {}).get(id), run, subpath, query, settings or {})
    # A fresh key makes React build the page anew instead of reusing the last page's parts.
    body = html.Div(
        [_page(name, context), dcc.Store(id="selection", data=encode(context.selection))],
        className="page-root",
        key=new_id(),
    )
    return body, _top_bar(name, context), id or None


def _cleaning_run(workspace: Workspace, recording: str, preferred: str | None) -> str | None:
    finished = [run.id for run in workspace.runs.listed("clean", recording) if run.done]
    return preferred if preferred in finished else next(iter(finished), None)


def _page(name: str, context: Context) -> Node:
    back = ui.link("Go to Recordings", "/recordings", look="primary")
    page = next((page for page in installed().pages if page.address == name), None)
    if page is None:
        return ui.empty("There is no such page", "The link may be cut short or mistyped.", back)
    try:
        return page.layout(context)
    except NoRecording:
        demo = ui.link("Open the simulated demo", f"/recordings?demo=scalp&then={name}", look="")
        why = (
            "The recording in this link is not in the workspace. It may have been deleted."
            if "rec" in context.query
            else "This page works on a recording. Open one of your own, or try the demo."
        )
        return ui.empty("No recording is open", why, back, demo)
    except Exception as error:
        if not isinstance(error, InputError):
            logging.getLogger("spikelens").exception("The page %s failed", name)
        return ui.empty("This page cannot be shown", explain(error), back)


def _top_bar(address: str, context: Context) -> Node:
    entry = context.open_entry
    query = f"?rec={entry.id}" if entry else ""
    links = [
        html.Span(
            ui.link(page.title, f"/{page.address}{query}"),
            **ui.aria(current="page") if page.address == address else {},
        )
        for page in installed().pages
        if page.title
    ]
    return [
        html.H1([html.Span(className="logo"), "SpikeLens"]),
        html.Nav(links),
        html.Div(
            _open_recording(entry, context.channels) if entry else None, className="top-recording"
        ),
        ui.badge("Demonstration", "info") if context.workspace.demo else None,
        html.Small(["Research software,", html.Br(), "not a medical device"]),
        ui.button(
            None,
            look="quiet icon icon-theme",
            action="theme",
            title="Light or dark",
            **ui.aria(label="Light or dark"),
        ),
        ui.button(
            None,
            look="quiet icon icon-keys",
            action="keys",
            title="Keys (?)",
            **ui.aria(label="Keys"),
        ),
    ]


def _open_recording(entry: Entry, picks: list[str] | None) -> Node:
    total = sum(entry.types.values())
    chosen = f"{len(picks)} of {total}" if picks else str(total)
    bad = f", {len(entry.bads)} bad" if entry.bads else ""
    return [
        html.Strong(entry.name, title=entry.name),
        ui.badge("Simulated", "warn") if entry.simulated else None,
        ui.button(
            f"{chosen} channel{'s' * (total > 1)}{bad}",
            "choose-channels",
            action="channels",
            title="The channel table: types, groups, bad channels",
            **{"data-recording": entry.id},
        ),
    ]


callbacks.client(
    "(note) => { if (note) SpikeLens.toast(note[0], note[1]); }", Input("toast", "data")
)
callbacks.client(
    """(to) => {
        if (!to || `${location.pathname}${location.search}&`.startsWith(`${to[0]}&`)) return;
        history.pushState({}, "", to[0]);
        dispatchEvent(new CustomEvent("_dashprivate_pushstate"));
    }""",
    Input("navigate", "data"),
)
