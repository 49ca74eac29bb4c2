"""A reader's own montage, written as text: one trace a line, and a blank line between chains."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..errors import InputError
from .channels import BRAIN_TYPES, Channel, electrode
from .montages import Derivation, derive

MAX_ROWS, MAX_LINE = 512, 200
#: Stands for the mean of the good channels of the first one's type.
AVERAGE = "AVG"


@dataclass(frozen=True)
class CustomMontage:
    """Lines such as `ECG`, `Fp1-F7`, `C3-avg` or `Cz-A1+A2`, which subtracts the mean of both.

    Names that hold a hyphen need spaces around the minus. Lines that start with # are comments.
    """

    text: str

    def __post_init__(self) -> None:
        lines = [line for _, line in self._lines()]
        if not 0 < len(lines) <= MAX_ROWS:
            raise InputError(f"A montage needs 1 to {MAX_ROWS} traces; this has {len(lines)}.")
        for line in lines:
            if len(line) > MAX_LINE or not line.isprintable():
                raise InputError(f"{line[:40]!r} is too long for a trace, or is not plain text.")

    def rows(self, channels: Sequence[Channel]) -> list[Derivation]:
        """The traces that these channels allow."""
        finder = _Finder(channels)
        rows = (finder.row(line, str(chain)) for chain, line in self._lines())
        return [row for row in rows if row]

    def missing(self, channels: Sequence[Channel]) -> list[str]:
        """The lines that name a channel which is absent, bad, or of another unit."""
        finder = _Finder(channels)
        return [line for _, line in self._lines() if not finder.row(line, "")]

    def _lines(self) -> Iterator[tuple[int, str]]:
        chain = 0
        for written in self.text.replace("−", "-").replace("–", "-").splitlines():
            line = " ".join(written.split())
            chain += not line
            if line and not line.startswith("#"):
                yield chain, line


def rows_of(channels: Sequence[Channel], montage: str | CustomMontage) -> list[Derivation]:
    """The rows of either kind of montage; as recorded, if the channels do not allow it."""
    if isinstance(montage, str):
        return derive(channels, montage)
    return montage.rows(channels) or derive(channels, "recorded")


def written(channels: Sequence[Channel], rows: Sequence[Derivation]) -> str:
    """Rows as the text of a custom montage."""
    lines = []
    for place, row in enumerate(rows):
        if place and row.chain != rows[place - 1].chain:
            lines.append("")
        plus, minus = channels[row.plus].short_name, [channels[i].short_name for i in row.minus]
        reference = "avg" if row.label.endswith("-avg") else "+".join(minus)
        sign = " - " if "-" in plus + reference else "-"
        lines.append(f"{plus}{sign}{reference}" if minus else plus)
    return "\n".join(lines)


class _Finder:
    """Channels by their label, their short name or their electrode, in any case."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.channels = channels
        self.where: dict[str, int] = {}
        for index, c in enumerate(channels):
            self.where.setdefault(c.name.upper(), index)
        for index, c in enumerate(channels):
            self.where.setdefault(c.short_name.upper(), index)
            self.where.setdefault(_usual("-".join(c.pair) if c.pair else c.electrode or ""), index)
        self.where.pop("", None)

    def find(self, name: str) -> int | None:
        return self.where.get(name.strip().upper(), self.where.get(_usual(name)))

    def row(self, line: str, chain: str) -> Derivation | None:
        if (whole := self.find(line)) is not None:
            return Derivation(line, whole, chain=chain)
        first, _, rest = line.partition(" - " if " - " in line else "-")
        plus = self.find(first)
        if plus is None or self.channels[plus].bad:
            return None
        own = self.channels[plus]
        found = [self.find(name) for name in rest.split("+")]
        if rest.strip().upper() == AVERAGE and found == [None] and own.type in BRAIN_TYPES:
            average = (row for row in derive(self.channels, "average") if row.plus == plus)
            found = [*next(average, Derivation("", plus)).minus]
        minus = tuple(index for index in found if index is not None)
        fitting = all(not self.channels[i].bad and self.channels[i].unit == own.unit for i in minus)
        is_whole = minus and len(minus) == len(found) and fitting
        return Derivation(line, plus, minus, chain) if is_whole else None


def _usual(name: str) -> str:
    """An electrode, or a pair of them, under today's names: T7 for T3."""
    ends = re.split(r"\s*-\s*", name.strip())
    return "-".join(electrode(end) or end.upper() for end in ends)
