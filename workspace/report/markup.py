"""HTML and SVG elements in which text stays text."""

from collections.abc import Iterable, Sequence

from markupsafe import Markup, escape

#: Shorter times than this, in seconds, are given to a tenth.
_TENTHS_BELOW = 10


def tag(name: str, *children: str, **attributes: object) -> Markup:
    """An element; children that are not elements are escaped. `class_` is class, `a_b` a-b."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(_short(value))}"'
        for key, value in attributes.items()
        if value != ""
    )
    return Markup(f"<{name}{written}>{Markup().join(children)}</{name}>")


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> Markup:
    """A table under a row of headings."""
    headings = tag("tr", *(tag("th", text, scope="col") for text in head))
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("table", tag("thead", headings), tag("tbody", *body))


def facts(rows: Iterable[tuple[str, str]]) -> Markup:
    """Names beside their values."""
    return tag("dl", *(tag("dt", name) + tag("dd", value) for name, value in rows))


def elapsed(seconds: float, digits: int = 0) -> str:
    """A time as m:ss or h:mm:ss."""
    minutes, rest = divmod(round(seconds, digits), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{rest:0{digits + 3 if digits else 2}.{digits}f}"
    return f"{hours}:{minutes:02}:{tail}" if hours else f"{minutes}:{tail}"


def span(seconds: float) -> str:
    """A length of time in words, such as "2 min 8 s"."""
    if seconds < _TENTHS_BELOW:
        return f"{round(seconds, 1):g} s"
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    parts = [(hours, "h"), (minutes, "min"), (0 if hours else rest, "s")]
    return " ".join(f"{count} {unit}" for count, unit in parts if count)


def _short(value: object) -> object:
    return f"{value:.2f}" if isinstance(value, float) else value
