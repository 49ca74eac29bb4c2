"""What the trees see of each channel in each second. No feature depends on the signal's unit.

The spectrum's own shape is left out: it tells people apart better than it tells seizures.
"""

import numpy as np
from numpy.typing import NDArray

from ..scattering.bank import Floats
from .baseline import Background
from .coefficients import FIRST, PATHS, Coefficients

N_BANDS, _N_PATHS = len(FIRST), int(PATHS.sum())
#: A second's levels are the logarithms of S1 and of S2 over S1.
N_LEVELS = N_BANDS + _N_PATHS
#: The seconds over which a rise is averaged: the newest, a short run, and a long one.
_SPANS = (1, 3, 8)
MEMORY = _SPANS[-1]
#: Bands under this share of a channel's mean S1 hold only what a filter left of them.
_FLOOR = 0.01
#: Baselines longer than these seconds count alike: the seizures that were taught all came early.
_SETTLED = 30

_WIDTHS = {
    "rise now": N_BANDS,
    "rise": N_BANDS,
    "long rise": N_BANDS,
    "usual spread": N_BANDS,
    "modulation": _N_PATHS,
    "modulation rise": _N_PATHS,
    "rhythm": N_BANDS,
    "long rhythm": N_BANDS,
    "skew": 2,
    "baseline length": 1,
    "median channel's rise": N_BANDS,
    "second channel's rise": N_BANDS,
    "channel count": 1,
}
#: Where each kind of feature lies in a channel's row.
COLUMNS = {
    name: slice(stop - width, stop)
    for (name, width), stop in zip(_WIDTHS.items(), np.cumsum([*_WIDTHS.values()]), strict=True)
}
_AVERAGES = np.array([(np.arange(MEMORY) >= MEMORY - n) / n for n in _SPANS], np.float32)
_OCTAVES = np.nonzero(PATHS)[0]
_BANDS_BY_WIDTH = {
    N_BANDS: np.eye(N_BANDS),
    _N_PATHS: np.eye(N_BANDS // 2).repeat(2, 1)[_OCTAVES] / 2,
}
#: (n_features, N_BANDS): the bands that each feature speaks of, if any.
BANDS_OF = np.vstack([_BANDS_BY_WIDTH.get(n, np.zeros((n, N_BANDS))) for n in _WIDTHS.values()])


def levels_of(second: Coefficients) -> Floats:
    """log S1 and log S2/S1, (n_channels, N_LEVELS)."""
    s1 = second.s1.mean(axis=-1)
    floor = _FLOOR * s1.mean(axis=1, keepdims=True) + np.float32(1e-30)
    octaves = (s1[:, ::2] + s1[:, 1::2]) / 2 + floor
    return np.log(np.hstack([s1 + floor, second.s2 / octaves[:, _OCTAVES] + _FLOOR]))


class Recent:
    """The last `MEMORY` seconds of each channel; NaN or zero where they were unusable."""

    def __init__(self, n_channels: int) -> None:
        self.levels = np.full((MEMORY, n_channels, N_LEVELS), np.nan, np.float32)
        self.turns = np.zeros((MEMORY, n_channels, N_BANDS), np.complex64)
        self.skews = np.zeros((MEMORY, n_channels), np.float32)

    def add(self, second: Coefficients, usable: NDArray[np.bool_]) -> Floats:
        """Take a second, and give its levels."""
        for kept in (self.levels, self.turns, self.skews):
            kept[:-1] = kept[1:]
        self.levels[-1] = np.where(usable[:, None], levels_of(second), np.nan)
        self.turns[-1] = second.turn * usable[:, None]
        self.skews[-1] = second.skew * usable
        return self.levels[-1].copy()

    def features(self, background: Background) -> Floats:
        """Each channel's own features, (n_channels, n_features). Unusable seconds add nothing."""
        change = self.levels - background.median
        change[np.isnan(change)] = 0
        now, short, long = _averaged(change)
        bands, paths = np.s_[:, :N_BANDS], np.s_[:, N_BANDS:]
        _, rhythm, long_rhythm = np.abs(_averaged(self.turns))
        return np.concatenate(
            [
                np.arcsinh(np.hstack([now[bands], short[bands], long[bands]])),
                (background.upper - background.median)[bands],
                (background.median + short)[paths],
                short[paths],
                rhythm,
                long_rhythm,
                np.abs(_averaged(self.skews)[1:].T),
                1 / np.sqrt(np.clip(background.seconds, 1, _SETTLED))[:, None],
            ],
            axis=1,
        )


def with_context(own: Floats) -> Floats:
    """Add what the group's other channels do, to (..., n_channels, n_features)."""
    count = own.shape[-2]
    ordered = np.sort(own[..., COLUMNS["rise"]], axis=-2)
    context = np.empty((*own.shape[:-1], 2 * N_BANDS + 1), np.float32)
    middle = ordered[..., (count - 1) // 2, :] + ordered[..., count // 2, :]
    context[..., :N_BANDS] = middle[..., None, :] / 2
    context[..., N_BANDS:-1] = ordered[..., max(count - 2, 0), None, :]
    context[..., -1] = count**-0.5
    return np.concatenate([own, context], axis=-1)


def _averaged(values: Floats | NDArray[np.complex64]) -> Floats:
    """The means over each of `_SPANS`, along the first axis."""
    return np.asarray(_AVERAGES @ values.reshape(MEMORY, -1)).reshape(-1, *values.shape[1:])
