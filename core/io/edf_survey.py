"""The first pass of writing EDF: each channel's range, its quiet stretches, and what is missing."""

import numpy as np

from ..events import Event
from ..progress import Progress
from ..recording import Recording, Signal, bridge_missing
from ..signal.budget import how_many

MISSING_LABEL = "BAD_missing"
#: A channel is judged by the quietest twentieth of its seconds in which it is not flat.
_QUIET_SHARE = 0.05
#: Sizes are counted in bins of a quarter of an octave, from 2⁻⁶⁰ (below a femtotesla) to 2²⁰.
_PER_OCTAVE, _LOWEST_OCTAVE, _N_BINS = 4, -60, 320


class Survey:
    """What one pass over a recording finds."""

    def __init__(self, recording: Recording, progress: Progress) -> None:
        count = len(recording.channels)
        self.low, self.high = np.full(count, np.inf), np.full(count, -np.inf)
        self.whole, self.second = np.ones(count, bool), max(round(recording.sfreq), 16)
        self._changes, self._spans = np.zeros((2, count, _N_BINS), np.int64)
        self.runs: dict[int, list[list[int]]] = {}
        for chunk in recording.chunks(how_many(count, copies=2)):
            progress(chunk.start / recording.n_times, "Measuring")
            self._add(recording.read(chunk.start, chunk.stop), chunk.start)
        together: dict[tuple[int, int], list[str]] = {}
        for row, runs in self.runs.items():
            for start, stop in runs:
                together.setdefault((start, stop), []).append(recording.channels[row].name)
        self.missing = [
            Event(a / recording.sfreq, (b - a) / recording.sfreq, MISSING_LABEL, tuple(names))
            for (a, b), names in together.items()
        ]

    def _add(self, data: Signal, start: int) -> None:
        missing = bridge_missing(data)
        known = ~missing.all(axis=1)
        self.low[known] = np.minimum(self.low, data.min(axis=1))[known]
        self.high[known] = np.maximum(self.high, data.max(axis=1))[known]
        self.whole[self.whole] = (data[self.whole] % 1 == 0).all(axis=1)
        if data.shape[1] > 1:
            size = min(self.second, data.shape[1])
            seconds = data[:, : data.shape[1] // size * size].reshape(len(data), -1, size)
            _count(self._changes, np.abs(np.diff(seconds)).mean(axis=2))
            _count(self._spans, np.ptp(seconds, axis=2))
        for row in np.flatnonzero(missing.any(axis=1)).tolist():
            runs = self.runs.setdefault(row, [])
            edges = start + np.flatnonzero(np.diff(missing[row], prepend=False, append=False))
            for first, last in edges.reshape(-1, 2).tolist():
                if runs and runs[-1][1] == first:
                    runs[-1][1] = last
                else:
                    runs.append([first, last])

    def ranges(self) -> tuple[list[float], list[float], list[bool]]:
        """The lowest and highest values, and whether all are whole numbers."""
        low, high = (np.where(np.isfinite(v), v, 0.0).tolist() for v in (self.low, self.high))
        return low, high, self.whole.tolist()

    def quiet(self) -> tuple[Signal, Signal]:
        """Each channel's mean step from sample to sample, and its span, in a quiet second."""
        return _quantile(self._changes), _quantile(self._spans)


def _count(counts: np.ndarray, sizes: Signal) -> None:
    rows, columns = np.nonzero(sizes)
    bins = (np.log2(sizes[rows, columns]) - _LOWEST_OCTAVE) * _PER_OCTAVE
    np.add.at(counts, (rows, np.clip(bins, 0, _N_BINS - 1).astype(int)), 1)


def _quantile(counts: np.ndarray) -> Signal:
    """The quiet end of each row's sizes; infinite for a channel that is flat throughout."""
    totals = counts.sum(axis=1)
    bins = (counts.cumsum(axis=1) > _QUIET_SHARE * totals[:, None]).argmax(axis=1)
    return np.where(totals > 0, 2.0 ** ((bins + 0.5) / _PER_OCTAVE + _LOWEST_OCTAVE), np.inf)
