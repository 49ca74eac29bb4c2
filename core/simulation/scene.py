"""A recording under construction."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..events import Event
from .head import Head, Vector
from .waveforms import Wave, add_at


@dataclass(eq=False)
class Scene:
    """The brain channels so far, (n_channels, n_times), and what has been planted in them."""

    kind: str
    head: Head
    sfreq: float
    data: NDArray[np.float64]
    truth: list[Event] = field(default_factory=list)

    @property
    def n_times(self) -> int:
        """The number of samples."""
        return int(self.data.shape[1])

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self.n_times / self.sfreq

    def add(self, field: Vector, wave: Wave, start: int = 0) -> None:
        """Add a time course, seen by each channel in proportion to `field`."""
        for row, weight in zip(self.data, field, strict=True):
            if weight:
                add_at(row, weight * wave, start)

    def note(self, label: str, start: int, length: int, field: Vector, **details: object) -> None:
        """Record an event, with its signed size at the channel that sees it best."""
        rows = self.head.strongest(field)
        self.truth.append(
            Event(
                start / self.sfreq,
                min(length, self.n_times - start) / self.sfreq,
                label,
                tuple(self.head.channels[row].name for row in rows),
                details={"size": float(field[rows[0]]), **details},
            )
        )

    def moments(self, rng: np.random.Generator, per_minute: float, least: int = 1) -> list[int]:
        """Irregular samples at about this rate, clear of each other, the ends and the seizure."""
        count = max(round(per_minute * self.duration / 60), least)
        shares = (np.arange(count) + rng.uniform(0.1, 0.9, count)) / count
        onset, length = next(
            ((e.onset - 1, e.duration + 2) for e in self.truth if e.label == "seizure"), (0.0, 0.0)
        )
        if length > self.duration / 2:
            length = 0.0
        margin = min(1.0, self.duration / 5)
        times = margin + shares * (self.duration - length - 2 * margin)
        times[times > onset] += length
        return [int(time * self.sfreq) for time in times]
