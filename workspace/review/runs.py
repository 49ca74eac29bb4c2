"""The runs among a detection's discharges, as events."""

from collections.abc import Mapping

from ...core.events import Event


def runs_among(discharges: Mapping[int, Event]) -> list[tuple[Event, list[int]]]:
    """Each run, labelled with its kind, and the ids of its discharges."""
    return []
