"""The method for a channel whose S2 does not fit in memory: the same results, in passes over disk.

Memory holds one chunk, or one moving window of one λ2, however long the channel is.
"""

from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..progress import Progress, portion
from ..recording import Recording
from .bank import FilterBank, Floats
from .clustering import fit_centres, fitted_points, nearest
from .features import band_rows, pieces, window_frames
from .params import ScatterParams
from .reduction import ambient, excess_over, first_component, max_pool
from .spool import Spool

#: A float32 is ranked by its upper and then by its lower half of this many bits.
_HALF = 16

#: Half-windows on either side that ρ depends on: two for m, and two for the maxima over it.
_CONTEXT = 4

#: The shares of the work at which the transform, and then the reduction, end.
_TRANSFORMED, _REDUCED = 0.5, 0.95


def long_channel(
    recording: Recording,
    pick: int,
    bank: FilterBank,
    params: ScatterParams,
    new_file: Callable[[], IO[bytes]],
    progress: Progress,
) -> dict[str, Spool | NDArray[Any]]:
    """One channel's arrays of `Features`; those that run over time lie in temporary files."""
    n1, n2 = len(bank.first), len(bank.second)
    s0, s1, s2 = (Spool(new_file(), inner, np.float32) for inner in ((), (n1,), (n1, n2)))
    valid, counts, flat = Spool(new_file(), (), bool), [], True
    for piece, is_flat in pieces(recording, pick, bank, portion(progress, 0, _TRANSFORMED)):
        for spool, values in ((s0, piece.s0), (s1, piece.s1), (s2, piece.s2), (valid, piece.valid)):
            spool.append(values)
        counts.append(int(piece.valid.sum()))
        flat = flat and is_flat
    frames = _Valid(valid, [0] * len(counts) if flat else counts)
    m, theta = np.zeros((n1, n2), np.float32), np.zeros((params.bands, n2))
    by_rate = [Spool(new_file(), (params.bands,), np.float32) for _ in range(n2)]
    for index, rows in enumerate(by_rate):
        portion(progress, _TRANSFORMED, _REDUCED)(index / n2, "Reducing to Lx")
        paths = _Paths(s2, range(index, n1 * n2, n2), frames)
        m[:, index], theta[:, index] = _reduce(paths, bank, params, rows)
    band = 0 if params.bands == 1 else slice(None)
    lx = Spool(new_file(), (*theta[band].shape,), np.float32)
    for number in range(valid.n_pieces):
        lx.append(np.stack([rows.piece(number) for rows in by_rate], axis=1)[band])
    progress(_REDUCED, "Clustering")
    states = Spool(new_file(), (), np.int8)
    _cluster([lx] if params.cluster_on == "lx" else [s1, s2], frames, params, states)
    return {"s0": s0, "s1": s1, "s2": s2, "m": m, "theta": theta[band], "lx": lx, "states": states}


class _Valid:
    """Which frames of each piece count, and where each piece begins among those that do."""

    def __init__(self, flags: Spool, counts: list[int]) -> None:
        self._flags, self.starts = flags, np.cumsum([0, *counts])
        self.total, self.pieces = int(self.starts[-1]), range(len(counts))

    def of(self, piece: int) -> NDArray[np.bool_]:
        return np.asarray(self._flags.piece(piece) & (self.total > 0))


class _Paths:
    """The paths of one λ2, at the valid frames."""

    def __init__(self, s2: Spool, rows: range, frames: _Valid) -> None:
        self._s2, self.rows, self.frames = s2, rows, frames

    def piece(self, number: int) -> Floats:
        return self._s2.rows(number, self.rows).compress(self.frames.of(number), axis=1)

    def __iter__(self) -> Iterator[Floats]:
        return map(self.piece, self.frames.pieces)

    def between(self, start: int, stop: int) -> Floats:
        starts = self.frames.starts
        first = int(np.searchsorted(starts, start, side="right")) - 1
        last = min(int(np.searchsorted(starts, stop)), len(starts) - 1)
        joined = np.hstack([self.piece(number) for number in range(first, last)])
        return joined[:, start - starts[first] : stop - starts[first]]


def _reduce(
    paths: _Paths, bank: FilterBank, params: ScatterParams, lx: Spool
) -> tuple[Floats, Floats]:
    """Append one λ2's Lx of each band to a spool, and return its mean m and its θ."""
    frames, n1 = paths.frames, len(paths.rows)
    bands, rectified = band_rows(n1, params), _rectifier(paths, bank, params)
    products, sums, m = np.zeros((n1, n1)), np.zeros(n1), np.zeros(n1)
    for number in frames.pieces:
        precise, level = (part.astype(np.float64) for part in rectified(number))
        products += precise @ precise.T
        sums += precise.sum(axis=1)
        m += np.broadcast_to(level, precise.shape).sum(axis=1)
    covariance = products - np.outer(sums, sums) / max(frames.total, 1)
    axes = [first_component(covariance[rows, rows]) for rows in bands]
    for number in frames.pieces:
        rx, valid = rectified(number)[0], frames.of(number)
        piece = np.zeros((len(bands), len(valid)), np.float32)
        for into, rows, (axis, _) in zip(piece, bands, axes, strict=True):
            is_pca = params.reduction == "pca"
            into[valid] = axis @ rx[rows] if is_pca else max_pool(rx[rows, None])[0]
        lx.append(piece)
    return m / max(frames.total, 1), np.array([theta for _, theta in axes])


