"""Short excerpts from all over a recording, and the measures that tell an input from a brain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal
from .spans import Span

#: Hz: the two mains frequencies, and how far from them their power is looked for.
_MAINS, _MAINS_WIDTH = (50.0, 60.0), 2.5
#: Hz: the bands whose densities tell a brain's falling spectrum from an amplifier's level one.
_SLOW, _FAST = (1.5, 12.0), (20.0, 35.0)
#: A brain's slow band is at least this many times denser than its fast one.
_LEAST_SLOPE = 2.5


class Levels(NamedTuple):
    """Root mean squares from 1.5 to 35 Hz and at the mains, and whether the spectrum is level."""

    size: NDArray[np.float64]
    hum: NDArray[np.float64]
    slope: NDArray[np.float64]

    @property
    def white(self) -> NDArray[np.bool_]:
        """Where the spectrum does not fall as a brain's does."""
        return self.slope < _LEAST_SLOPE


def spread_over(segments: Sequence[Span], length: int, most: int) -> list[Span]:
    """Up to `most` stretches of `length` samples, evenly spread; shorter if all segments are."""
    length = min(length, max(stop - start for start, stop in segments))
    counts = [(stop - start) // length for start, stop in segments]
    ends = np.cumsum(counts)
    found = []
    for index in np.unique(((np.arange(most) + 0.5) * ends[-1] / most).astype(int)).tolist():
        segment = int(np.searchsorted(ends, index, "right"))
        start = segments[segment][0] + (index - int(ends[segment]) + counts[segment]) * length
        found.append((start, start + length))
    return found


def levels(data: Signal, sfreq: float) -> Levels:
    """Measure each row of (..., n_times), a second or more. Missing samples count as zero."""
    n_times = data.shape[-1]
    values = np.nan_to_num(data - data[..., :1], posinf=0, neginf=0).astype(np.float64)
    values -= values[..., -1:] * np.linspace(0, 1, n_times)
    values -= values.mean(axis=-1, keepdims=True)
    window = np.hanning(n_times)
    power = np.abs(np.fft.rfft(values * window)) ** 2 * (2 / (n_times * (window @ window)))
    freqs = np.fft.rfftfreq(n_times, 1 / sfreq)

    def band(low: float, high: float) -> NDArray[np.float64]:
        return np.asarray(power[..., (freqs >= low) & (freqs <= high)])

    hum = np.maximum(*(band(f - _MAINS_WIDTH, f + _MAINS_WIDTH).sum(axis=-1) for f in _MAINS))
    slow, fast = band(*_SLOW), band(*_FAST)
    slope = np.full(hum.shape, np.inf)
    if slow.size and fast.size:
        slope = slow.mean(axis=-1) / np.maximum(fast.mean(axis=-1), np.finfo(np.float32).tiny)
    return Levels(np.sqrt(band(_SLOW[0], _FAST[1]).sum(axis=-1)), np.sqrt(hum), slope)
