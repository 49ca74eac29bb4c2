"""The overlay and average of a focus's discharges."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from ...core.errors import InputError
from ...core.events import Event
from ...core.recording import Recording
from ...core.review.closeup import peak_pick
from ...core.review.waveforms import DISPLAY, cut
from ...core.sensors.channels import DISPLAY_UNITS
from ...core.spikes.foci import commonest
from ..engine.home import Workspace
from ..engine.selection import Selection
from ..engine.signals import open_signal
from ..viewer.layers import floats
from .places import Places
from .sets import EventSet, cleaned_run, members

#: Discharges, spread over the recording, that are averaged and overlaid. More change little.
_AVERAGED, _OVERLAID = 100, 25


class Card(Struct):
    """Traces on the main channel and their mean, from `start` to `stop` seconds around the peak."""

    channel: str
    unit: str
    start: float
    stop: float
    members: list[str]
    mean: str
    group: int | None = None


def searched_signal(workspace: Workspace, recording: str, spikes: EventSet | None) -> Recording:
    """All channels of the signal that the spikes were found in, if that is still stored."""
    cleaned = cleaned_run(workspace, spikes) if spikes else None
    return open_signal(workspace, Selection(recording, cleaned=cleaned))


def focus_numbers(workspace: Workspace, spikes: EventSet) -> dict[int, int]:
    """The number of each detected event's focus; 0 is the one with the most events."""
    places = Places(workspace.recordings.open(spikes.recording).channels)
    names = {id: places.of(event).focus for id, event in members(workspace, spikes).items()}
    numbers = {name: n for n, (name, _) in enumerate(Counter(names.values()).most_common())}
    return {id: numbers[name] for id, name in names.items()}


def numbered_cards(workspace: Workspace, spikes: EventSet, ids: Sequence[int]) -> list[Card]:
    """A card for each focus, over those of its events that are among `ids`."""
    events, wanted = members(workspace, spikes), set(ids)
    groups: dict[int, list[Event]] = {}
    for id, number in focus_numbers(workspace, spikes).items():
        if id in wanted:
            groups.setdefault(number, []).append(events[id])
    signal = searched_signal(workspace, spikes.recording, spikes)
    return [card_of(signal, groups[number], number) for number in sorted(groups)]


def card_of(signal: Recording, events: Sequence[Event], group: int | None = None) -> Card:
    """On the channel where most of the events peak."""
    if not events:
        raise InputError("These events are not stored with this recording. Reload the page.")
    pick = peak_pick(signal, Event(0, channels=(commonest([event.channel for event in events]),)))
    onsets = [event.onset for event in events[:: -(-len(events) // _AVERAGED)]]
    unit, factor = DISPLAY_UNITS[signal.channels[pick].unit]
    traces = factor * cut(signal, onsets, [pick])[:, 0]
    some = [floats(trace) for trace in traces[:: -(-len(traces) // _OVERLAID)]]
    mean = floats(np.mean(traces, axis=0))
    name = signal.channels[pick].short_name
    return Card(name, unit, DISPLAY.start, DISPLAY.stop, some, mean, group)
