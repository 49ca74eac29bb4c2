"""How long computations say where they are."""

from collections.abc import Callable

#: Called with the share done (0 to 1) and a few words. It may raise, which cancels the work.
Progress = Callable[[float, str], None]


def silent(share: float, message: str) -> None:
    """Report nothing."""


def portion(progress: Progress, low: float, high: float) -> Progress:
    """Map a step's own 0 to 1 onto `low` to `high` of the whole."""
    return lambda share, message: progress(low + share * (high - low), message)
