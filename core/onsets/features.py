"""What the trees see of each channel in each second. No feature depends on the signal's unit.

A rise is the logarithm of a band's S1 over its baseline. A change of gain raises all bands alike
and muscle the fastest, so the trees also get contrasts between bands, which they could not form
themselves. The spectrum's own shape is left out: it tells people apart better than it tells
seizures.
"""

import numpy as np
from numpy.typing import NDArray

from ..scattering.bank import Floats
from .baseline import Background
from .coefficients import FIRST, FRAMES, PATHS, Coefficients, T

N_BANDS, _N_PATHS = len(FIRST), int(PATHS.sum())
#: A second's levels are the logarithms of S1 and of S2 over S1.
N_LEVELS = N_BANDS + _N_PATHS
#: The seconds over which a feature is averaged: the newest, a short run, and a long one.
_SPANS = (1, 3, 8)
MEMORY = _SPANS[-1]
#: Bands under this share of a channel's mean S1 hold only what a filter left of them.
_FLOOR = 0.01
#: Baselines longer than these seconds count alike: the seizures that were taught all came early.
_SETTLED = 30
#: The bands of muscle (23 to 32 Hz), of most seizures (4 to 11), and of movement (1.4 to 2).
_FAST, _MIDDLE, _SLOW = range(2), range(3, 7), range(8, 10)
#: A band has risen from this logarithm on. A rise begins to be even, and is so, when the second
#: least risen band has these shares of the two most risen.
_RISEN, _EVEN = 0.3, (0.55, 0.75)

_BY_BAND = ("rise", "long rise", "usual spread", "rhythm", "long rhythm")
_BY_PATH = ("modulation", "modulation rise")
_CONTRASTS = {"peak": 4, "tilt": 4}
_OWN = {
    **dict.fromkeys(_BY_BAND, N_BANDS),
    **dict.fromkeys(_BY_PATH, _N_PATHS),
    **_CONTRASTS,
    "skew": 2,
    "repeat": 3,
    "baseline length": 1,
}
_OF_GROUP = ("median channel's rise", "second channel's rise")
_WIDTHS = _OWN | dict.fromkeys(_OF_GROUP, N_BANDS) | {"channel count": 1}
N_FEATURES = sum(_WIDTHS.values())
#: Where each kind of feature lies in a channel's row.
COLUMNS = {
    name: slice(stop - width, stop)
    for (name, width), stop in zip(_WIDTHS.items(), np.cumsum([*_WIDTHS.values()]), strict=True)
}
_OCTAVES = np.nonzero(PATHS)[0]


def levels_of(seconds: Coefficients) -> Floats:
    """log S1 and log S2/S1, (n_seconds, n_channels, N_LEVELS)."""
    s1 = np.einsum("...f->...", seconds.s1) / FRAMES
    floor = _FLOOR * s1.mean(axis=-1, keepdims=True) + np.float32(1e-30)
    octaves = (s1[..., ::2] + s1[..., 1::2]) / 2 + floor
    return np.log(np.dstack([s1 + floor, seconds.s2 / octaves[..., _OCTAVES] + _FLOOR]))


class Recent:
    """The newest seconds of each channel and those just before; NaN or zero where unusable."""

    def __init__(self, n_channels: int) -> None:
        self._levels = np.full((MEMORY, n_channels, N_LEVELS), np.nan, np.float32)
        self._shapes = np.zeros((MEMORY, n_channels, N_BANDS + 2), np.complex64)

    def add(self, seconds: Coefficients, usable: NDArray[np.bool_]) -> Floats:
        """Take some seconds, and give their levels."""
        levels = np.where(usable[:, None], levels_of(seconds), np.nan)
        shapes = np.dstack([seconds.turn, seconds.skew, seconds.repeat]) * usable[:, None]
        self._levels = np.concatenate([self._levels[1 - MEMORY :], levels])
        self._shapes = np.concatenate([self._shapes[1 - MEMORY :], shapes])
        return levels

    def features(self, background: Background) -> Floats:
        """(n_seconds, n_channels, n_own) of the seconds last added. Unusable ones add nothing."""
        change = self._levels - background.median
        change[np.isnan(change)] = 0
        rises, modulations = np.split(_averaged(change), [N_BANDS], axis=-1)
        rhythms, skews, repeats = np.split(np.abs(_averaged(self._shapes)), [N_BANDS, -1], axis=-1)
        usual, spread = background.median, (background.upper - background.median)[:, :N_BANDS]
        found: dict[str, Floats | list[Floats]] = {
            "rise": [rises[1]],
            "long rise": [rises[2]],
            "usual spread": [spread],
            "rhythm": [rhythms[1]],
            "long rhythm": [rhythms[2]],
            "modulation": [usual[:, N_BANDS:] + modulations[1]],
            "modulation rise": [modulations[1]],
            "peak": _peak(rises[1:]),
            "tilt": [*_contrast(rises[1:], _FAST, _MIDDLE), *_contrast(rises[1:], _SLOW, _MIDDLE)],
            "skew": skews[1:],
            "repeat": repeats,
            "baseline length": [1 / np.sqrt(np.clip(background.seconds, 1, _SETTLED))[:, None]],
        }
        own, start = np.empty((*rises.shape[1:3], sum(_OWN.values())), np.float32), 0
        for part in (part for name in _OWN for part in found[name]):
            own[..., start : (start := start + part.shape[-1])] = part
        return own


