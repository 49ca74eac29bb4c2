"""CSV, TSV and other text tables, as devices, programs and people save them."""

from collections.abc import Iterator, Sequence
from itertools import islice, zip_longest
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...signal.budget import how_many
from .. import cells, limits
from ..disk import Spool, matrix_source
from ..draft import Draft, Label
from ..params import ReadParams
from ..questions import NeedsAnswer, ask_for_rate, preview_of
from ..timing import read_clock
from .arrays import channel_axis
from .columns import Column, Layout, is_time, name_and_unit, time_scale
from .devices import choose_layout
from .sheet import Sheet, open_sheet
from .table import Block, table_draft

Row = tuple[int, list[str]]
#: A cell held as text weighs about as much as this many numbers.
_CELL_WEIGHT = 32
#: Rows at the end that may be cut or a footer.
_TAIL = 4
#: So many rows of empty cells may be a spreadsheet's spacing; more are missing samples.
_SPACING = 2


def read(path: Path, params: ReadParams) -> Draft:
    """Parse the file once, into a temporary one."""
    sheet = open_sheet(path, params)
    width = max(sheet.width, len(sheet.header or ()))
    names = [*(sheet.header or ()), *[""] * width][:width]
    preview = preview_of([name or str(i + 1) for i, name in enumerate(names)], sheet.head)
    parser = _Parser(sheet, params, preview)
    if _channels_are_rows(sheet, params, preview):
        draft = _read_rows(sheet, parser, params)
    else:
        limits.check_channels(width - 64)
        texts = zip_longest(names, *(row[:width] for row in sheet.head), fillvalue="")
        columns = [parser.column(index, name, rest) for index, (name, *rest) in enumerate(texts)]
        layout = choose_layout(columns, "\n".join(sheet.preamble))
        draft = table_draft(layout, columns, parser.blocks(layout, columns), params, preview)
    draft.warnings += parser.warnings
    if parser.n_skipped:
        draft.warnings.append(
            f"Lone rows of empty cells are taken as spacing, not as samples: {parser.n_skipped:,}. "
            "Write NaN where a sample is missing."
        )
    return draft


def _channels_are_rows(sheet: Sheet, params: ReadParams, preview: list[list[str]]) -> bool:
    if params.orientation:
        return params.orientation == "rows"
    named = sheet.header and not all(map(cells.is_number, sheet.header[1:] or ["name"]))
    if named or sheet.width <= 32:
        return False
    if not any(cells.is_number(row[0]) or cells.is_clock(row[0]) for row in sheet.head):
        return sheet.width > len(sheet.head)  # each row starts with its name
    n_rows = sum(1 for _ in islice(sheet.rows(), 8 * limits.MAX_CHANNELS))
    return channel_axis((n_rows, sheet.width), params, preview) == 0


def _read_rows(sheet: Sheet, parser: "_Parser", params: ReadParams) -> Draft:
    """A channel on each line, perhaps after its name. One line may hold the times."""
    spool, labels, length, sfreq = Spool(), list[Label](), 0, params.sfreq
    top = sheet.header or sheet.head[0]
    indexed = not top[0].strip() and parser.column(0, "", top[1:200]).is_rising
    for line, row in sheet.rows():
        named = not (cells.is_number(row[0]) or (cells.is_missing(row[0]) and not labels))
        title = cells.tidy(row.pop(0)) if named or indexed else ""
        row = row if row[-1].strip() else row[:-1]
        if len(row) != (length := length or len(row)):
            raise InputError(
                f"Line {line} of {sheet.path.name} has {len(row):,} samples and the first has "
                f"{length:,}: the file is cut short, or its channels are not rows."
            )
        values = parser.numbers(row, [line] * length, parser.mark)
        column = Column(title, values)
        if is_time(column) or (indexed and not title):
            sfreq = sfreq or _rate_of(column)
            continue
        labels.append(Label(*name_and_unit(title)))
        limits.check_channels(len(labels))
        spool.append(values, np.float32)
    if not sfreq:
        raise ask_for_rate(parser.preview, not params.unit)
    draft = Draft(labels, sfreq, length, matrix_source(spool.rows(np.float32, length), 0))
    if not params.orientation:
        draft.warnings.append(
            f"Each of the {len(labels)} rows is taken as a channel; --orientation sets otherwise."
        )
    return draft


def _rate_of(times: Column) -> float | None:
    """The rate of evenly spaced times that name their unit, or can only be seconds."""
    scale = time_scale(times) if times.known.size else None
    clock = read_clock(times.known, scale=scale or 1.0)
    return clock.sfreq if clock and not clock.breaks and (scale or clock.sfreq >= 20) else None


