"""Numbers and times as people and spreadsheets write them."""

import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime

#: What spreadsheets show where a formula failed.
SHEET_ERROR = r"#(N/A|NV|NULL!|DIV/0!|VALUE!|WERT!|REF!|NAME\?|NUM!)"
_MISSING = re.compile(
    rf"|n/a|na|n\.a\.|[+-]?(nan|inf|infinity)|null|none|nil|-+|[—?.]|{SHEET_ERROR}", re.IGNORECASE
)
_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([ '’.,])\d{3})(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_CLOCK = re.compile(
    r"(?P<date>.*?[\sT_])??(?:(?P<h>\d+):)?(?P<m>\d{1,2}):(?P<s>\d\d)(?:[.,:](?P<part>\d+))?"
    r"\s*(?P<half>[AP]M)?\s*(?P<zone>Z|UTC|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)


class Ambiguous(ValueError):
    """A number such as 1,234, whose mark may part decimals or thousands."""


def tidy(cell: str) -> str:
    """A cell without padding, invisible characters and typographic signs."""
    if not cell.isascii():
        cell = re.sub("[\ufeff\u200b-\u200f\u202a-\u202e\u2060]", "", cell)
        cell = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell))
    return cell.strip().strip("\"'\0\x1a").strip()


def printable(text: str) -> str:
    """A label without control characters, colour codes and odd spaces."""
    text = unicodedata.normalize("NFC", text)  # macOS keeps accents as characters of their own
    return re.sub(r"[\x00-\x1f\x7f\xa0]+", " ", re.sub(r"\x1b\[[\d;]*m", "", text)).strip()


def is_missing(cell: str) -> bool:
    """Whether a cell says that there is no value."""
    return bool(_MISSING.fullmatch(tidy(cell)))


def number(cell: str, mark: str | None = ".") -> float:
    """A cell's number, or NaN if it is empty. `mark` is the decimal mark where both could be."""
    text = tidy(cell)
    if _MISSING.fullmatch(text):
        return math.nan
    if _AMBIGUOUS.fullmatch(text):
        if mark is None and "," in text:
            raise Ambiguous(text)
        return float(re.sub(r"[.,]", "." if (mark or ".") in text else "", text))
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(text.replace(grouped[1], "").replace(",", "."))
    raise ValueError(text)


def is_number(cell: str) -> bool:
    """Whether a cell holds a number in any spelling."""
    text = tidy(cell)
    return bool(_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the first telling cell uses, if one does."""
    for text in map(tidy, cells):
        if _AMBIGUOUS.fullmatch(text):
            continue
        if _PLAIN.fullmatch(text) and (mark := re.search(r"[.,]", text)):
            return mark[0]
        grouped = _GROUPED.fullmatch(text)
        if grouped and (found := grouped[2] or {",": ".", ".": ","}.get(grouped[1])):
            return found
    return None


def is_clock(cell: str) -> bool:
    """Whether a cell holds a time with colons, after a date or alone."""
    return ":" in cell and bool((m := _CLOCK.fullmatch(tidy(cell))) and _is_date(m["date"]))


def _is_date(text: str | None) -> bool:
    return not text or bool(re.search(r"\d+[-/. ]+\w+[-/., ]+\d+|\d{8}|\d+ days?", text))


def clock_seconds(cell: str) -> float:
    """Seconds since 1970 after a date that starts with its year, else since midnight."""
    text = tidy(cell)
    if _MISSING.fullmatch(text):
        return math.nan
    if re.match(r"\d{4}-\d\d-\d\d", text):
        try:
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except ValueError:
            pass
    if not (match := _CLOCK.fullmatch(text)):
        raise ValueError(text)
    hours = int(match["h"] or 0)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].upper() == "PM")
    return 3600 * hours + 60 * int(match["m"]) + float(f"{match['s']}.{match['part'] or 0}")
