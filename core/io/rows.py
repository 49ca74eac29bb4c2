"""The rows of a small table with a header, however a person or a program saved it."""

import csv
import re
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

from ..errors import InputError
from .cells import is_missing, printable, tidy
from .decoding import read_text
from .formats.columns import name_and_unit, seconds_in

MISSING = "n/a"
#: The start of text that a spreadsheet would run, or of such text that has been escaped.
FORMULA = re.compile(r"'*[=+\-@]")


def plain_text(text: str) -> str:
    """A cell's text, without the apostrophe that kept a spreadsheet from running it."""
    if (text := printable(text)).lower() == MISSING:
        return ""
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def read_rows(path: Path, key: re.Pattern[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """The line number and cells of each row under the header, which has a name matching `key`."""
    lines = read_text(path).split("\n")
    start, delimiter = _find_header(lines, key, path)
    if delimiter == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(
        (f"{line}\n" for line in lines[start:]), delimiter=delimiter, skipinitialspace=True
    )
    try:
        titles = [tidy(title).lstrip("# ") for title in next(reader)]
        for cells in reader:
            line, cells = start + reader.line_num, [cell.strip() for cell in cells]
            if not any(map(tidy, cells)) or cells == titles or _is_remark(cells, titles):
                continue
            if any(cells[len(titles) :]):
                raise InputError(
                    f"Line {line} of {path.name} has {len(cells)} values under {len(titles)} names."
                )
            if any(
                cell.partition("\n")[2].count(delimiter) >= max(len(titles) - 1, 1)
                for cell in cells
            ):
                raise InputError(
                    f"A quotation mark before line {line} of {path.name} is not closed."
                )
            yield line, {t: c for t, c in zip_longest(titles, cells, fillvalue="") if t}
    except csv.Error as error:
        raise InputError(f"{path.name} is not a valid table ({error}).") from None


def _is_remark(cells: list[str], titles: list[str]) -> bool:
    """Whether a row is a comment, or the units under the header."""
    if cells[0].startswith(("#", "```")):
        return sum(map(bool, cells)) < len(titles) and not is_missing(cells[0])
    return all(is_missing(c) or seconds_in(c.strip("()[]")) == 1 for c in cells)


def _find_header(lines: list[str], key: re.Pattern[str], path: Path) -> tuple[int, str]:
    """The first line that has the key as a name, and the delimiter that gives it most names."""
    for delimiters in ("\t;,|", " "):
        for index, line in enumerate(lines[:200]):
            splits = {d: next(csv.reader([line[:20_000]], delimiter=d), []) for d in delimiters}
            fitting = [d for d in delimiters if any(is_called(key, t) for t in splits[d])]
            following = next(filter(str.strip, lines[index + 1 :]), "")
            best = max(fitting, key=lambda d: (len(splits[d]), d == ";"), default=None)
            if best and (best in following or len(splits[best]) == 1 or not following):
                return index, best
    if not any(map(str.strip, lines)):
        raise InputError(f"{path.name} is empty.")
    raise InputError(f"{path.name} has no column called {key.pattern.split('|')[0]!r}.")


def is_called(pattern: str | re.Pattern[str], title: str) -> bool:
    """Whether a column's title fits a pattern, whatever its case, spacing and unit."""
    name = name_and_unit(tidy(title).lstrip("# "))[0]
    return bool(re.fullmatch(pattern, re.sub(r"[\s_-]", "", name).lower()))
