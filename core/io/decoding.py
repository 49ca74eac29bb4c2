"""Text in whatever encoding it was saved."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError
from ..signal.budget import BYTES_AT_ONCE
from .code_pages import WESTERN, guess
from .guard import note_read

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_MAX_HEADER_BYTES = 200 * 10**6
#: So many words tell the encoding; the rest of a long table is not searched for more.
_ENOUGH_WORDS = 500
#: The error handler that reads what is not UTF-8 as Windows-1252.
LEGACY = "spikelens-legacy"


def _as_legacy(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    wrong = bytes(error.object[error.start : error.end])
    if error.encoding == "utf-8":
        return wrong.decode(WESTERN, "replace"), error.end
    return "" if error.encoding.startswith("utf") else "\ufffd", error.end


codecs.register_error(LEGACY, _as_legacy)


@dataclass
class _Reading:
    encoding: str | None
    notes: list[str]
    known: dict[Path, str] = field(default_factory=dict)


_READING: ContextVar[_Reading | None] = ContextVar("reading", default=None)


@contextmanager
def assuming(encoding: str | None) -> Iterator[list[str]]:
    """Read what is not Unicode in this encoding, or guess one; yields the notes on guesses."""
    outer = _READING.get()
    reading = _Reading(encoding or (outer.encoding if outer else None), [])
    token = _READING.set(reading)
    try:
        yield reading.notes
    finally:
        _READING.reset(token)


def decoder(texts: Iterable[bytes]) -> Callable[[bytes], str]:
    """The function that reads these texts of one file: as UTF-8 where valid, else in a code page.

    A short text in a code page can be valid UTF-8 by chance, so the commoner kind is tried first.
    """
    foreign = {text for text in texts if not text.isascii()}
    legacy = sorted(text for text in foreign if not _is_utf8(text))
    codec = _code_page(legacy)
    first = codec if codec != WESTERN and 2 * len(legacy) > len(foreign) else "utf-8"

    def read(content: bytes) -> str:
        try:
            return content.decode(first)
        except UnicodeDecodeError:
            return content.decode("utf-8" if _is_utf8(content) else codec, "replace")

    return read


def decode(content: bytes) -> str:
    """One text by itself."""
    return content.decode() if _is_utf8(content) else decoder([content])(content)


def as_western(content: bytes) -> str:
    """Text that holds nothing but ASCII and signs such as µ, which need no guess."""
    return content.decode() if _is_utf8(content) else content.decode(WESTERN, "replace")


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True


def _code_page(texts: list[bytes]) -> str:
    """The user's encoding, or else a guess, with a note unless the text is plainly Western."""
    reading = _READING.get()
    if reading and reading.encoding:
        return reading.encoding
    if not texts:
        return WESTERN
    codec, is_sure = guess(texts)
    if reading and not is_sure and not reading.notes:
        words = re.findall(r"[^\x00-\x20,;]+", b" ".join(texts[:9]).decode(codec, "replace"))
        example = next((word[:30] for word in words if not word.isascii()), "")
        reading.notes.append(
            f"The file does not name the encoding of its text, which is read as {codec}, as in "
            f"“{example}”. If that is wrong, set the encoding (--encoding)."
        )
    return codec


def encoding_of(path: Path) -> str:
    """The codec to open a text file with, together with `errors=LEGACY`."""
    known = reading.known if (reading := _READING.get()) else {}
    if path not in known:
        known[path] = _encoding_of(path)
    return known[path]


def _encoding_of(path: Path) -> str:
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
    words = _foreign_words(path)
    legacy = [word for word in words if not _is_utf8(word)]
    if start.startswith(codecs.BOM_UTF8) or 2 * len(legacy) <= len(words):
        return "utf-8-sig"
    codec = _code_page(legacy)
    return "utf-8-sig" if codec == WESTERN else codec  # `LEGACY` reads a mix of the two


def _foreign_words(path: Path) -> list[bytes]:
    """The first distinct words of a file that are not ASCII."""
    words: dict[bytes, None] = {}
    with open(path, "rb") as file:
        while len(words) < _ENOUGH_WORDS and (block := file.read(BYTES_AT_ONCE)):
            if not block.isascii():
                found = re.split(rb"[\x00-\x20,;=]+", block + file.readline(BYTES_AT_ONCE))
                words |= dict.fromkeys(word for word in found if not word.isascii())
    return list(words)


def read_text(path: Path) -> str:
    """A whole header or side file."""
    if note_read(path).stat().st_size > _MAX_HEADER_BYTES:
        raise InputError(
            f"{path.name} is too large for a header or a table; the limit is "
            f"{_MAX_HEADER_BYTES // 10**6} MB."
        )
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
