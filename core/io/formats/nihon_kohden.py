"""Nihon Kohden: `.EEG`, with names in `.21E`, annotations in `.LOG` and the date in `.PNT`.

The maker publishes no specification. The offsets are those that Brainstorm's and MNE's readers use.
"""

import struct
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import IO

from ...errors import InputError
from ...events import Event
from .. import limits
from ..decoding import decoder, read_sections
from ..disk import DiskArray, matrix_source
from ..draft import Draft, Label
from ..finding import beside
from ..joining import end_to_end
from ..params import ReadParams

#: The amplifier's own names for its inputs, by their codes.
_NAMES = (
    *"FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 FZ CZ PZ E PG1 PG2 A1 A2 T1 T2".split(),  # noqa: SIM905
    *(f"X{number}" for number in range(1, 12)),
    *(f"NA{number}" for number in range(1, 6)),
    *(f"DC{number:02}" for number in range(1, 33)),
    *("BN1", "BN2", "Mark1", "Mark2"),
    *(f"NA{number}" for number in range(6, 28)),
    *(f"X{number}/BP{number - 11}" for number in range(12, 16)),
    *(f"X{number}" for number in range(16, 166)),
    *("NA28", "Z"),
)
_DC_CODES, _MARK_CODES = range(42, 74), (76, 77)
#: The volts that the lowest and the highest of the 65,536 stored numbers stand for.
_ELECTRODE_RANGE, _DC_RANGE = (-3200e-6, 3199.902e-6), (-12.0029, 12.00256)
#: Where each of these files keeps its count of blocks, and their addresses, 20 bytes apart.
_N_BLOCKS, _ADDRESSES = 0x91, 0x92
#: Where an EEG-1200 points to the chain of blocks that holds its true list of channels.
_EXTENSION = 0x3EE
#: A log's entries take 45 bytes. The block 22 further on holds more text, and the microseconds.
_ENTRY, _SUB_LOG = 45, 22


@dataclass(frozen=True)
class _Block:
    """An unbroken stretch: its inputs' codes, where its samples begin, and how many there are."""

    codes: tuple[int, ...]
    sfreq: float
    time: datetime | None
    offset: int
    n_samples: int

    @property
    def frame(self) -> int:
        """Bytes of one sample of all channels, and of the marks that follow them."""
        return 2 * (len(self.codes) + 1)


