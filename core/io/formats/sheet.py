"""Find the table in a text file: its delimiter, its title rows, its header and its numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

from ...errors import InputError
from ..cells import SHEET_ERROR, is_clock, is_missing, is_number, tidy
from ..decoding import LEGACY, encoding_of
from ..params import ReadParams
from ..questions import NeedsAnswer
from ..units import parse_unit
from .columns import seconds_in

#: Any run of blanks.
SPACES = " "
DELIMITERS = ("\t", ";", "|", ",", SPACES)
COMMENTS = ("#", "%", "//")
_BLANKS = " \n\0\x1a\xa0\ufeff"
_HEAD_LINES = 1000
_HEAD_CHARACTERS = 1 << 21
_LONGEST_LINE = 1 << 27
#: Cells of a row that are looked at to tell what kind of row it is.
_GLANCE = 300


@dataclass
class Sheet:
    """`head` holds the first rows of numbers, which start at line `first`, counted from 1."""

    path: Path
    delimiter: str
    preamble: list[str]
    header: list[str] | None
    head: list[list[str]]
    first: int

    @property
    def width(self) -> int:
        """Cells in a usual row."""
        return Counter(map(len, self.head)).most_common(1)[0][0]

    def rows(self, *, empty: bool = False) -> Iterator[tuple[int, list[str]]]:
        """Each row from the first of numbers on, with its line number; `empty` ones too."""
        for number, line in _lines(self.path, empty):
            if number >= self.first and not _is_comment(line):
                yield number, split(line, self.delimiter)


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells."""
    if '"' in line:
        line = line.replace("\t", " ").strip() if delimiter == SPACES else line
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return line.split(None if delimiter == SPACES else delimiter)


def _is_comment(line: str) -> bool:
    return line.startswith(COMMENTS) and not re.match(SHEET_ERROR, line)


def _lines(path: Path, empty: bool = False) -> Iterator[tuple[int, str]]:
    """The lines that hold anything but delimiters or, with `empty`, anything but blanks."""
    with open(path, encoding=encoding_of(path), errors=LEGACY) as file:
        lines = enumerate(iter(lambda: file.readline(_LONGEST_LINE), ""), 1)
        for number, line in lines:
            if len(line) == _LONGEST_LINE:
                raise InputError(f"Line {number} of {path.name} is too long for a table.")
            if line.count('"') % 2 and re.search(r'(^|[\t,;|])\s*"[^"]*\n', line):
                line = _with_rest_of_cell(line, lines, f"line {number} of {path.name}")
            if line.strip(_BLANKS if empty else _BLANKS + '\t;,|"'):
                yield number, line.rstrip("\n")


def _with_rest_of_cell(line: str, lines: Iterator[tuple[int, str]], place: str) -> str:
    """A quoted cell may run over a few lines."""
    for _, following in islice(lines, 20):
        line = f"{line.rstrip()} {following}"
        if following.count('"') % 2:
            return line
    raise InputError(f"A quotation mark on {place} is never closed.")


def open_sheet(path: Path, params: ReadParams) -> Sheet:
    """Look at the start of a file."""
    lines, size = [], 0
    for number, line in islice(_lines(path), _HEAD_LINES):
        lines.append((number, line))
        if (size := size + len(line)) > _HEAD_CHARACTERS and len(lines) > 8:
            break
    body = [line for _, line in lines if not _is_comment(line)]
    delimiter = _delimiter(body, params)
    rows = [[] if _is_comment(line) else split(line, delimiter) for _, line in lines]
    start = _first_of_numbers(rows)
    if start is None:
        raise InputError(f"{path.name} holds no table of numbers.")
    above = [line for _, line in lines[:start]]
    sheet = Sheet(path, delimiter, above, None, [r for r in rows[start:] if r], lines[start][0])
    _take_header(sheet)
    return sheet


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_clock(cell)


