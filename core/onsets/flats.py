"""Find, as samples arrive, where an input is flat or clipped, by the limits of `sensors.faults`."""

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal
from ..sensors.faults import FLAT_SAMPLES, FLAT_SECONDS, JOIN_SECONDS, SWING_SECONDS


class Flats:
    """Turns samples into NaN from the moment that a channel has held one value for too long."""

    def __init__(self, sfreq: float, n_channels: int) -> None:
        self._shortest = max(round(FLAT_SECONDS * sfreq), FLAT_SAMPLES)
        self._after = round(JOIN_SECONDS * sfreq)
        self._swing = max(int(SWING_SECONDS * sfreq), 1) + 1
        self._shape = (n_channels, 1)
        self.restart()

    def restart(self) -> None:
        """Forget the past, after a gap."""
        self._last, self._low, self._high = np.full((3, *self._shape), np.nan)
        # The newest sample that moved, that rested at a rail, and that was left out for being
        # flat, each counted from the next block's first.
        self._moved = np.full(self._shape, -1)
        self._railed, self._flat = np.full((2, *self._shape), -self._after - 1)

    def masked(self, block: Signal) -> Signal:
        """The next (n_channels, n_times) samples, copied if any must be left out."""
        if not (length := block.shape[1]):
            return block
        same = np.hstack([block[:, :1] == self._last, block[:, 1:] == block[:, :-1]])
        lately = np.maximum(self._flat, self._railed)[:, 0] >= -self._after
        rows, times = np.flatnonzero(self._suspect(block, same) | lately), np.arange(length)

        def newest(flags: NDArray[np.bool_], kept: NDArray[np.intp]) -> NDArray[np.intp]:
            places = np.maximum.accumulate(np.where(flags, times, kept[rows]), axis=1)
            kept[rows] = places[:, -1:] - length
            return places

        some, same = block[rows], same[rows]
        low = np.fmin(np.fmin.accumulate(some, axis=1), self._low[rows])
        high = np.fmax(np.fmax.accumulate(some, axis=1), self._high[rows])
        railed = newest(same & ((some == low) | (some == high)), self._railed)
        moved = newest(~same & (times - railed > self._swing), self._moved)
        flat = newest(times - moved + 1 >= self._shortest, self._flat)
        self._moved[np.setdiff1d(range(len(block)), rows)] = -1
        self._last = block[:, -1:].copy()
        self._low = np.fmin(self._low, np.fmin.reduce(block, axis=1, keepdims=True))
        self._high = np.fmax(self._high, np.fmax.reduce(block, axis=1, keepdims=True))
        if (spoilt := times - flat <= self._after).any():
            block = block.astype(np.result_type(block, np.float32))
            block[rows] = np.where(spoilt, np.nan, block[rows])
        return block

    def _suspect(self, block: Signal, same: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """The rows whose repeated values may matter: in a long run, at a rail or at either end.

        Integer samples repeat now and then on every channel, and this spares most of them.
        """
        half = max((self._shortest - 1) // 2, 1)
        whole = same[:, : same.shape[1] // half * half].reshape(len(same), -1, half)
        at_a_rail = same & ~((block > self._low) & (block < self._high))
        in_a_run = np.asarray(whole.all(axis=2)).any(axis=1)
        return np.asarray(in_a_run | at_a_rail.any(axis=1) | same[:, 0] | same[:, -1])
