"""How much of a recording the alarm has searched."""

from ..events import Event
from ..recording import Recording
from ..sensors.unusable import Coverage, coverage, usable
from .baseline import OPENING

#: Why the opening does not count as searched, although a clear seizure in it raises an alarm.
LEARNING = "learning the baseline"


def opening_of(recording: Recording) -> list[Event]:
    """The first `OPENING` seconds of usable signal, in as many pieces as breaks make of them."""
    pieces, left = [], float(OPENING)
    for start, stop in usable(recording).segments:
        if left <= 0:
            break
        length = min((stop - start) / recording.sfreq, left)
        pieces.append(Event(start / recording.sfreq, length, LEARNING))
        left -= length
    return pieces


def onset_coverage(recording: Recording) -> Coverage:
    """The time that was searched, and the time that was not, by reason."""
    whole, opening = coverage(recording), sum(piece.duration for piece in opening_of(recording))
    return Coverage(whole.searched - opening, {**whole.skipped, LEARNING: opening}, whole.partly)
