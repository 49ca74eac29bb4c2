"""Trends on disk, a row for each second, and any stretch of them at a screen's resolution."""

import json
import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from ..recording import Signal
from ..signal.budget import batches

ROWS, _ABOUT = "trends.bin", "trends.json"
#: The spectrogram's rows, in Hz.
FREQS = np.arange(1, 41) / 2
#: aEEG's margins are these quantiles of the amplitude, over at least `_MARGIN_SPAN` seconds.
_MARGINS, _MARGIN_SPAN = (0.1, 0.9), 15
#: Asymmetry and suppression are averaged over at least these seconds; less would only flicker.
_ASYMMETRY_SPAN, _SUPPRESSION_SPAN = 5, 15


def row_type(n_sides: int, n_regions: int) -> np.dtype[np.void]:
    """One second. Spectra are in dB, of the sides and then the chains; NaN is not measured."""
    return np.dtype(
        [
            ("spectra", "<f2", (n_regions, len(FREQS))),
            ("amplitude", "<f4", (n_sides,)),
            ("suppression", "<f2", (n_sides,)),
            ("asymmetry", "<f4"),
        ]
    )


@dataclass(frozen=True)
class About:
    """The regions' names, the unit of display, and whether the derivations are bipolar chains."""

    sides: list[str]
    chains: list[str]
    unit: str
    bipolar: bool

    @property
    def row(self) -> np.dtype[np.void]:
        """The type of a second's row."""
        return row_type(len(self.sides), len(self.sides) + len(self.chains))

    def blank(self) -> bytes:
        """The row of a second in which nothing was measured."""
        return np.full(1, np.nan, self.row).tobytes()

    def save(self, folder: Path) -> None:
        """Write it beside the rows."""
        (folder / _ABOUT).write_text(json.dumps(asdict(self)), encoding="utf-8")


@dataclass(frozen=True)
class Columns:
    """Equal columns of `seconds` each, from the second `start` on."""

    start: int
    seconds: int
    count: int

    @classmethod
    def over(cls, start: float, stop: float, most: int, least_seconds: int = 1) -> "Columns":
        """About `most` columns or fewer. They keep their places as the stretch moves."""
        seconds = max(math.ceil((stop - start) / max(most, 1)), least_seconds)
        first = max(math.floor(start / seconds), 0)
        return cls(first * seconds, seconds, max(math.ceil(stop / seconds) - first, 1))

    @property
    def stop(self) -> int:
        """The second at which the last column ends."""
        return self.start + self.seconds * self.count


class Trends:
    """What `write_trends` left in a folder. Each method gives (..., n_columns)."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / ROWS
        self.about = About(**json.loads((folder / _ABOUT).read_text(encoding="utf-8")))

    def spectrogram(self, region: str, columns: Columns) -> Signal:
        """(n_freqs, n_columns) in dB over 1 unit²/Hz. A mean of dB is little moved by a pop."""
        place = [*self.about.sides, *self.about.chains].index(region)
        return self._pooled(lambda rows: rows["spectra"][:, place], columns, _mean)

    def margins(self, columns: Columns) -> Signal:
        """(n_sides, 2, n_columns): aEEG's lower and upper margin, from peak to peak."""
        return self._pooled(lambda rows: rows["amplitude"], columns, _margins, _MARGIN_SPAN)

    def asymmetry(self, columns: Columns) -> Signal:
        """(left − right) / (left + right), from -1 to 1."""
        return self._pooled(lambda rows: rows["asymmetry"], columns, _mean, _ASYMMETRY_SPAN)

    def suppression(self, columns: Columns) -> Signal:
        """(n_sides, n_columns): the share of time under 10 µV."""
        return self._pooled(lambda rows: rows["suppression"], columns, _mean, _SUPPRESSION_SPAN)

    def _pooled(
        self,
        field: Callable[[np.ndarray], np.ndarray],
        columns: Columns,
        pool: Callable[[Signal], Signal],
        span: int = 1,
    ) -> Signal:
        """Pool each column's seconds, with as many on both sides as make up `span`."""
        row, extra = self.about.row, max(span - columns.seconds, 0) // 2
        length, parts = columns.seconds + 2 * extra, []
        for batch in batches(columns.count, length * row.itemsize):
            first = columns.start + batch.start * columns.seconds - extra
            count = (batch.stop - batch.start) * columns.seconds + 2 * extra
            before = max(-first, 0)
            rows = np.fromfile(self._path, row, count - before, offset=max(first, 0) * row.itemsize)
            found = field(rows)
            values = np.full((count, *found.shape[1:]), np.nan, np.float32)
            values[before : before + len(rows)] = found
            windows = np.lib.stride_tricks.sliding_window_view(values, length, axis=0)
            windows = windows[:: columns.seconds]
            pooled = pool(windows)
            pooled[np.isnan(windows[..., extra : length - extra]).all(axis=-1)] = np.nan
            parts.append(pooled)
        return np.moveaxis(np.concatenate(parts), 0, -1)


def semilog(microvolts: Signal) -> Signal:
    """aEEG's scale: 0 to 1 is linear up to 10 µV, and 1 to 2 logarithmic up to 100."""
    return np.where(microvolts > 10, np.log10(np.maximum(microvolts, 10)), microvolts / 10)


def _mean(windows: Signal) -> Signal:
    counts = np.isfinite(windows).sum(axis=-1)
    return np.asarray(np.nansum(windows, axis=-1) / np.maximum(counts, 1))


def _margins(windows: Signal) -> Signal:
    last = np.maximum(np.isfinite(windows).sum(axis=-1, keepdims=True) - 1, 0)
    return np.take_along_axis(np.sort(windows), np.round(last * _MARGINS).astype(int), axis=-1)