def _peak(rises: Floats) -> Floats:
    """The two most risen bands over the second least risen, and over the middle one."""
    ranked = np.sort(rises)
    return np.asarray((ranked[..., -2:-1] + ranked[..., -1:]) / 2 - ranked[..., [1, 4]])


def _contrast(bands: Floats, these: range, those: range) -> Floats:
    means = [sum(bands[..., n] for n in part) / len(part) for part in (these, those)]
    return np.asarray(means[0] - means[1])[..., None]


def with_context(own: Floats) -> Floats:
    """Add what the group's other channels do, to (..., n_channels, n_own)."""
    count = own.shape[-2]
    ordered = np.sort(own[..., COLUMNS["rise"]], axis=-2)
    context = np.empty((*own.shape[:-1], 2 * N_BANDS + 1), np.float32)
    middle = ordered[..., (count - 1) // 2, :] + ordered[..., count // 2, :]
    context[..., :N_BANDS] = middle[..., None, :] / 2
    context[..., N_BANDS:-1] = ordered[..., max(count - 2, 0), None, :]
    context[..., -1] = count**-0.5
    return np.concatenate([own, context], axis=-1)


def gain_like(features: Floats) -> Floats:
    """From 0 to 1: how evenly all of each row's bands have risen over 8 s.

    Few lessons show a change of gain long after the start, so the trees are not left alone with it.
    """
    ranked = np.sort(features[..., COLUMNS["long rise"]].astype(np.float32))
    low, top = ranked[..., 1], np.maximum((ranked[..., -1] + ranked[..., -2]) / 2, _RISEN)
    return np.asarray(np.interp(low / top, _EVEN, (0, 1)) * (low > _RISEN))


def size_of(features: Floats) -> Floats:
    """How many times its baseline each row is, in its three most risen bands over 3 s."""
    top = np.sort(features[..., COLUMNS["rise"]].astype(np.float32))
    return np.asarray(np.exp((top[..., -1] + top[..., -2] + top[..., -3]) / 3))


def by_band(shares: Floats, row: Floats) -> Floats:
    """What each band adds, from the `shares` of a row's features.

    That of a contrast is dealt out by the square of each band's rise.
    """
    of_bands = sum(shares[COLUMNS[name]] for name in (*_BY_BAND, *_OF_GROUP))
    of_paths = sum(shares[COLUMNS[name]] for name in _BY_PATH)
    of_octaves = np.bincount(_OCTAVES, of_paths, N_BANDS // 2).repeat(2) / 2
    risen = np.maximum(row[COLUMNS["rise"]], 1e-3) ** 2
    summed = sum(shares[COLUMNS[name]].sum() for name in _CONTRASTS)
    return np.asarray(of_bands + of_octaves + summed * risen / risen.sum())


def _averaged(values: NDArray[T]) -> NDArray[T]:
    """The means over each of `_SPANS`, at every second that has `MEMORY` seconds behind it."""
    count, means = len(values) - MEMORY + 1, []
    total = np.zeros_like(values[:count])
    for span in range(1, MEMORY + 1):
        total += values[MEMORY - span :][:count]
        if span in _SPANS:
            means.append(total * np.float32(1 / span))
    return np.array(means)
