"""Power spectra of recordings of any length."""

from typing import NamedTuple

import numpy as np

from ..recording import Recording, Signal, bridge_missing
from ..sensors.groups import rows_by_group
from .blocks import excerpts, read_double


class Spectra(NamedTuple):
    """The mean density of one type of channel, before and after cleaning."""

    type: str
    unit: str
    freqs: Signal
    raw: Signal
    cleaned: Signal


def power_spectra(
    recording: Recording, seconds: float = 8.0, most: int = 40
) -> tuple[Signal, Signal]:
    """Frequencies, and each channel's density in unit² per Hz, averaged over spread excerpts."""
    spans = excerpts(recording, max(round(seconds * recording.sfreq), 16), most)
    length = spans[0][1] - spans[0][0]
    taper = np.hanning(length + 2)[1:-1]
    power = np.zeros((len(recording.channels), length // 2 + 1))
    for start, stop in spans:
        data = read_double(recording, start, stop)
        bridge_missing(data)
        power += np.abs(np.fft.rfft((data - data.mean(axis=1, keepdims=True)) * taper)) ** 2
    scale = 2 / (len(spans) * recording.sfreq * (taper @ taper))
    return np.fft.rfftfreq(length, 1 / recording.sfreq), power * scale


def typical_spectra(raw: Recording, cleaned: Recording) -> list[Spectra]:
    """For each type of good brain channel, the mean spectra of the same excerpts."""
    picks = raw.brain_picks()
    brain = raw.pick(picks)
    (freqs, before), (_, after) = power_spectra(brain), power_spectra(cleaned.pick(picks))
    return [
        Spectra(
            ch_type,
            brain.channels[rows[0]].unit,
            freqs[1:-1],
            before[rows, 1:-1].mean(axis=0),
            after[rows, 1:-1].mean(axis=0),
        )
        for ch_type, rows in rows_by_group(brain.channels).items()
    ]
