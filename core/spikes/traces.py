"""Channels at the detector's own rate and band, and the statistics of their background."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

from ..recording import Recording, bridge_missing
from ..signal.budget import batches
from ..signal.chunks import chunks
from ..signal.resampling import resample

Floats = NDArray[np.floating[Any]]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

#: Every recording is searched at about this rate, in Hz, so that scores compare.
RATE = 160
#: Samples between the cells on which the background is followed: a quarter of a second.
CELL = 40
#: Cells on either side of a moment that make up its background: ten seconds.
BACKGROUND = 40
#: Samples at either end of a read that its filters may spoil.
_SETTLING = 4 * RATE
#: Lobes on each side of the resampling sinc, and its window's β: a stop band 63 dB down.
_LOBES, _BETA = 8, 6.0


class Block(NamedTuple):
    """Samples `start` to `stop` of a segment, at the working rate, inside `first` to `last`."""

    segment: tuple[int, int]
    start: int
    stop: int
    first: int
    last: int


class Traces:
    """Reads channels resampled, high-passed at 1 Hz and freed of 50 and 60 Hz."""

    def __init__(self, recording: Recording, picks: Sequence[int]) -> None:
        self.recording, self.picks = recording, list(picks)
        ratio = Fraction(recording.sfreq / RATE).limit_denominator(32)
        self._down, self._up = ratio.numerator, ratio.denominator
        self.sfreq = recording.sfreq * self._up / self._down

    def blocks(self, size: int, pad: int = 0, shortest: int = RATE // 2) -> Iterator[Block]:
        """Cover each segment of at least `shortest` samples; no pad crosses a gap."""
        for segment in self.recording.segments:
            length = (segment[1] - segment[0]) * self._up // self._down
            if length >= shortest:
                yield from (Block(segment, *chunk) for chunk in chunks([(0, length)], size, pad))

    def seconds(self, block: Block, samples: Floats) -> Floats:
        """The recording's time at samples counted from `block.first`."""
        return block.segment[0] / self.recording.sfreq + (block.first + samples) / self.sfreq

    def read(self, block: Block) -> tuple[Floats, Flags]:
        """The padded block in float32 and SI units, and where its samples were missing."""
        first = max(block.first - _SETTLING, 0) // self._up * self._up
        begin = block.segment[0] + first * self._down // self._up
        end = block.segment[0] + (block.last + _SETTLING) * self._down // self._up
        end = min(end, block.segment[1])
        nearest = np.arange(block.first - first, block.last - first) * self._down // self._up
        data = np.empty((len(self.picks), block.last - block.first), np.float32)
        missing = np.zeros(data.shape, bool)
        for rows in batches(len(data), end - begin):
            native = self.recording.read(begin, end, self.picks[rows])
            holes = bridge_missing(native)
            if holes.any():
                missing[rows] = holes[:, nearest]
            native = (native - native[:, :1]).astype(np.float32)
            data[rows] = self._filtered(native)[:, block.first - first : block.last - first]
        return data, missing

    def _filtered(self, data: Floats) -> Floats:
        if self._up != self._down:
            half_width = _LOBES * max(self._down / self._up, 1)
            data = resample(data, self._up, self._down, half_width=half_width, beta=_BETA)
        n_times = data.shape[1]
        size = fft.next_fast_len(n_times + 2 * _SETTLING, real=True)
        data = np.pad(data, ((0, 0), (_SETTLING, size - n_times - _SETTLING)), mode="reflect")
        freqs = fft.rfftfreq(size, 1 / self.sfreq)
        gain = -np.expm1(-(freqs**2))
        for mains in (50, 60):
            gain *= -np.expm1(-(((freqs - mains) / 1.2) ** 4))
        spectrum = fft.rfft(data) * gain.astype(np.float32)
        return np.asarray(fft.irfft(spectrum, size)[:, _SETTLING : _SETTLING + n_times])


def sharpened(data: Floats) -> Floats:
    """The spike band, about 7 to 33 Hz, by a difference of Gaussians, which does not ring."""
    lags = np.arange(-12, 13) / RATE
    narrow, wide = (np.exp(-0.5 * (lags / sigma) ** 2) for sigma in (0.006, 0.022))
    kernel = narrow / narrow.sum() - wide / wide.sum()
    return np.asarray(ndimage.correlate1d(data, kernel, axis=-1))


def running_quantile(cells: Floats, quantile: float) -> Floats:
    """A quantile of the `BACKGROUND` cells on either side of each, along the last axis."""
    edges = [(0, 0)] * (cells.ndim - 1) + [(BACKGROUND, BACKGROUND)]
    padded = np.pad(cells, edges, mode="symmetric")
    ranked = ndimage.rank_filter(
        padded.ravel(), round(quantile * 2 * BACKGROUND), 2 * BACKGROUND + 1
    )
    return np.asarray(ranked.reshape(padded.shape)[..., BACKGROUND:-BACKGROUND])


def windows(data: Floats, before: int, after: int) -> Floats:
    """A view, (n_channels, n_times, before + after), of the stretch around every sample."""
    padded = np.pad(data, ((0, 0), (before, after - 1)))
    return sliding_window_view(padded, before + after, axis=1)
