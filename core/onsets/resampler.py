"""Bring arriving samples to the rate of analysis, one step at a time and from the past only."""

import functools
import math

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from ..recording import Signal, bridge_missing

#: Half the length of the low-pass, in seconds, and so its delay.
DELAY = 0.125
#: The low-pass as a share of the new rate: 42 of 96 Hz, which shuts out mains at 50 and 60 Hz.
_CUTOFF = 0.4375


class Resampler:
    """Cuts blocks of any size into steps of `step` seconds, each of `n_out` samples.

    Steps end at exact multiples of `step`, whether or not that is a whole number of samples.
    """

    def __init__(self, sfreq: float, step: float, n_out: int) -> None:
        self._sfreq, self._step, self._n_out = sfreq, step, n_out
        self._reach = math.ceil(2 * DELAY * sfreq) + 1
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
        kernel = _kernel(self._sfreq, self._step, self._n_out, self._reach - lag, samples.shape[1])
        return (kernel @ samples.T).T, alive

    def _border(self, n_steps: int) -> int:
        return math.ceil(n_steps * self._step * self._sfreq - 1e-6)


@functools.lru_cache(64)
def _kernel(sfreq: float, step: float, n_out: int, origin: float, n_in: int) -> sparse.csr_array:
    """A Kaiser-windowed sinc, (n_out, n_in), for a step that begins at input sample `origin`."""
    half = DELAY * sfreq
    centres = origin - half + np.arange(n_out)[:, None] * step * sfreq / n_out
    columns = np.ceil(centres - half).astype(int) + np.arange(math.floor(2 * half))
    lags = columns - centres
    cutoff = _CUTOFF * min(n_out / step / sfreq, 1.0)
    taper = special.i0(5.0 * np.sqrt(np.maximum(1 - (lags / half) ** 2, 0))) - 1
    weights = np.sinc(2 * cutoff * lags) * taper
    weights /= weights.sum(axis=1, keepdims=True)
    starts = np.arange(n_out + 1) * columns.shape[1]
    return sparse.csr_array((weights.ravel(), columns.ravel(), starts), shape=(n_out, n_in))
