"""Things that happen at a time: annotations, spikes, onsets, planted truth."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import mne


@dataclass(frozen=True)
class Event:
    """Something that happens at a time: a mark, a spike, a seizure.

    Attributes
    ----------
    onset : float
        Seconds from the recording's first sample.
    duration : float
        Seconds; 0 for an instant.
    label : str
        What it is, such as "spike".
    channels : tuple of str
        The channels involved, the main one first; none means all.
    score : float or None
        A detector's confidence.
    details : mapping
        Plain measurements (numbers in SI units, or text) that exports write as further columns.

    Examples
    --------
    >>> spike = Event(3.0, 0.07, "spike", ("T3", "T5"), score=0.9)
    >>> spike.channel
    'T3'
    >>> Event.from_dict(spike.to_dict()) == spike
    True
    """

    onset: float
    duration: float = 0.0
    label: str = ""
    channels: tuple[str, ...] = ()
    score: float | None = None
    details: Mapping[str, Any] = field(default_factory=dict)

    @property
    def channel(self) -> str:
        """The main channel, or "" for an event on all of them."""
        return self.channels[0] if self.channels else ""

    def to_dict(self) -> dict[str, Any]:
        """Plain data, for JSON."""
        return {**vars(self), "channels": list(self.channels), "details": dict(self.details)}

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Event:
        """The inverse of `to_dict`."""
        return cls(**{**values, "channels": tuple(values.get("channels", ()))})


def is_bad_mark(event: Event) -> bool:
    """Whether it is a span whose text starts with "bad", in any case, which MNE leaves out too."""
    return event.duration > 0 and event.label.lstrip().lower().startswith("bad")


def to_annotations(events: Iterable[Event]) -> mne.Annotations:
    """Events as MNE annotations without an origin; score and details become `extras`."""
    import mne

    events = list(events)
    return mne.Annotations(
        [event.onset for event in events],
        [event.duration for event in events],
        [event.label for event in events],
        ch_names=[event.channels for event in events],
        extras=[
            {**event.details, **({} if event.score is None else {"score": event.score})}
            for event in events
        ],
    )


def from_annotations(annotations: mne.Annotations, first_time: float = 0.0) -> tuple[Event, ...]:
    """MNE annotations as events; `first_time` is the `Raw`'s, when they belong to one."""
    events = []
    for row in annotations:
        details = dict(row.get("extras") or {})
        score = details.pop("score", None)
        events.append(
            Event(
                float(row["onset"]) - first_time,
                float(row["duration"]),
                str(row["description"]),
                tuple(map(str, row.get("ch_names", ()))),
                None if score is None else float(score),
                details,
            )
        )
    return tuple(events)
