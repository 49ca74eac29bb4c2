"""Seconds in which the inputs carry no EEG: all hold one calibration signal, or only noise."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..io.disk import Spool
from ..recording import Recording, Signal
from ..signal.budget import how_many
from .channels import MEG_TYPES
from .excerpts import levels
from .groups import rows_by_group
from .lead_in import NOISE, SILENT
from .spans import Span, merged, without

#: In calibration all inputs carry one signal: their differences fall to this share of the usual,
#: or to amplifier noise, and what they have in common is this many times larger than those.
CALIBRATION_LEFT, CALIBRATION_COMMON = 0.5, 8.0
#: That ratio must also be this many times the recording's usual one.
_OVER_USUAL = 3.0
#: The gains of an amplifier's inputs differ by up to this share.
_GAIN_ERROR = 0.2
#: With fewer channels than this, two may be alike by chance, and must differ by noise alone.
FEWEST_TO_COMPARE = 4
#: It must hold in this many seconds, and in this share of them.
_CALIBRATION_SECONDS, _STEPPING = 2, 0.2
#: Seconds of nothing but amplifier noise, below this share of the usual size, that are a
#: disconnection wherever they lie.
_SILENCE_SECONDS, _SILENCE = 10, 0.2
#: Seconds, from all over a recording, that tell what is usual in it.
_SAMPLED = 4096


class _Sizes(NamedTuple):
    """The first sample of some seconds, the size of what channels share, and of what is left."""

    starts: NDArray[np.float64]
    common: NDArray[np.float64]
    left: NDArray[np.float64]


class Seconds:
    """Three numbers for each `second` of the largest electric group, kept in a temporary file."""

    def __init__(self, brain: Recording, second: int) -> None:
        groups = rows_by_group(brain.channels).values()
        electric = [rows for rows in groups if brain.channels[rows[0]].type not in MEG_TYPES]
        self.brain, self.second, self.rows = brain, second, max(electric, key=len, default=[])
        self.in_volts = bool(self.rows) and brain.channels[self.rows[0]].unit == "V"
        self._spool: Spool | None = None

    def add(self, first: int, glances: Signal) -> None:
        """Take a few samples of each second from `first` on, (n_channels, n_seconds, n_samples)."""
        if len(self.rows) < 2 or not glances.size:
            return
        own, length = glances[self.rows], glances.shape[2]
        with np.errstate(invalid="ignore", over="ignore"):
            own -= own @ np.full((length, 1), 1 / length, np.float32)
            power, mean = np.einsum("cst,cst->cs", own, own), own.mean(axis=0)
            common = np.einsum("st,st->s", mean, mean)
            left = power.mean(axis=0) - common
            equal = power.max(axis=0) < (1 + _GAIN_ERROR) ** 2 * power.min(axis=0)
            if equal.any():
                common[equal], left[equal] = one_signal(own[:, equal])
            sizes = np.nan_to_num(np.sqrt(np.maximum([common, left], 0) / length))
        self._spool = self._spool or Spool()
        starts = first + self.second * np.arange(own.shape[1])
        self._spool.append(np.column_stack([starts, *sizes]), np.float64)

    def calibration(self) -> list[Span]:
        """Where the inputs carry one signal, and their EEG is gone."""
        usual, limit = self._sample(), NOISE * self.in_volts
        if len(self.rows) >= FEWEST_TO_COMPARE and len(usual.left):
            limit = max(limit, CALIBRATION_LEFT * float(np.quantile(usual.left, 0.75)))
        live = usual.left >= limit
        if not (limit and live.any()):
            return []
        # Where the reference is always large, so is what the channels have in common.
        ratio = _OVER_USUAL * np.median(usual.common[live]) / np.median(usual.left[live])
        gone: list[Span] = []
        alike: list[Span] = []
        for starts, common, left in self._blocks():
            low = left < limit
            gone += self._spans(starts[low], self.second)
            alike += self._spans(starts[low & (common > max(CALIBRATION_COMMON, ratio) * left)])
        found = []
        for start, stop in merged(gone, self.second) if alike else ():
            inside = [t for a, b in alike if start <= a < stop for t in range(a, b, self.second)]
            fewest = max(_CALIBRATION_SECONDS, _STEPPING * (stop - start) / self.second)
            if len(inside) >= fewest and self._is_one_signal(inside[len(inside) // 2], limit):
                pause = int(np.diff(inside).max())  # a slow square wave's, between its steps
                first, last = inside[0] + self.second - pause, inside[-1] + pause
                found.append((max(start, first), min(stop, last)))
        return found

    def silences(self, known: Sequence[Span]) -> list[Span]:
        """Where the inputs are disconnected, outside the `known` faults."""
        usual = self._sample()
        if not (self.in_volts and len(usual.left)):
            return []
        active = np.quantile(np.hypot(usual.common, usual.left), 0.75)
        limit, quiet = min(2 * SILENT, _SILENCE * active), list[Span]()
        for starts, common, left in self._blocks():
            quiet += self._spans(starts[np.hypot(common, left) < limit], self.second)
        found = []
        for start, stop in without(merged(quiet, self.second), known):
            if stop - start >= _SILENCE_SECONDS * self.second:
                level = levels(self._read((start + stop) // 2), self.brain.sfreq)
                if np.median(level.size) < SILENT and level.white.mean() > 0.5:
                    found.append((start, stop))
        return found

    def _blocks(self) -> Iterator[_Sizes]:
        if self._spool:
            table, step = self._spool.rows(np.float64, 3), how_many(3, copies=8)
            yield from (_Sizes(*table[at : at + step].T) for at in range(0, table.shape[0], step))

    def _sample(self) -> _Sizes:
        every = self.brain.n_stored // self.second // _SAMPLED + 1
        parts = [np.array(block)[:, ::every].copy() for block in self._blocks()]
        return _Sizes(*np.concatenate([np.empty((3, 0)), *parts], axis=1))

    def _spans(self, starts: NDArray[np.float64], within: int = 0) -> list[Span]:
        return merged(((at, at + self.second) for at in starts.astype(int).tolist()), within)

    def _is_one_signal(self, start: int, limit: float) -> bool:
        """Whether a second, seen whole, is no hum or silence, and has noise under it but no EEG."""
        data, noise = self._read(start), NOISE * self.in_volts
        data -= data.mean(axis=1, keepdims=True)
        gains = np.linalg.eigh(data @ data.T)[1][:, -1:]
        level, rest = (levels(x, self.brain.sfreq) for x in (data, data - gains @ (gains.T @ data)))
        is_noise = rest.white.mean() > 0.5 or np.median(rest.size) < max(noise, limit / 4)
        return bool(is_noise and np.median(level.size) > max(np.median(level.hum), noise))

    def _read(self, start: int) -> Signal:
        return np.nan_to_num(self.brain.read(start, start + self.second, self.rows).astype(float))


def one_signal(own: Signal) -> tuple[Signal, Signal]:
    """The power of the signal that channels share, whatever their gains and signs, and the rest."""
    own = own.astype(np.float64)
    shared = np.einsum("cst,cs->st", own, np.sign(np.einsum("cst,st->cs", own, own[0])))
    shared /= np.linalg.norm(shared, axis=1, keepdims=True)
    common = (np.einsum("cst,st->cs", own, shared) ** 2).mean(axis=0)
    return common, (own**2).sum(axis=2).mean(axis=0) - common
