"""A finding's place, side and focus: the detector's, or those of a channel that a reader names."""

from collections.abc import Sequence
from dataclasses import replace

from ...core.events import Event
from ...core.sensors.channels import BRAIN_TYPES, Channel
from ...core.spikes.foci import where
from ...core.spikes.regions import GENERALISED, Where, where_of


def led_by(event: Event, channel: str) -> Event:
    """An event with another main channel."""
    return replace(event, channels=tuple(dict.fromkeys((channel, *event.channels))))


class Places:
    """The places of one recording's channels."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        brain = [channel for channel in channels if channel.type in BRAIN_TYPES]
        self._wheres = {channel.name: where_of(channel) for channel in brain}
        self._channels = {self._wheres[channel.name].place: channel for channel in brain}

    @property
    def names(self) -> list[str]:
        """The places that a reviewer can choose from."""
        return list(self._channels)

    def channel(self, place: str | None) -> str | None:
        """The name of the channel that records a place."""
        return self._channels[place].name if place in self._channels else None

    def at(self, channel: str) -> Where:
        """A channel's; nowhere for one that does not record the brain."""
        return self._wheres.get(channel, Where())

    def of(self, event: Event) -> Where:
        """Where the detector put an event, or else its main channel's."""
        return where(event) if "focus" in event.details else self.at(event.channel)

    def corrected(self, found: Where, place: str | None = None, side: str | None = None) -> Where:
        """With the reviewer's place, side or both. A place brings its own side."""
        if not (place or side):
            return found
        place = place or found.place
        channel = self._channels.get(place) or Channel(place)
        if side and side != GENERALISED and {side, where_of(channel).side} == {"left", "right"}:
            place = ""  # the electrode that was found lies on the other side
        own = where_of(channel, side)
        return Where(place, own.side, own.focus or own.side)
