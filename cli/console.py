"""Make a command behave on any console: in its encoding, and when it is told to stop."""

import codecs
import io
import signal
import sys
import threading
import unicodedata
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

_SPELLED = "spikelens-spelled"
_REPEAT_SECONDS = 0.05
_PLAIN = {"µ": "u", "μ": "u", "−": "-", "–": "-", "—": "-", "×": "x", "≥": ">=", "≤": "<="}
_PLAIN |= {"“": '"', "”": '"', "‘": "'", "’": "'", "·": "-", "±": "+/-", "→": "->"}


def _spelled(error: UnicodeError) -> tuple[str, int]:
    """A character that the console lacks, in ASCII: u for µ, phi for φ, else its escape."""
    assert isinstance(error, UnicodeEncodeError)
    letter = error.object[error.start]
    bare = unicodedata.normalize("NFKC", letter)
    name = unicodedata.name(bare[0], "")
    if letter in _PLAIN or bare.isascii():
        return _PLAIN.get(letter, bare), error.start + 1
    if name.startswith("GREEK"):
        return name.split()[-1].lower(), error.start + 1
    return letter.encode("ascii", "backslashreplace").decode(), error.start + 1


def spell_out_missing_characters() -> None:
    """A pipe on Windows has the system's code page, which lacks most of this field's symbols."""
    codecs.register_error(_SPELLED, _spelled)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELLED)


class Stopped(KeyboardInterrupt):
    """The process was told to end, by the signal of this number."""


@contextmanager
def unwinding_on_signals() -> Iterator[None]:
    """Treat a scheduler's SIGTERM, or a closed terminal, as Ctrl+C, so that all is tidied."""

    repeats: list[weakref.finalize[[], Stopped]] = []

    def watched(stopped: Stopped) -> Stopped:
        """Python drops what is raised within a finaliser; then the signal must come again."""
        later = threading.Timer(_REPEAT_SECONDS, signal.raise_signal, stopped.args)
        repeats.append(weakref.finalize(stopped, later.start))
        return stopped

    def stop(number: int, _: object) -> None:
        if not any(repeat.alive for repeat in repeats):  # a second must not cut the tidying short
            raise watched(Stopped(number))

    numbers = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    taken = [number for number in numbers if signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for repeat in repeats:
            repeat.detach()
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
