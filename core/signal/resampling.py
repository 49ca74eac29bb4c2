"""Bring signals to another rate: without delay from the whole signal, or live from its past.

Both ways weigh the original samples with one Kaiser-windowed sinc, whose weights sum to one for
every new sample, so that an offset leaves no ripple.
"""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..recording import Signal, bridge_missing

if TYPE_CHECKING:
    from scipy import sparse

#: Lobes of the sinc on each side, and its window's β: a stop band 80 dB down, fit for storage.
_LOBES, _BETA = 16, 8.0
#: Half the length of the causal low-pass, in seconds, and so its delay.
CAUSAL_DELAY = 0.125
#: The causal low-pass as a share of the new rate: 42 of 96 Hz, which shuts out 50 and 60 Hz.
_CAUSAL_CUTOFF = 0.4375
#: The β of its window: a stop band 54 dB down, and a transition as narrow as the delay allows.
_CAUSAL_BETA = 5.0


def reach(up: int, down: int) -> int:
    """How many of the original samples on each side enter one new sample, by default."""
    return math.ceil(_LOBES * max(down / up, 1))


def resample(
    data: NDArray[Any],
    up: int,
    down: int,
    start: int = 0,
    stop: int | None = None,
    *,
    half_width: float | None = None,
    beta: float = _BETA,
    beyond: Literal["edge", "constant"] = "edge",
) -> Signal:
    """Samples `start` to `stop` of a series with `up` samples for every `down` along the last axis.

    Sample 0 of both coincide, and what the lower rate cannot hold is removed. `half_width` is the
    low-pass's reach in original samples and `beta` shapes its window: less of both is quicker and
    leaks more. Past its ends `data` keeps its last value ("edge") or is zero ("constant"). Single
    precision stays single; anything else becomes double.
    """
    common = math.gcd(up, down)
    up, down = up // common, down // common
    stop = -(-data.shape[-1] * up // down) if stop is None else stop
    dtype = np.float32 if data.dtype == np.float32 else np.float64
    weights = _phases(up, down, half_width or reach(up, down), beta).astype(dtype)
    half = weights.shape[1] // 2
    margins = [(0, 0)] * (data.ndim - 1) + [(half - 1, half)]
    padded = np.pad(data.astype(dtype, copy=False), margins, beyond)
    windows = sliding_window_view(padded, 2 * half, axis=-1)
    result: Signal = np.empty((*data.shape[:-1], stop - start), dtype)
    for first in range(start, min(start + up, stop)):
        before, phase = divmod(first * down, up)
        alike = result[..., first - start :: up]
        taken = windows[..., before::down, :][..., : alike.shape[-1], :]
        alike[...] = np.einsum("...j,j->...", taken, weights[phase])
    return result


def hold(values: NDArray[Any], up: int, down: int, start: int, stop: int) -> NDArray[Any]:
    """Repeat each value or, going down, keep the largest, so that no trigger is lost or blurred."""
    edges = np.arange(start, stop + 1) * down // up
    if up > down:
        return values[edges[:-1]]
    return np.maximum.reduceat(values[: edges[-1]], edges[:-1])


class CausalResampler:
    """Cuts arriving blocks of any size into steps of `step` seconds, each of `n_out` samples.

    Steps end at exact multiples of `step`, whether or not that is a whole number of samples. No
    step depends on a later sample, at the price of `CAUSAL_DELAY`.
    """

    def __init__(self, sfreq: float, step: float, n_out: int) -> None:
        self._sfreq, self._step, self._n_out = sfreq, step, n_out
        self._reach = math.ceil(2 * CAUSAL_DELAY * sfreq) + 1
        self._waiting: list[Signal] = []
        self._past: NDArray[np.float64] | None = None
        self._received = 0
        self.n_steps = 0

    def add(self, block: Signal) -> None:
        """Take (n_channels, n_times) samples."""
        self._waiting.append(np.array(block))
        self._received += block.shape[1]

    @property
    def ready(self) -> bool:
        """Whether a whole step has arrived."""
        return self._received >= self._border(self.n_steps + 1)

    def take(self) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """The next step, and which channels were alive in it: mostly present, and not flat."""
        start, stop = self._border(self.n_steps), self._border(self.n_steps + 1)
        waiting = np.hstack(self._waiting) if len(self._waiting) > 1 else self._waiting[0]
        self._waiting = [waiting[:, stop - start :]]
        held = np.full(len(waiting), np.nan) if self._past is None else self._past[:, -1]
        fresh = np.column_stack([held, waiting[:, : stop - start]])
        missing = bridge_missing(fresh)[:, 1:]
        fresh = fresh[:, 1:]
        alive = (missing.mean(axis=1) < 0.5) & (np.ptp(fresh, axis=1) > 0)
        if self._past is None:
            self._past = np.repeat(fresh[:, :1], self._reach, axis=1)
        samples = np.hstack([self._past, fresh])
        self._past = samples[:, -self._reach :]
        lag = round(start - self.n_steps * self._step * self._sfreq, 3)
        self.n_steps += 1
        origin = self._reach - lag
        matrix = _causal_matrix(self._sfreq, self._step, self._n_out, origin, samples.shape[1])
        return (matrix @ samples.T).T, alive

    def _border(self, n_steps: int) -> int:
        return math.ceil(n_steps * self._step * self._sfreq - 1e-6)


def _windowed_sinc(
    lags: Signal, half_width: float, cutoff: float, beta: float, pedestal: float = 0.0
) -> Signal:
    """Weights for each row of `lags`, in samples, with `cutoff` in cycles a sample.

    The window ends at 1; a `pedestal` of 1 is taken off it to make it end at 0.
    """
    inside = np.abs(lags) <= half_width
    window = np.i0(beta * np.sqrt(np.maximum(1 - (lags / half_width) ** 2, 0))) - pedestal
    weights = np.sinc(2 * cutoff * lags) * window * inside
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


@functools.lru_cache(maxsize=16)
def _phases(up: int, down: int, half_width: float, beta: float) -> Signal:
    """The weights for each of the `up` places that a new sample can have between two old ones."""
    half = math.ceil(half_width)
    lags = np.arange(1 - half, half + 1) - np.arange(up)[:, None] / up
    return _windowed_sinc(lags, half_width, min(up / down, 1) / 2, beta)


@functools.lru_cache(maxsize=64)
def _causal_matrix(
    sfreq: float, step: float, n_out: int, origin: float, n_in: int
) -> sparse.csr_array:
    """The weights, (n_out, n_in), for a step that begins at input sample `origin`."""
    from scipy import sparse

    half = CAUSAL_DELAY * sfreq
    centres = origin - half + np.arange(n_out)[:, None] * step * sfreq / n_out
    columns = np.ceil(centres - half).astype(int) + np.arange(math.floor(2 * half))
    cutoff = _CAUSAL_CUTOFF * min(n_out / step / sfreq, 1.0)
    weights = _windowed_sinc(columns - centres, half, cutoff, _CAUSAL_BETA, pedestal=1.0)
    starts = np.arange(n_out + 1) * columns.shape[1]
    return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(n_out, n_in))
