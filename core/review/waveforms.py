"""Short stretches around events, filtered and resampled to one time grid."""

import functools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..recording import Recording, Signal, bridge_missing
from ..sensors.groups import rows_by_group
from ..signal.budget import how_many

#: Seconds read beyond a grid's ends, for the filters to settle.
MARGIN = 0.3
#: With fewer electrodes, their mean holds too much of the discharge to serve as a reference.
_FEWEST_TO_AVERAGE = 8
#: Periods of the low-pass cut-off that its kernel reaches on either side.
_KERNEL_PERIODS = 4
#: Weights under this are set to zero: subnormal products are a hundred times slower.
_NEGLIGIBLE = 1e-9


class Grid(NamedTuple):
    """Times from `start` to `stop` around an event at `rate`, keeping `low` to `high` Hz."""

    start: float
    stop: float
    rate: float
    low: float
    high: float

    @property
    def times(self) -> NDArray[np.float64]:
        """Seconds from the event; 0 is one of them."""
        first, last = round(self.start * self.rate), round(self.stop * self.rate)
        return np.arange(first, last + 1) / self.rate


#: What readers see of a spike and its slow wave.
DISPLAY = Grid(-0.3, 0.5, 200.0, 1.0, 70.0)


def averaged_rows(recording: Recording) -> list[int]:
    """The scalp electrodes that are taken against their mean; none for other recordings."""
    channels = recording.channels
    scalp = [
        r for r in recording.brain_picks() if channels[r].type == "eeg" and not channels[r].pair
    ]
    rows = max(rows_by_group(channels, scalp).values(), key=len, default=[])
    return rows if len(rows) >= _FEWEST_TO_AVERAGE else []


def read_around(
    recording: Recording, centre: int, before: int, after: int, picks: Sequence[int]
) -> Signal:
    """Samples around `centre`, less their first value. Beyond its segment the edge is held."""
    segments = np.asarray(recording.segments)
    outside = np.maximum(segments[:, 0] - centre, centre - segments[:, 1] + 1)
    first, last = segments[np.argmin(outside)]
    wanted = np.clip(np.arange(centre - before, centre + after + 1), first, last - 1)
    data = recording.read(wanted[0], wanted[-1] + 1, picks)
    bridge_missing(data)
    data = data - data[:, :1]
    return data if data.shape[1] == len(wanted) else data[:, wanted - wanted[0]]


def batches(
    recording: Recording, onsets: Sequence[float], picks: Sequence[int], grid: Grid
) -> Iterator[Signal]:
    """Yield (n_events, n_picks, n_times) arrays that cover `onsets` in order.

    Scalp electrodes are against their average.
    """
    before, after, operator = _operator(recording.sfreq, grid)
    averaged = averaged_rows(recording)
    rows = list(dict.fromkeys([*picks, *averaged]))
    referenced = np.isin(rows, averaged)
    size = how_many(len(rows) * len(operator), copies=2)
    for start in range(0, len(onsets), size):
        centres = [round(onset * recording.sfreq) for onset in onsets[start : start + size]]
        data = np.array([read_around(recording, c, before, after, rows) for c in centres], "f4")
        waves = (data.reshape(-1, len(operator)) @ operator).reshape(len(data), len(rows), -1)
        if averaged:
            waves[:, referenced] -= waves[:, referenced].mean(axis=1, keepdims=True)
        yield waves[:, [rows.index(pick) for pick in picks]]


def cut(
    recording: Recording, onsets: Sequence[float], picks: Sequence[int], grid: Grid = DISPLAY
) -> Signal:
    """All of `batches` at once, for a few events."""
    return np.concatenate(list(batches(recording, onsets, picks, grid)))


@functools.lru_cache(maxsize=8)
def _operator(sfreq: float, grid: Grid) -> tuple[int, int, NDArray[np.float32]]:
    """Samples needed before and after an event, and the matrix that filters and resamples them."""
    before = int(np.ceil((MARGIN - grid.start) * sfreq))
    after = int(np.ceil((MARGIN + grid.stop) * sfreq))
    lags = np.arange(-before, after + 1)[:, None] / sfreq - grid.times
    high = min(grid.high, sfreq / 2)
    reach = max(_KERNEL_PERIODS / high, 2 / sfreq)
    smooth = np.sinc(2 * high * lags) * np.cos(np.pi / 2 * np.clip(lags / reach, -1, 1)) ** 2
    spread = max(np.sqrt(2 * np.log(2)) / (2 * np.pi * grid.low), 1 / sfreq)  # half gain at `low`
    baseline = np.exp(-0.5 * (lags / spread) ** 2)
    operator = smooth / smooth.sum(axis=0) - baseline / baseline.sum(axis=0)
    operator[np.abs(operator) < _NEGLIGIBLE] = 0.0
    return before, after, operator.astype(np.float32)
