"""HTML and SVG elements in which text stays text."""

from collections.abc import Iterable, Sequence
from typing import Any

from markupsafe import Markup, escape


def tag(name: str, *children: Any, **attributes: Any) -> Markup:
    """An element; children that are not elements are escaped. `class_` is class, `a_b` a-b."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(_short(value))}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{written}>{Markup().join(children)}</{name}>")


def table(head: Sequence[str], rows: Iterable[Sequence[Any]]) -> Markup:
    """A table under a row of headings."""
    headings = tag("tr", *(tag("th", text, scope="col") for text in head))
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("table", tag("thead", headings), tag("tbody", *body))


def facts(rows: Iterable[tuple[str, Any]]) -> Markup:
    """Names beside their values."""
    return tag("dl", *(tag("dt", name) + tag("dd", value) for name, value in rows))


def elapsed(seconds: float, digits: int = 0) -> str:
    """A time as m:ss or h:mm:ss."""
    minutes, rest = divmod(round(seconds, digits), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{rest:0{digits + 3 if digits else 2}.{digits}f}"
    return f"{hours}:{minutes:02}:{tail}" if hours else f"{minutes}:{tail}"


def listed(names: Sequence[str], length: int) -> str:
    """As many names as fit into `length` characters, and a count of the rest."""
    shown = 1
    while shown < len(names) and len(", ".join(names[: shown + 1])) <= length:
        shown += 1
    rest = f" and {len(names) - shown} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + rest


def _short(value: Any) -> Any:
    return f"{value:.1f}" if isinstance(value, float) else value
