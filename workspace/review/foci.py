"""The overlay and average of a focus's discharges."""

from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from ...core.errors import InputError
from ...core.events import Event
from ...core.recording import Recording
from ...core.review import averages
from ...core.review.closeup import peak_pick
from ...core.review.waveforms import DISPLAY, cut
from ...core.sensors.channels import DISPLAY_UNITS
from ..viewer.layers import floats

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


def card_of(signal: Recording, events: Sequence[Event]) -> Card:
    """On the channel where most of the events peak."""
    if not events:
        raise InputError("These events are not stored with this recording. Reload the page.")
    pick = peak_pick(signal, Event(0, channels=(averages.main_channel(events),)))
    onsets = [event.onset for event in events[:: -(-len(events) // _AVERAGED)]]
    unit, factor = DISPLAY_UNITS[signal.channels[pick].unit]
    traces = factor * cut(signal, onsets, [pick])[:, 0]
    members = [floats(trace) for trace in traces[:: -(-len(traces) // _OVERLAID)]]
    mean = floats(np.mean(traces, axis=0))
    return Card(signal.channels[pick].short_name, unit, DISPLAY.start, DISPLAY.stop, members, mean)
