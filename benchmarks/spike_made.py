"""A recording under construction, and the truth about it."""

from dataclasses import dataclass, field

import numpy as np
import spike_sources as sources
from spike_sources import RATE, Array, band
from spike_waveforms import TIMES, Discharge

from spikelens.core.recording import Recording
from spikelens.core.sensors.channels import Channel


@dataclass
class Made:
    """A recording under construction at `RATE`, later played at `sfreq`, and the truth about it.

    `marked` tells a reader's marks, which are loose and incomplete, from planted discharges.
    `extents` has the field of each planted one, `sizes` its height in standard deviations, and
    `unsure` the times that count for nothing. `sensors` are the places of a helmet or a grid.
    """

    data: Array
    names: list[str]
    kind: str = "scalp"
    sfreq: float = RATE
    marked: bool = False
    spikes: list[float] = field(default_factory=list)
    unsure: list[float] = field(default_factory=list)
    extents: list[Array] = field(default_factory=list)
    sizes: list[float] = field(default_factory=list)
    sensors: Array | None = None

    @property
    def seconds(self) -> float:
        return self.data.shape[1] / RATE

    @property
    def places(self) -> Array | None:
        return sources.places_of(tuple(self.names)) if self.kind == "scalp" else None

    def recording(self) -> Recording:
        kind = {"depth": "seeg", "grid": "ecog"}.get(self.kind, "eeg")
        return Recording.from_array(self.data, self.sfreq, [Channel(n, kind) for n in self.names])

    def spread(self, average: bool) -> Array:
        """Each channel's robust standard deviation, from 1 to 45 Hz."""
        filtered = band(self.data[:, : 30 * RATE], 1, 45)
        filtered -= filtered.mean(axis=0) * (average and self.kind == "scalp")
        return 1.48 * np.median(np.abs(filtered), axis=1)

    def add(self, start: float, wave: Array) -> None:
        first = round(start * RATE)
        wave = wave[:, max(-first, 0) : max(self.data.shape[1] - first, 0)]
        self.data[:, max(first, 0) :][:, : wave.shape[1]] += wave

    def plant(self, time: float, discharge: Discharge, size: Array, stretch: float) -> Array:
        """Add it, `size` high from peak to peak on its largest channel, and return its field."""
        at = (np.arange(-0.5, 0.8, 1 / RATE) + round(time * RATE) / RATE - time) / stretch
        wave = discharge.fields @ np.array([np.interp(at, TIMES, w, 0, 0) for w in discharge.waves])
        sharp = wave[:, round(0.38 * RATE) : round(0.62 * RATE)]
        heights = np.ptp(sharp, axis=1)
        self.add(time - 0.5, wave * size[heights.argmax()] / heights.max())
        return heights / heights.max()

    def mix(self, matrix: Array, names: list[str]) -> None:
        """Turn the channels into others."""
        self.data, self.names = matrix @ self.data, names
        self.extents = [np.abs(matrix) @ extent for extent in self.extents]
