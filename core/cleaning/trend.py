"""Robust detrending: fit a smooth trend, leave out what lies far from it, and fit again."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..progress import Progress, silent
from ..recording import Recording, Signal, bridge_missing
from ..signal.budget import how_many
from ..threads import thread_map
from .blocks import in_order, read_double
from .params import DetrendParams
from .robust import Flags, Indices

#: The trend is fitted to the means of this many bins: far more than any order can follow.
_BINS_IN_WINDOW = 512
_BINS_IN_SEGMENT = 8192
#: Per sample. It keeps a fit solvable when nearly every sample is left out.
_RIDGE = 1e-11
#: A batch of windows is kept this far under the budget, so that there are batches for every thread.
_FIT_COPIES = 40


def basis(places: Signal, order: int, kind: str) -> Signal:
    """Smooth functions at `places` from -1 to 1, (order + 1, n_places).

    Legendre polynomials; or a constant, a line and cosines of one, two, … half periods.
    """
    if kind == "polynomial" or order < 2:
        return np.polynomial.legendre.legvander(places, order).T
    return np.vstack([places, np.cos(np.arange(order)[:, None] * (places + 1) * (np.pi / 2))])


def robust_fit(data: Signal, functions: Signal, params: DetrendParams) -> tuple[Signal, Flags]:
    """Each row's coefficients, and the samples that its last fit used. NaN is never used."""
    known = np.isfinite(data)
    values = np.where(known, data, 0.0)
    products = (functions[:, None] * functions).reshape(-1, functions.shape[1]).T
    ridge = _RIDGE * functions.shape[1] * np.eye(len(functions))
    coefficients = np.zeros((len(data), len(functions)))
    used, errors = known, values
    for fits in range(1, params.iterations + 1):
        weights = used.astype(float)
        grams = (weights @ products).reshape(-1, *ridge.shape) + ridge
        coefficients += np.linalg.solve(grams, (errors * weights @ functions.T)[..., None])[..., 0]
        if fits < params.iterations:
            errors = values - coefficients @ functions
            squares = errors**2
            variance = np.vecdot(squares, weights) / np.maximum(weights.sum(axis=1), 1)
            used = known & (squares <= params.threshold**2 * variance[:, None])
    return coefficients, used


def fit_trend(data: Signal, params: DetrendParams | None = None) -> tuple[Signal, Flags]:
    """One trend through every sample of (n_channels, n_times) data, and the samples it used.

    This is the published method: no windows and no bins. The Gram matrix is computed once, and
    each fit takes out of it only the samples that are left out.
    """
    params = params or DetrendParams()
    data = np.atleast_2d(data)
    n_times = data.shape[1]
    functions = basis(np.linspace(-1, 1, n_times), min(params.order, n_times - 1), params.basis)
    gram = functions @ functions.T + _RIDGE * n_times * np.eye(len(functions))
    used = np.isfinite(data)
    values = data if used.all() else np.where(used, data, 0.0)
    missing = [np.flatnonzero(~row) for row in used]
    sums, left_out, trend = values @ functions.T, missing, np.empty(data.shape)

    def solve(row: int) -> Signal:
        part = functions.take(left_out[row], axis=1)
        return np.linalg.solve(gram - part @ part.T, sums[row] - part @ values[row, left_out[row]])

    def far_from_trend(row: int) -> Indices:
        squares, out = np.square(values[row] - trend[row]), left_out[row]
        variance = (squares.sum() - squares[out].sum()) / max(n_times - len(out), 1)
        squares[missing[row]] = np.inf
        return np.flatnonzero(squares > params.threshold**2 * max(variance, 0))

    for fits in range(params.iterations):
        if fits:
            left_out = thread_map(far_from_trend, range(len(data)))
        np.matmul(np.array(thread_map(solve, range(len(data)))), functions, out=trend)
    for row, out in enumerate(left_out):
        used[row, out] = False
    return trend, used


class _Windows(NamedTuple):
    """Overlapping windows of `n_bins` bins of `width` samples, in the segment ending at `last`."""

    starts: Sequence[int]
    width: int
    n_bins: int
    order: int
    last: int