def _rectifier(
    paths: _Paths, bank: FilterBank, params: ScatterParams
) -> Callable[[int], tuple[Floats, Floats]]:
    """A function from a piece's number to its Rx and m."""
    frames, window = paths.frames, window_frames(bank, params)
    whole = None
    if frames.total and (window is None or window >= frames.total):
        peak = np.max([piece.max(axis=1, initial=0) for piece in paths], axis=0)
        whole = _quantile(paths, params.quantile)[:, None], peak[:, None]

    def rectified(number: int) -> tuple[Floats, Floats]:
        start, stop = map(int, frames.starts[number : number + 2])
        if start == stop:
            return (np.zeros((len(paths.rows), 0), np.float32),) * 2
        if whole:
            return excess_over(paths.piece(number), whole[0], None, whole[1]).to_the(
                params.p
            ), whole[0]
        half = (window or 0) // 2
        first = max((start // half - _CONTEXT) * half, 0)
        s2 = paths.between(first, (stop // half + 1 + _CONTEXT) * half)
        m, own = ambient(s2, params.quantile, window), slice(start - first, stop - first)
        return excess_over(s2, m, window).to_the(params.p)[:, own], m[:, own]

    return rectified


def _quantile(paths: _Paths, share: float) -> Floats:
    """Each path's exact quantile, in two passes: numbers from 0 up rank as their bits do."""
    index, fraction = divmod(share * (paths.frames.total - 1), 1)
    ranks = np.array([int(index), min(int(index) + 1, paths.frames.total - 1)])
    n_rows, n_bins = len(paths.rows), 1 << _HALF
    coarse = np.zeros((n_rows, n_bins), np.int64)
    for piece in paths:
        for counts, bits in zip(coarse, piece.view(np.uint32), strict=True):
            counts += np.bincount(bits >> _HALF, minlength=n_bins)
    totals = coarse.cumsum(axis=1)
    uppers = np.array([np.searchsorted(row, ranks, side="right") for row in totals])
    left = ranks - np.take_along_axis(totals - coarse, uppers, axis=1)
    fine = np.zeros((*uppers.shape, n_bins), np.int64)
    for piece in paths:
        for (row, side), upper in np.ndenumerate(uppers):
            bits = piece[row].view(np.uint32)
            np.add.at(fine[row, side], bits[bits >> _HALF == upper] % n_bins, 1)
    lowers = (fine.cumsum(axis=-1) <= left[..., None]).sum(axis=-1)
    below, above = (uppers << _HALF | lowers).astype(np.uint32).view(np.float32).T
    return np.asarray(below + np.float32(fraction) * (above - below))


def _cluster(parts: list[Spool], frames: _Valid, params: ScatterParams, states: Spool) -> None:
    """Append each frame's state to a spool."""

    def points(number: int) -> Floats:
        valid = frames.of(number)
        rows = [part.piece(number).reshape(-1, len(valid)) for part in parts]
        return np.vstack(rows).compress(valid, axis=1)

    n_features = sum(int(np.prod(part.inner)) for part in parts)
    rng, sums = np.random.default_rng(0), np.zeros((2, n_features))
    drawn = fitted_points(frames.total, n_features, rng)
    sample = np.zeros((n_features, len(drawn)), np.float32)
    for number in frames.pieces:
        piece, places = points(number), drawn - frames.starts[number]
        inside = (places >= 0) & (places < piece.shape[1])
        sample[:, inside] = piece[:, places[inside]]
        if params.cluster_on == "lx":
            sums += [piece.sum(axis=1, dtype=np.float64), np.square(piece, dtype=np.float64).sum(1)]
    means, squares = sums / max(frames.total, 1)
    spread = np.sqrt(np.maximum(squares - means**2, 0))[:, None]
    scale = np.where((spread > 0) & params.standardise, spread, 1)
    centres = fit_centres((sample / scale).T, params.k, rng)[0] if frames.total else None
    for number in frames.pieces:
        valid = frames.of(number)
        labels = np.full(len(valid), -1)
        if centres is not None and valid.any():
            labels[valid] = nearest((points(number) / scale).T, centres)
        states.append(labels)
