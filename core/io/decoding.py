"""Text in whatever encoding it was saved."""

import codecs
import re
from pathlib import Path

from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MAX_HEADER_BYTES = 200 * 10**6
#: The error handler that reads what is not UTF-8 as Windows-1252.
LEGACY = "spikelens-legacy"


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    wrong = bytes(error.object[error.start : error.end])
    return wrong.decode("cp1252", "replace") if error.encoding == "utf-8" else "", error.end


codecs.register_error(LEGACY, _as_legacy)


def decode(content: bytes) -> str:
    """UTF-8 where it is valid, else Windows-1252, which includes Latin-1's letters."""
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def encoding_of(path: Path) -> str:
    """The codec to open a text file with, together with `errors=LEGACY`."""
    with open(path, "rb") as file:
        start = file.read(4096)
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    for name, zeros, letters in (("le", start[1::2], start[::2]), ("be", start[::2], start[1::2])):
        if zeros.count(0) > 0.8 * len(zeros) and 0 not in letters:
            return f"utf-16-{name}"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start.rstrip(b"\0"))) > 4 + len(start) / 100:
        raise InputError(f"{path.name} is not a text file, although its name says so.")
    return "utf-8-sig"


def read_text(path: Path) -> str:
    """A whole header or side file."""
    if path.stat().st_size > _MAX_HEADER_BYTES:
        raise InputError(f"{path.name} is too large for a header or a table of events.")
    return path.read_text(encoding_of(path), LEGACY)


def read_sections(path: Path) -> dict[str, list[str]]:
    """The lines under each `[Section]` of an INI-like header, by its name in small letters."""
    sections: dict[str, list[str]] = {"": []}
    lines = sections[""]
    for line in map(str.strip, read_text(path).split("\n")):
        if line.startswith("[") and line.endswith("]"):
            lines = sections.setdefault(line[1:-1].lower(), [])
        elif line and not line.startswith(";"):
            lines.append(line)
    return sections


class Settings(dict[str, str]):
    """`Key=value` lines, by the key in small letters."""

    def __init__(self, lines: list[str]) -> None:
        pairs = (line.split("=", 1) for line in lines if "=" in line)
        super().__init__((key.strip().lower(), value.strip()) for key, value in pairs)

    def __missing__(self, key: str) -> str:
        raise ValueError(f"its header has no entry {key!r}")


def ends_within_a_line(path: Path) -> bool:
    """Whether a small text file is empty or lacks its last line end, as one that was cut does."""
    return not path.read_bytes().rstrip(b"\0\x1a \t").endswith((b"\n", b"\r"))