def _delimiter(lines: Sequence[str], params: ReadParams) -> str:
    sample = [line[:4000] for line in lines[len(lines) // 2 :][:40]]

    def fit(delimiter: str) -> float:
        """The share of the characters that end up in cells that are values."""
        rows = [split(line, delimiter) for line in sample]
        if 2 * sum(len(row) > 1 for row in rows) <= len(rows) and len(rows) != 2:
            return 0.0
        cells = [cell.strip() for row in rows for cell in row]
        return sum(len(cell) for cell in cells if _is_value(cell)) / max(sum(map(len, cells)), 1)

    fits = {delimiter: fit(delimiter) for delimiter in DELIMITERS}
    if any(fits[delimiter] > 0.3 for delimiter in DELIMITERS[:3]):
        return max(DELIMITERS[:3], key=fits.__getitem__)
    best = "," if fits[","] >= fits[SPACES] - 0.05 and fits[","] else SPACES
    if not fits[best]:
        return "," if any(line.endswith(",") for line in sample) else ";"  # a single column
    if best == "," and all(re.fullmatch(r"\s*-?\d+(,\d+)?\s*", line) for line in sample):
        return _one_column_or_two(lines, params)
    return best


def _one_column_or_two(lines: Sequence[str], params: ReadParams) -> str:
    """Lines such as `12,5` hold one number with a decimal comma, or two whole numbers."""
    if params.decimal:
        return ";" if params.decimal == "comma" else ","
    if names := [line for line in lines[:20] if not is_number(line)]:
        return "," if "," in names[-1] else ";"
    raise NeedsAnswer(
        f"A line such as {lines[-1].strip()!r} could be one number or two. Say which decimal mark "
        "the file uses: --decimal comma or --decimal point.",
        ["decimal"],
        [["Line"], *([line] for line in lines[:6])],
    )


def _first_of_numbers(rows: Sequence[Sequence[str]]) -> int | None:
    """The first row with values where the later rows have theirs."""
    later = [row[:_GLANCE] for row in rows if row]
    later = later[len(later) // 2 :][:40]
    numeric = [
        index
        for index, column in enumerate(zip_longest(*later, fillvalue=""))
        if 2 * sum(map(_is_value, column)) >= len(column)
    ]
    named = False
    for index, row in enumerate(rows):
        cells = [row[column] for column in numeric if column < len(row)]
        n_values = sum(map(_is_value, cells))
        n_words = sum(not is_missing(cell) for cell in cells) - n_values
        measured = any(re.search(r"\d[.,]\d", cell) for cell in cells if _is_value(cell))
        if (named or measured) and n_values > n_words and 2 * len(cells) > len(numeric):
            return index
        if n_values and _numbers_the_columns(row, later):
            named = True
        elif not n_words and 2 * n_values > len(numeric):
            return index
        else:
            named = named or (bool(n_words) and n_words + n_values >= len(numeric) > 2)
    return None


def _numbers_the_columns(row: Sequence[str], later: Iterable[Sequence[str]]) -> bool:
    """Whether a row is a header such as `,0,1,2` or `time,1,2,3`."""
    cells = [tidy(cell) for cell in row[:_GLANCE]]
    cells = cells if cells[0].isdigit() else cells[1:]
    if cells not in ([str(first + i) for i in range(len(cells))] for first in (0, 1)):
        return False
    whole = all(tidy(cell).lstrip("-").isdigit() for other in later for cell in other)
    return len(cells) > 1 and (not whole or not tidy(row[0]).isdigit())


def _take_header(sheet: Sheet) -> None:
    """Move the names, and a row of units under them, out of the preamble."""
    width = max(len(_trimmed(row)) for row in sheet.head[:40])
    units: list[str] = []
    for index, line in reversed(list(enumerate(sheet.preamble))):
        cells = _header_cells(line.lstrip("#%/ "), sheet.delimiter, width)
        if _is_comment(line) and (len(cells) != width or re.search("[=:]", line)):
            continue
        if not any(character.isalnum() for character in line):
            continue
        if not units and index and _are_units(cells):
            units = cells
            continue
        if 2 * len(cells) < width or (len(cells) == 1 < width and not is_number(sheet.head[0][0])):
            return
        if len(cells) == width - 1 and _counts_rows(sheet.head):  # R leaves out the first name
            cells.insert(0, "")
        elif len(cells) < width and len(cells) < len(_trimmed(sheet.head[0])):
            if len(cells) == 1:
                return
            raise InputError(
                f"The header of {sheet.path.name} names {len(cells)} columns, but line "
                f"{sheet.first} has {len(_trimmed(sheet.head[0]))} values."
            )
        pairs = zip_longest(cells, units, fillvalue="")
        sheet.header = [
            name if is_missing(unit) else f"{name} ({unit.strip('()[]')})" for name, unit in pairs
        ]
        del sheet.preamble[index:]
        return


def _are_units(cells: Sequence[str]) -> bool:
    """Whether half of a row's cells are units of a signal, or all that are filled are units."""
    of_signals = sum(bool(parse_unit(cell)) for cell in cells)
    others = sum(is_missing(cell) or bool(seconds_in(cell.strip("()[] "))) for cell in cells)
    return 2 * of_signals >= len(cells) or of_signals + others == len(cells)


def _header_cells(line: str, delimiter: str, width: int) -> list[str]:
    """A header's names; a delimiter between brackets, or before a unit, parts none."""
    cells = _trimmed(split(line, delimiter))
    joined: list[str] = []
    for cell in cells:
        last = joined[-1] if joined else ""
        is_open = last.count("[") + last.count("(") > last.count("]") + last.count(")")
        if len(cells) > width and joined and (is_open or cell.startswith(("(", "["))):
            joined[-1] += delimiter + cell
        else:
            joined.append(cell)
    return [tidy(cell) for cell in joined]


def _trimmed(row: Sequence[str]) -> list[str]:
    cells = list(row)
    while cells and not cells[-1].strip():
        cells.pop()
    return cells


def _counts_rows(rows: Sequence[Sequence[str]]) -> bool:
    return all(tidy(row[0]) == str(number) for number, row in enumerate(rows[:10], 1))
