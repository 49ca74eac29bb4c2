"""Gather discharges into foci, and say how prevalent each is in the ACNS's words (2021)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..events import Event
from ..sensors.channels import Channel
from .regions import GENERALISED, LEFT, RIGHT, Where, where_of

#: The ACNS's words for sporadic discharges, each from one discharge in so many seconds.
_PREVALENCE = (("abundant", 10.0), ("frequent", 60.0), ("occasional", 3600.0))
#: Seconds under which a rate says nothing about a recording.
SHORTEST_FOR_RATE = 60.0


@dataclass(frozen=True)
class Focus:
    """The discharges of one place.

    `channel` is the one on which most of them peak, and `members` are their positions in the list
    of spikes. `per_minute` is None, and `prevalence` "", where under a minute was searched.
    """

    name: str
    side: str
    place: str
    channel: str
    members: tuple[int, ...]
    per_minute: float | None
    prevalence: str

    @property
    def count(self) -> int:
        """How many discharges it has."""
        return len(self.members)


def where(event: Event) -> Where:
    """Where the detector put an event; for one without that, where its main channel lies."""
    if "focus" in event.details:
        return Where(*(str(event.details.get(name) or "") for name in Where._fields))
    return where_of(Channel(event.channel)) if event.channel else Where()


def foci_among(spikes: Sequence[Event], seconds: float) -> list[Focus]:
    """The foci that the spikes name, the most active first, over the `seconds` searched."""
    wheres = [where(spike) for spike in spikes]
    members: dict[str, list[int]] = {}
    for number, own in enumerate(wheres):
        members.setdefault(own.focus, []).append(number)
    rated = seconds >= SHORTEST_FOR_RATE
    foci = [
        Focus(
            name,
            commonest([wheres[n].side for n in numbers]),
            commonest([wheres[n].place for n in numbers]),
            commonest([spikes[n].channel for n in numbers]),
            tuple(numbers),
            60 * len(numbers) / seconds if rated else None,
            prevalence(len(numbers), seconds) if rated else "",
        )
        for name, numbers in members.items()
    ]
    return sorted(foci, key=lambda focus: -focus.count)


def prevalence(count: int, seconds: float) -> str:
    """Abundant, frequent, occasional or rare."""
    return next((word for word, every in _PREVALENCE if count * every >= seconds), "rare")


def gathered(events: Sequence[Event], least_score: float) -> list[Event]:
    """The events, with each lesser focus joined to a greater one whose field it shares.

    Noise moves a discharge's peak between neighbouring channels, and over a lobe's border. So a
    focus joins another when most of its discharges involve that one's main channel, and takes
    its side. Generalised discharges involve any channel, and join none. Events that reach
    `least_score` decide, where a focus has any.
    """
    by_name: dict[str, list[Event]] = {}
    for event in events:
        by_name.setdefault(where(event).focus, []).append(event)
    sure = {n: [e for e in own if (e.score or 0) >= least_score] for n, own in by_name.items()}
    greater: dict[str, tuple[str, str]] = {}
    joined: dict[str, str] = {}
    for name in sorted(by_name, key=lambda name: -len(sure[name])):
        own = sure[name] or by_name[name]
        side = commonest([where(event).side for event in own])
        shared = {
            other: sum(channel in event.channels for event in own)
            for other, (channel, its_side) in greater.items()
            if {side, its_side} != {LEFT, RIGHT} and side != GENERALISED
        }
        best = max(shared, key=shared.__getitem__, default=name)
        joined[name] = best if 2 * shared.get(best, 0) > len(own) else name
        if joined[name] == name and sure[name]:
            greater[name] = commonest([event.channel for event in own]), side

    def moved(own: Where) -> Where:
        focus = joined[own.focus]
        return own if focus == own.focus else Where(own.place, greater[focus][1], focus)

    return [replace(e, details={**e.details, **moved(where(e))._asdict()}) for e in events]


def commonest(words: Sequence[str]) -> str:
    """The word that occurs most; of equals, the first."""
    return Counter(words).most_common(1)[0][0]