def read(path: Path, params: ReadParams) -> Draft:
    """Read the blocks' headers and the side files; samples stay in the file."""
    size = path.stat().st_size
    with open(path, "rb") as file:
        blocks = _blocks(file, path, size)
    first = blocks[0]
    if any((block.codes, block.sfreq) != (first.codes, first.sfreq) for block in blocks):
        raise InputError(f"{path.name} changes its channels or rate midway. Export it as EDF.")
    warnings: list[str] = []
    labels, parts = _labels(path, first.codes, warnings), []
    ranges = [_ELECTRODE_RANGE if label.type is None else _DC_RANGE for label in labels]
    gains, lowest = [(high - low) / 65535 for low, high in ranges], [low for low, _ in ranges]
    for block in blocks:
        present = min(max(size - block.offset, 0) // block.frame, block.n_samples)
        array = DiskArray(path, "<u2", (present, len(labels) + 1), block.offset)
        source = matrix_source(array, 1, [*gains, 1], [*lowest, 0])
        parts.append(Draft(labels, first.sfreq, present, source))
    draft = Draft(labels, first.sfreq, 0, end_to_end(parts), warnings=warnings)
    for block, part in zip(blocks, parts, strict=True):
        onset = (block.time - first.time).total_seconds() if block.time and first.time else None
        draft.breaks[draft.n_stored] = onset
        draft.n_stored += part.n_stored
    if draft.n_stored < (expected := sum(block.n_samples for block in blocks)):
        draft.note_cut(expected)
    end = max(block.offset + block.n_samples * block.frame for block in blocks)
    draft.note_unread((size - end) / first.frame)
    date = _date(path)
    draft.start_time = first.time or date
    if not draft.start_time:
        warnings.append("The .PNT file is missing or damaged, so the start time is not known.")
    draft.marks = _log(path, warnings)
    return draft


def _at(file: IO[bytes], address: int, layout: str) -> int:
    file.seek(address)
    return int(struct.unpack(layout, file.read(struct.calcsize(layout)))[0])


def _blocks(file: IO[bytes], path: Path, size: int) -> list[_Block]:
    is_1200 = file.read(8) == b"EEG-1200"
    controls = [_at(file, _ADDRESSES + 20 * n, "<I") for n in range(_at(file, _N_BLOCKS, "B"))]
    addresses = [
        _at(file, control + 18 + 20 * n, "<I")
        for control in controls
        for n in range(_at(file, control + 17, "B"))
    ]
    if not addresses or _at(file, addresses[0], "B") != 1:
        raise ValueError("it has no block of waveforms")
    blocks = [_block(file, address) for address in addresses if address + 39 < size]
    if not (is_1200 and (extension := _at(file, _EXTENSION, "<I"))):
        return blocks
    if len(addresses) > 1:
        raise InputError(
            f"{path.name} is an EEG-1200 file of {len(addresses)} segments, whose layout is not "
            "known. Export it as EDF."
        )
    address = _at(file, _at(file, extension + 18, "<I") + 20, "<I")
    count = _at(file, address + 68, "<H")
    limits.check_channels(count)
    codes = tuple(_at(file, address + 72 + 10 * n, "<H") for n in range(count))
    offset = address + 72 + 10 * count
    length = (size - offset) // (2 * (count + 1))  # the samples run to the end of the file
    return [_Block(codes, blocks[0].sfreq, blocks[0].time, offset, length)]


def _block(file: IO[bytes], address: int) -> _Block:
    sfreq, tenths = _at(file, address + 26, "<H") & 0x3FFF, _at(file, address + 28, "<I")
    count = _at(file, address + 38, "B")
    codes = tuple(_at(file, address + 39 + 10 * n, "B") for n in range(count))
    file.seek(address + 20)
    time = _time(file.read(6).hex(), "%y%m%d%H%M%S")  # binary-coded decimal
    return _Block(codes, float(sfreq), time, address + 39 + 10 * count, tenths * sfreq // 10)


def _time(digits: str, layout: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(digits, layout).replace(tzinfo=UTC)
    return None


def _labels(path: Path, codes: tuple[int, ...], warnings: list[str]) -> list[Label]:
    """An input's code says whether it is an electrode's; its name says nothing for certain."""
    names = dict(enumerate(_NAMES))
    file = beside(path, f"{path.stem}.21E")
    sections = read_sections(file) if file else {}
    lines = [*sections.get("electrode", []), *sections.get("reference", [])]
    for code, _, name in (line.partition("=") for line in lines):
        if code.strip().isdigit() and name.strip():
            names[int(code)] = name.strip()
    if not lines:
        warnings.append(
            "The .21E file is missing or empty, so the channels have the amplifier's default names."
        )
    types = dict.fromkeys(_DC_CODES, "misc") | dict.fromkeys(_MARK_CODES, "stim")
    return [Label(names.get(code, f"Input {code}"), "V", types.get(code)) for code in codes]


def _date(path: Path) -> datetime | None:
    if not (found := beside(path, f"{path.stem}.PNT")):
        return None
    with open(found, "rb") as file:
        file.seek(64)
        return _time(file.read(14).decode("latin-1"), "%Y%m%d%H%M%S")


def _log(path: Path, warnings: list[str]) -> list[Event]:
    if not (found := beside(path, f"{path.stem}.LOG")):
        warnings.append("The .LOG file is missing, so there are no annotations.")
        return []
    marks = []
    with open(found, "rb") as file:
        try:
            count = _at(file, _N_BLOCKS, "B")
            for number in range(count):
                entries, more = _entries(file, number), []
                with suppress(struct.error):
                    more = _entries(file, number + _SUB_LOG) if count < _SUB_LOG else []
                more = more if len(more) == len(entries) else [b""] * len(entries)
                for entry, rest in zip(entries, more, strict=True):
                    hours, minutes, seconds = (int(entry[at : at + 2]) for at in (20, 22, 24))
                    part = int(rest[24:30]) / 1e6 if rest[24:30].isdigit() else 0.0
                    label = (entry[:20] + rest[:20]).split(b"\0")[0]
                    marks.append((3600 * hours + 60 * minutes + seconds + part, label))
        except (struct.error, ValueError):
            warnings.append(f"{found.name} is cut short or damaged, so annotations may be missing.")
    text = decoder(label for _, label in marks)
    return [Event(onset, 0.0, text(label)) for onset, label in marks]


def _entries(file: IO[bytes], number: int) -> list[bytes]:
    if not (address := _at(file, _ADDRESSES + 20 * number, "<I")):
        return []
    count = _at(file, address + 18, "B")
    file.seek(address + 20)
    return [file.read(_ENTRY) for _ in range(count)]