def _windows(first: int, last: int, sfreq: float, params: DetrendParams) -> _Windows:
    """Lay half-overlapping windows over a segment. A shorter segment gets a lower order."""
    wanted = max(round(params.window * sfreq), 64) if params.window else last - first
    length = min(wanted, last - first)
    width = max(length // (_BINS_IN_WINDOW if params.window else _BINS_IN_SEGMENT), 1)
    n_bins = length // width
    slack = (last - first) // width - n_bins
    offsets = np.linspace(0, slack, -(-2 * slack // n_bins) + 1).round().astype(int)
    order = min(-(-params.order * length // wanted), n_bins // 4)
    return _Windows((first + offsets * width).tolist(), width, n_bins, order, last)


def _fit_windows(recording: Recording, windows: _Windows, params: DetrendParams) -> Signal:
    """Coefficients, (n_windows, n_channels, order + 1), fitted to the means of short bins."""
    starts, width, n_bins, order, _ = windows
    n_channels, stop = len(recording.channels), starts[-1] + n_bins * width
    piece = how_many(n_channels, multiple=width)
    means = []
    for start in range(starts[0], stop, piece):
        data = read_double(recording, start, min(start + piece, stop))
        data[np.isinf(data)] = np.nan
        means.append(data.reshape(n_channels, -1, width) @ np.full(width, 1 / width))
    bins = np.hstack(means)
    rows = np.vstack([bins[:, (start - starts[0]) // width :][:, :n_bins] for start in starts])
    if params.window:  # a polynomial would swing wildly through a long hole
        bridge_missing(rows)
    functions = basis((2 * np.arange(n_bins) + 1) / n_bins - 1, order, params.basis)
    return robust_fit(rows, functions, params)[0].reshape(len(starts), n_channels, -1)


class Trend(NamedTuple):
    """Fits in overlapping windows, as arrays with one entry for each window.

    `coefficients` is (n_windows, n_channels, order + 1), padded with zeros beyond `orders`. A fit
    spans `lengths` samples from `starts`, and is used up to `stops`. `basis` holds one name.
    """

    coefficients: Signal
    orders: Indices
    starts: Indices
    lengths: Indices
    stops: Indices
    basis: NDArray[np.str_]

    def read(self, start: int, stop: int, rows: Sequence[int] | None = None) -> Signal:
        """The fits, cross-faded: (n_rows, stop - start)."""
        picks = np.arange(self.coefficients.shape[1]) if rows is None else np.array(rows, int)
        pieces, total = [], np.zeros(stop - start)
        for i in np.flatnonzero((self.starts < stop) & (self.stops > start)):
            times = np.arange(max(self.starts[i], start), min(self.stops[i], stop))
            places = (2 * (times - self.starts[i]) + 1) / self.lengths[i] - 1
            fade = np.square(1 - np.minimum(places**2, 1 - 1e-6))
            span = slice(times[0] - start, times[-1] + 1 - start)
            total[span] += fade
            pieces.append((self.coefficients[i, picks, : self.orders[i] + 1], places, fade, span))
        trend = np.zeros((len(picks), stop - start))
        for weights, places, fade, span in pieces:
            functions = basis(places, weights.shape[1] - 1, str(self.basis))
            trend[:, span] += weights @ (functions * (fade / total[span]))
        return trend


def trend_of(recording: Recording, params: DetrendParams, progress: Progress = silent) -> Trend:
    """The trend of every channel: robust fits in overlapping windows, cross-faded."""
    batches = []
    for first, last in recording.segments:
        windows = _windows(first, last, recording.sfreq, params)
        count = max(how_many(len(recording.channels) * windows.n_bins, copies=_FIT_COPIES), 4)
        batches += [
            windows._replace(starts=windows.starts[index : index + count])
            for index in range(0, len(windows.starts), count)
        ]
    fits = in_order(lambda w: _fit_windows(recording, w, params), batches, progress, "Detrending")
    coefficients = np.vstack(
        [np.pad(fit, ((0, 0), (0, 0), (0, params.order + 1 - fit.shape[2]))) for fit in fits]
    )
    starts, lengths, widths, lasts, orders = np.array(
        [
            (start, w.n_bins * w.width, w.width, w.last, w.order)
            for w in batches
            for start in w.starts
        ]
    ).T
    stops = np.where(lasts - starts - lengths < widths, lasts, starts + lengths)
    return Trend(coefficients, orders, starts, lengths, stops, np.array(params.basis))


def detrend(data: Signal, sfreq: float, params: DetrendParams | None = None) -> Signal:
    """An (n_channels, n_times) array less its trend."""
    return data - trend_of(Recording.from_array(data, sfreq), params or DetrendParams()).read(
        0, data.shape[-1]
    )
