"""What the networks see of each channel in each second. No feature depends on the signal's unit.

A rise is the logarithm of a band's S1 over its baseline. A change of gain raises all bands alike
and leaves the waveform as it was, so contrasts between bands and changes of waveform are features
too. The spectrum's own shape is left out: it tells people apart better than it tells seizures.
"""

import numpy as np
from numpy.typing import NDArray

from ..scattering.bank import Floats
from .baseline import Background
from .coefficients import FIRST, FRAMES, PATHS, Coefficients, T

N_BANDS, _N_PATHS, _N_FORMS, _N_SKEWS = len(FIRST), int(PATHS.sum()), 4, 3
#: A second's levels are the logarithms of S1 and of S2 over S1, and its form: repeat and sharpness.
N_LEVELS = N_BANDS + _N_PATHS + _N_FORMS
#: The seconds over which a feature is averaged: the newest, a short run, and a long one.
_SPANS = (1, 3, 8)
MEMORY = _SPANS[-1]
#: Bands under this share of a channel's mean S1 hold only what a filter left of them.
_FLOOR = 0.01
#: Baselines longer than these seconds count alike: the seizures that were taught all came early.
_SETTLED = 30
#: The bands of muscle (23 to 32 Hz), of most seizures (4 to 11), and of movement (1.4 to 2).
_FAST, _MIDDLE, _SLOW = range(2), range(3, 7), range(8, 10)
#: The places of the most risen bands, once they are ranked.
_TOP, _TOP_TWO = range(-3, 0), range(-2, 0)
#: A band has risen from this logarithm on.
RISEN = 0.3
#: No seizure repeats its waveform with this correlation for long.
_EXACT = 0.99
#: A steady rise is the least in this many seconds; a jolt has none.
_STEADY = 4

_BY_BAND = ("rise", "long rise", "usual spread", "rhythm", "long rhythm")
_BY_PATH = ("modulation", "modulation rise")
_CONTRASTS = {"peak": 4, "tilt": 4, "steady rise": 4, "evenness": 3}
_OWN = {
    **dict.fromkeys(_BY_BAND, N_BANDS),
    **dict.fromkeys(_BY_PATH, _N_PATHS),
    **_CONTRASTS,
    "modulation change": 2,
    "skew": 2 * _N_SKEWS,
    "form": 3 * _N_FORMS,
    "form rise": 2 * _N_FORMS,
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
    """log S1, log S2/S1 and the form, (n_seconds, n_channels, N_LEVELS)."""
    s1 = np.einsum("...f->...", seconds.s1) / FRAMES
    floor = _FLOOR * s1.mean(axis=-1, keepdims=True) + np.float32(1e-30)
    octaves = (s1[..., ::2] + s1[..., 1::2]) / 2 + floor
    logs = np.log(np.dstack([s1 + floor, seconds.s2 / octaves[..., _OCTAVES] + _FLOOR]))
    return np.dstack([logs, seconds.repeat, seconds.sharpness])


def is_generated(background: Background) -> NDArray[np.bool_]:
    """Which channels have repeated their waveform as exactly as only a calibration does."""
    slow, quick, *_ = background.median[:, -_N_FORMS:].T
    return np.asarray(np.maximum(slow, quick) > _EXACT)


class Recent:
    """The newest seconds of each channel and those just before; NaN or zero where unusable."""

    def __init__(self, n_channels: int) -> None:
        self._levels = np.full((MEMORY, n_channels, N_LEVELS), np.nan, np.float32)
        self._shapes = np.zeros((MEMORY, n_channels, N_BANDS + _N_SKEWS), np.complex64)

    def add(self, seconds: Coefficients, usable: NDArray[np.bool_]) -> Floats:
        """Take some seconds, and give their levels."""
        levels = np.where(usable[:, None], levels_of(seconds), np.nan)
        shapes = np.dstack([seconds.turn, seconds.skew]) * usable[:, None]
        self._levels = np.concatenate([self._levels[1 - MEMORY :], levels])
        self._shapes = np.concatenate([self._shapes[1 - MEMORY :], shapes])
        return levels

    def features(self, background: Background) -> Floats:
        """(n_seconds, n_channels, n_own) of the seconds last added. Unusable ones add nothing."""
        change = self._levels - background.median
        change[np.isnan(change)] = 0
        borders = [N_BANDS, -_N_FORMS]
        rises, modulations, forms = np.split(_averaged(change), borders, axis=-1)
        rhythms, skews = np.split(np.abs(_averaged(self._shapes)), [N_BANDS], axis=-1)
        _, usual_modulation, usual_form = np.split(background.median, borders, axis=-1)
        ranked = np.sort(rises[1:])
        found: dict[str, Floats | list[Floats]] = {
            "rise": [rises[1]],
            "long rise": [rises[2]],
            "usual spread": [(background.upper - background.median)[:, :N_BANDS]],
            "rhythm": [rhythms[1]],
            "long rhythm": [rhythms[2]],
            "modulation": [usual_modulation + modulations[1]],
            "modulation rise": [modulations[1]],
            "peak": _mean(ranked, _TOP_TWO) - ranked[..., [1, 4]],
            "tilt": [*_contrast(rises[1:], _FAST, _MIDDLE), *_contrast(rises[1:], _SLOW, _MIDDLE)],
            "steady rise": _steady(change[..., :N_BANDS]),
            "evenness": [*evenness(ranked), _scatter(rises[1], range(_MIDDLE.stop))],
            "modulation change": [_mean(each) for each in (modulations[2], np.abs(modulations[2]))],
            "skew": skews[1:],
            "form": usual_form + forms,
            "form rise": forms[1:],
            "baseline length": [1 / np.sqrt(np.clip(background.seconds, 1, _SETTLED))[:, None]],
        }
        own, start = np.empty((*rises.shape[1:3], sum(_OWN.values())), np.float32), 0
        for part in (part for name in _OWN for part in found[name]):
            own[..., start : (start := start + part.shape[-1])] = part
        return own


def _mean(values: Floats, places: range | None = None) -> Floats:
    """Of some places on the last axis, which is kept. The order of the sum is always the same."""
    places = places or range(values.shape[-1])
    return np.asarray(sum(values[..., n] for n in places) / len(places))[..., None]


def _contrast(bands: Floats, these: range, those: range) -> Floats:
    return _mean(bands, these) - _mean(bands, those)


def _scatter(bands: Floats, these: range) -> Floats:
    """The standard deviation over some bands."""
    return np.sqrt(_mean((bands - _mean(bands, these)) ** 2, these))


def evenness(ranked: Floats) -> Floats:
    """The second least risen band as a share of the two most risen: near 1 for a change of gain."""
    return np.asarray(ranked[..., 1:2] / np.maximum(_mean(ranked, _TOP_TWO), RISEN))


def _steady(rises: Floats) -> list[Floats]:
    """What the fast, middle, slow and three most risen bands have lately kept up throughout."""
    count = len(rises) - MEMORY + 1
    least = np.min([rises[MEMORY - 1 - age :][:count] for age in range(_STEADY)], axis=0)
    return [*(_mean(least, part) for part in (_FAST, _MIDDLE, _SLOW)), _mean(np.sort(least), _TOP)]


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


def size_of(features: Floats) -> Floats:
    """How many times its baseline each row is, in its three most risen bands over 3 s."""
    top = np.sort(features[..., COLUMNS["rise"]].astype(np.float32))
    return np.asarray(np.exp(_mean(top, _TOP)[..., 0]))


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
