"""The outlier score of every sample, kept so that any threshold's mask can be drawn at once."""

from pathlib import Path

import numpy as np

from ..io.disk import DiskArray
from ..recording import Recording, Signal
from .robust import Flags, where

#: Scores are kept in one byte, in tenths of an SD and rounded up, as the threshold's slider moves.
_LEVELS_IN_SD = 10
_TOP = 255
#: Scores up to the lowest threshold, 1 SD, flag nothing and are not counted.
_LOWEST = _LEVELS_IN_SD
#: Bins of time in the summary of the whole recording.
N_BINS = 240
_SAMPLES, _COUNTS = "scores.u8", "scores.npz"


def has_levels(folder: Path) -> bool:
    """Whether cleaning kept its scores in this folder."""
    return (folder / _COUNTS).is_file()


def _level(threshold: float) -> int:
    return int(threshold * _LEVELS_IN_SD + 1e-6)


class LevelWriter:
    """Keeps the scores of the channels `picks`, block by block, and counts them."""

    def __init__(self, folder: Path, like: Recording, picks: list[int]) -> None:
        self._folder, self._picks, self._n_times = folder, picks, like.n_times
        self._counts = np.zeros((len(picks), N_BINS, _TOP + 1), np.uint32)
        with open(folder / _SAMPLES, "wb") as file:
            file.truncate(like.n_times * len(picks))

    def write(self, start: int, scores: Signal) -> None:
        """Add (n_picks, n_times) scores in SD, from sample `start` on."""
        levels = np.minimum(np.ceil(scores * _LEVELS_IN_SD), _TOP).astype(np.uint8)
        with open(self._folder / _SAMPLES, "r+b") as file:
            file.seek(start * len(levels))
            file.write(levels.T.tobytes())
        rows, times = where(levels > _LOWEST)
        bins = (start + times) * N_BINS // self._n_times
        np.add.at(self._counts, (rows, bins, levels[rows, times]), np.uint32(1))

    def finish(self) -> None:
        """Keep the counts that are not zero."""
        cells = np.flatnonzero(self._counts)
        counts = self._counts.ravel()[cells]
        np.savez(self._folder / _COUNTS, picks=self._picks, cells=cells, counts=counts)


class Levels:
    """Stored scores. Their rows are the channels `picks` of the cleaned signal."""

    def __init__(self, folder: Path, n_times: int) -> None:
        with np.load(folder / _COUNTS) as file:
            self.picks: list[int] = file["picks"].tolist()
            self._cells, self._levels = np.divmod(file["cells"], _TOP + 1)
            self._counts = file["counts"]
        self._samples = DiskArray(folder / _SAMPLES, np.uint8, (n_times, len(self.picks)))

    def flags(self, threshold: float, start: int, stop: int) -> Flags:
        """The samples that a threshold flags, (n_picks, stop - start)."""
        return np.asarray(_level(threshold) < self._samples[start:stop].T)

    def counts(self, threshold: float) -> Signal:
        """How many samples it flags in equal bins of the whole recording, (n_picks, N_BINS)."""
        weights = self._counts * (self._levels > _level(threshold))
        counts = np.bincount(self._cells, weights, len(self.picks) * N_BINS)
        return counts.astype(float).reshape(-1, N_BINS)