class _Parser:
    """Turns a sheet's cells into numbers, and says where it cannot."""

    def __init__(self, sheet: Sheet, params: ReadParams, preview: list[list[str]]) -> None:
        self.sheet, self.preview, self.width = sheet, preview, sheet.width
        self.given = {"point": ".", "comma": ","}.get(params.decimal or "")
        seen = cells.decimal_mark(cell for row in sheet.head[:200] for cell in row[:200])
        self.mark = self.given or seen or self._mark_by_habit()
        self.marks: dict[int, str | None] = {}
        self.warnings: list[str] = []
        self.n_skipped = 0

    def _mark_by_habit(self) -> str | None:
        """With semicolons, or after every single number, a comma marks decimals."""
        values = [cell for row in self.sheet.head[:200] for cell in row[1:200] if cell.strip()]
        if not any("," in cell for cell in values):
            return None
        return "," if self.sheet.delimiter == ";" or all("," in c for c in values) else None

    def column(self, index: int, name: str, texts: Sequence[str]) -> Column:
        """What a column's first cells hold."""
        self.marks[index] = mark = self.given or cells.decimal_mark(texts[:200]) or self.mark
        filled = [text for text in texts[:100] if not cells.is_missing(text)]
        is_clock = 2 * sum(map(cells.is_clock, filled)) > len(filled)
        if not is_clock and 2 * sum(map(cells.is_number, filled)) < len(filled):
            return Column(name, None)

        def value(text: str) -> float:
            try:
                return cells.clock_seconds(text) if is_clock else cells.number(text, mark or ".")
            except ValueError:
                return np.nan

        return Column(name, np.array([value(text) for text in texts]), is_clock)

    def blocks(self, layout: Layout, columns: Sequence[Column]) -> Iterator[Block]:
        """The whole table, some rows at a time."""
        numeric = layout.numeric
        found = self.sheet.rows() if layout.time is not None else self._untimed_rows()
        rows, size = (
            self._regular_rows(found, len(columns)),
            how_many(len(columns), copies=_CELL_WEIGHT) + _TAIL,
        )
        ahead = list(islice(rows, _TAIL))
        while batch := [*ahead, *islice(rows, size)]:
            ahead = list(islice(rows, _TAIL))
            if len(ahead) < _TAIL:
                batch, ahead = self._without_tail([*batch, *ahead], numeric), []
            if batch:
                yield self._block(batch, numeric, layout, columns)

    def _untimed_rows(self) -> Iterator[Row]:
        """Without a time column, to leave out a missing sample would shift all later ones."""
        empty: list[int] = []
        for line, row in self.sheet.rows(empty=True):
            if not any(map(cells.tidy, row)):
                empty += [line] * (len(row) >= self.width)
                continue
            if len(empty) > _SPACING:
                yield from ((number, [""] * self.width) for number in empty)
            else:
                self.n_skipped += len(empty)
            empty = []
            yield line, row

    def _regular_rows(self, rows: Iterator[Row], width: int) -> Iterator[Row]:
        header = self.sheet.header
        for line, row in rows:
            if len(row) > width and any(map(cells.tidy, row[width:])):
                raise InputError(
                    f"Line {line} of {self.sheet.path.name} has {len(row)} values, but the table "
                    f"has {width} columns."
                )
            if not (header and row[0] == header[0] and list(map(cells.tidy, row)) == header):
                yield line, row

    def _without_tail(self, batch: list[Row], numeric: Sequence[int]) -> list[Row]:
        """Leave out a last row that was cut, and a footer."""
        for _ in range(min(_TAIL, len(batch) - 1)):
            line, row = batch[-1]
            texts = [row[index] for index in numeric if index < len(row)]
            readable = all(cells.is_number(t) or cells.is_missing(t) or ":" in t for t in texts)
            broken_off = not self.warnings and not row[-1].strip() and self._ends_abruptly(row)
            if readable and len(row) >= self.width and not broken_off:
                break
            self.warnings.append(
                f"Line {line:,}, at the end, is cut short or no data; it is left out."
            )
            batch.pop()
        return batch

    def _ends_abruptly(self, row: Sequence[str]) -> bool:
        """Whether the file stops right after a delimiter, where other rows have a value."""
        with open(self.sheet.path, "rb") as file:
            file.seek(max(self.sheet.path.stat().st_size - 4, 0))
            ended = file.read().rstrip(b"\0").endswith((b"\n", b"\r"))
        return not ended and all(other[-1].strip() for other in self.sheet.head[:5])

    def _block(
        self,
        batch: Sequence[Row],
        numeric: Sequence[int],
        layout: Layout,
        columns: Sequence[Column],
    ) -> Block:
        lines, rows = zip(*batch, strict=True)
        texts = list(zip_longest(*rows, fillvalue=""))
        texts += [("",) * len(rows)] * (len(columns) - len(texts))
        needed = max(layout.signals) + 1
        if min(map(len, rows)) < needed and not self.warnings:
            line = next(line for line, row in batch if len(row) < needed)
            self.warnings.append(f"Some rows have too few values, first on line {line:,}.")
        return {
            **{index: texts[index] for index in layout.markers},
            **{
                i: self.numbers(texts[i], lines, self.marks[i], columns[i].is_clock)
                for i in numeric
            },
        }

    def numbers(
        self, texts: Sequence[str], lines: Sequence[int], mark: str | None, is_clock: bool = False
    ) -> NDArray[np.float64]:
        """Cells as numbers: all at once where they are plain, else one by one."""
        try:
            if mark != "," and not is_clock:
                return np.array(texts, float)
            if not is_clock and "." not in (joined := "\n".join(texts)):
                return np.array(joined.replace(",", ".").split("\n"), float)
        except ValueError:
            pass
        values = np.empty(len(texts))
        for index, text in enumerate(texts):
            try:
                values[index] = cells.clock_seconds(text) if is_clock else cells.number(text, mark)
            except ValueError as error:
                raise self._refusal(error, text.strip()[:40], lines[index], is_clock) from None
        return values

    def _refusal(self, error: ValueError, text: str, line: int, is_clock: bool) -> InputError:
        place = f"Line {line} of {self.sheet.path.name} has {text!r}"
        if isinstance(error, cells.Ambiguous):
            advice = "Say which the decimal mark is: --decimal comma or --decimal point."
            message = f"{place}, where the comma could mark decimals or thousands. {advice}"
            return NeedsAnswer(message, ["decimal"], self.preview)
        return InputError(f"{place} where a {'time' if is_clock else 'number'} belongs.")
