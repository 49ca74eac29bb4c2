"""The controls that every part of the page listens to."""

from typing import Any

CHANNEL, SIGNAL = "transients-channel", "transients-signal"


def cleaned_of(signal: str, selection: dict[str, Any]) -> str | None:
    """The cleaning run whose signal is analysed, or None for the raw one."""
    return selection["cleaned"] if signal == "cleaned" else None
