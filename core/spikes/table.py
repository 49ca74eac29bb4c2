"""Detected events as the rows of a table: their labels, and what the further columns mean."""

from collections.abc import Sequence
from dataclasses import replace

from ..events import Event
from .runs import with_runs

DESCRIPTIONS = {
    "place": "The electrode, contact or sensor at the pole of the discharge's field.",
    "side": "left, right, midline or generalised; n/a where the channels do not tell.",
    "focus": "The focus that the discharge belongs to: a lobe, a contact, or generalised.",
    "run": "The number of its run of periodic discharges or spike-and-wave; n/a outside any.",
    "amplitude": "From the peak to the troughs beside it, on the main channel, in SI units.",
    "width": "Seconds that the peak lasts: twice its width at half its height.",
    "polarity": "The direction of the peak on the main channel: -1 or 1.",
    "prominence": "The peak in standard deviations of the background, by a matched filter.",
    "slow_wave": "The slow wave after the peak, in standard deviations of the background.",
    "lx": "Lx at the peak, in multiples of its background.",
    "recurrence": "Likely discharges a minute with this waveform and field, within two minutes.",
}


def labelled(events: Sequence[Event], threshold: float) -> list[Event]:
    """The events as "spike" from the threshold up, else "candidate", with the spikes' runs."""
    return with_runs(
        [replace(e, label="spike" if (e.score or 0) >= threshold else "candidate") for e in events]
    )
