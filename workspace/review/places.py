"""A finding's place, side and focus: the detector's, or those of a channel that a reader names."""

from collections.abc import Sequence
from typing import NamedTuple

from ...core.events import Event
from ...core.sensors.channels import Channel


class Place(NamedTuple):
    """An electrode or contact, a side of the head, and the focus that they make; "" if unknown."""

    place: str = ""
    side: str = ""
    focus: str = ""


class Places:
    """The places of one recording's channels."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._known = {c.name: Place(c.short_name, "", c.short_name) for c in channels}
        self._known |= {where.place: where for where in self._known.values()}

    def at(self, name: str) -> Place:
        """A channel's or electrode's. Any other text is a place and a focus of its own."""
        return self._known.get(name) or Place(name, "", name)

    def of(self, event: Event) -> Place:
        """Where the detector put an event, or else its main channel's."""
        details = event.details
        if "focus" not in details:
            return self.at(event.channel)
        return Place(*(str(details.get(name) or "") for name in Place._fields))

    def corrected(self, where: Place, place: str | None = None, side: str | None = None) -> Place:
        """With the reviewer's place, side or both."""
        where = self.at(place) if place else where
        return where._replace(side=side) if side else where
