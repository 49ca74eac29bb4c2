"""The frame of a page and its small parts. `assets/*.css` gives them their look."""

from collections.abc import Iterable
from typing import Any

from dash import dcc, get_relative_path, html

#: A Dash component, a text, or a list of them.
Node = Any


def page(side: Node, main: Node, aside: Node = None) -> Node:
    """Parameters at the left, the figure in the middle, and optional details at the right."""
    columns = [
        html.Aside(side, className="side", **aria(label="Parameters")),
        html.Div(main, className="main"),
    ]
    if aside is not None:
        columns.append(html.Aside(aside, className="aside", **aria(label="Details")))
    return html.Div(columns, className="page")


def section(title: str, *children: Node) -> Node:
    """A titled part of a side column."""
    return html.Section([html.H2(title), *children], className="section")


def fold(title: Node, *children: Node, open: bool = False) -> Node:
    """A part that is folded away."""
    return html.Details(
        [html.Summary(title), html.Div(list(children), className="fold-body")],
        className="fold",
        open=open,
    )


def card(*children: Node, title: Node = None, grow: bool = False, **props: Any) -> Node:
    """A raised surface; with `grow` it takes the room that its column has left."""
    head = [html.H2(title)] if title else []
    return html.Section([*head, *children], className="card grow" if grow else "card", **props)


def bar(*children: Node) -> Node:
    """A row of controls; `spacer()` pushes the rest to the right."""
    return html.Div(list(children), className="bar")


def spacer() -> Node:
    """The room that is left in a `bar`."""
    return html.Span(className="spacer")


def button(text: Node, id: Any = None, *, look: str = "", action: str = "", **props: Any) -> Node:
    """`look` is "primary", "quiet" or "danger". `action` names one of `SpikeLens.actions`."""
    if id is not None:
        props["id"] = id
    if action:
        props["data-action"] = action
    return html.Button(text, className=f"button {look}".strip(), **props)


def link(text: Node, path: str, *, look: str | None = None, **props: Any) -> Node:
    """A link to a path of the dashboard, such as "/review?rec=…"; with `look`, as a button."""
    className = "" if look is None else f"button {look}".strip()
    return dcc.Link(text, href=get_relative_path(path), className=className, **props)


def choice(id: Any, options: dict[str, str], value: str, **props: Any) -> Node:
    """A few alternatives side by side; `options` maps values to labels."""
    return dcc.RadioItems(options, value, id=id, className="choice", **props)


def select(id: Any, options: Any, value: Any = None, **props: Any) -> Node:
    """A drop-down list, with a search box when it is long."""
    props = {"clearable": False, "searchable": len(options) > 12, **props}
    return dcc.Dropdown(options, value, id=id, **props)


def switch(id: Any, label: str, on: bool, **props: Any) -> Node:
    """A switch, whose `value` is `["on"]` or `[]`."""
    return dcc.Checklist({"on": label}, ["on"] if on else [], id=id, className="switch", **props)


def field(label: Node, control: Node, help: str = "") -> Node:
    """A control under its label."""
    name = aria(label=label) if isinstance(label, str) else {}
    parts = [html.Span(label, className="field-label"), control]
    return html.Div(parts, className="field", title=help or None, role="group", **name)


def tabs(id: str, panes: dict[str, Node]) -> Node:
    """Panes by title, of which one shows; `value` is its title.

    All stay in the page, so callbacks can fill any. Draw costly ones when `value` names them.
    """
    bodies = [html.Div(pane, className="pane") for pane in panes.values()]
    picker = dcc.RadioItems(list(panes), next(iter(panes)), id=id, className="tab-list")
    return html.Div([picker, *bodies], className="tabs")


def dialog(id: str, title: str, *children: Node, wide: bool = False) -> Node:
    """A modal dialog, shown by an `opener`."""
    close = button("✕", look="quiet", action="close", **aria(label="Close"))
    return html.Dialog(
        [html.Header([html.H2(title), close]), *children],
        id=id,
        className="dialog wide" if wide else "dialog",
        **aria(label=title),
    )


def opener(text: Node, dialog_id: str, **props: Any) -> Node:
    """A button that shows a `dialog`."""
    return button(text, action="open", **{"data-target": dialog_id, **props})


def empty(title: str, text: Node, *actions: Node) -> Node:
    """What stands where there is nothing to show yet, and how to get something."""
    parts = [html.H2(title), html.P(text), html.Div(list(actions), className="bar")]
    return html.Div(parts, className="empty")


def notice(text: Node, tone: str = "info") -> Node:
    """A message in the flow of the page; `tone` is "info", "warn" or "bad"."""
    return html.Div(text, className=f"notice {tone}", role="alert" if tone == "bad" else "status")


def hint(text: Node, **props: Any) -> Node:
    """A quiet line of explanation."""
    return html.P(text, className="hint", **props)


def badge(text: str, tone: str = "info") -> Node:
    """A short label; `tone` is "info", "good", "warn" or "bad"."""
    return html.Span(text, className=f"badge {tone}")


def facts(pairs: Iterable[tuple[Node, Node]]) -> Node:
    """Names with their values."""
    items = [part for name, value in pairs for part in (html.Dt(name), html.Dd(value))]
    return html.Dl(items, className="facts")


def aria(**values: str) -> dict[str, Any]:
    """ARIA attributes as keyword arguments."""
    return {f"aria-{name}": value for name, value in values.items()}


def span_of(seconds: float) -> str:
    """A length of time in words, such as "2 min 8 s"."""
    if seconds < 59.95:
        return f"{seconds:.3g} s"
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [(hours, "h"), (minutes, "min"), (0 if hours else rest, "s")]
    return " ".join(f"{count} {unit}" for count, unit in parts if count)
