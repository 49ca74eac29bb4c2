"""Channels at the detector's own rate and band, and the statistics of their background."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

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
#: Cells for which one estimate of the background stands: two seconds.
STRIDE = 8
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
    return filtered(data, narrow / narrow.sum() - wide / wide.sum())


def filtered(data: Floats, kernels: Floats) -> Floats:
    """Rows correlated with one odd kernel, or with one each, and mirrored at their ends.

    A banded matrix does a cell at a time, which is several times quicker than SciPy's loop.
    """
    rows, n_times, reach = np.atleast_2d(data), data.shape[-1], kernels.shape[-1] // 2
    kernels = np.pad(np.atleast_2d(kernels).astype(data.dtype), ((0, 0), (CELL - 1, CELL - 1)))
    banded = np.ascontiguousarray(sliding_window_view(kernels, CELL, axis=1)[..., ::-1])
    padded = np.pad(rows, ((0, 0), (reach, reach + -n_times % CELL)), "symmetric")
    cells = sliding_window_view(padded, CELL + 2 * reach, axis=1)[:, ::CELL]
    result = np.empty((*cells.shape[:2], CELL), data.dtype)
    for row, own in enumerate(cells):
        np.dot(own.copy(), banded[row % len(banded)], out=result[row])
    return result.reshape(*data.shape[:-1], -1)[..., :n_times]


def running_quantile(cells: Floats, quantile: float) -> Floats:
    """A quantile of the `BACKGROUND` cells on either side of each `STRIDE`, along the last axis."""
    count, length = cells.shape[-1], 2 * BACKGROUND
    before = BACKGROUND - STRIDE // 2
    edges = [(0, 0)] * (cells.ndim - 1) + [(before, before + -count % STRIDE)]
    around = sliding_window_view(np.pad(cells, edges, "symmetric"), length, axis=-1)
    ranked = np.empty((*cells.shape[:-1], -(-count // STRIDE)), cells.dtype)
    for row in np.ndindex(cells.shape[:-2]):  # a few at a time, to stay in the processor's cache
        ranked[row] = np.sort(around[row][..., ::STRIDE, :])[..., round(quantile * (length - 1))]
    return ranked.repeat(STRIDE, axis=-1)[..., :count]


def windows(data: Floats, before: int, after: int) -> Floats:
    """A view, (n_channels, n_times, before + after), of the stretch around every sample."""
    padded = np.pad(data, ((0, 0), (before, after - 1)))
    return sliding_window_view(padded, before + after, axis=1)
