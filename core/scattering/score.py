"""One channel's spike score, from Lx against the channel's own background. Nothing is fitted.

A spike raises Lx in the spike band at middle rates λ2. Muscle and pops raise it more at faster λ1,
bursts and rhythms raise it at slow λ2 and around the peak too, and each of these counts against.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..threads import gram
from .bank import FilterBank, Floats, Layer, hertz
from .features import Coefficients, window_frames
from .params import ScatterParams
from .reduction import ambient

#: λ1 in Hz: where a spike of 20 to 70 ms has its energy, and where muscle and pops have more.
SPIKE_BAND, _FAST_BAND = (7.9, 40.0), (40.0, 100.0)

#: λ2 in Hz: envelopes that rise and fall within a quarter of a second, and those that last.
BRIEF_RATES, _LASTING_RATES = (1.98, 4.1), (0.35, 1.5)

#: The shares of Lx in the fast band, and of Lx at the lasting rates, that are subtracted.
_FAST_SHARE, _LASTING_SHARE = 0.5, 0.2

#: Seconds from the peak, on both sides, in which the spike band should be back at its background.
_SURROUNDINGS = (0.15, 0.45)

#: A path's background counts as at least this share of the strongest at its λ2, so that a band
#: which a filter has emptied does not turn rounding into a signal.
_LEAST_BACKGROUND = 0.15

#: A level is at most this share of S1's own rise at the frame. Lx spreads over half a second, and
#: the flanks of a very large spike would otherwise be spikes too.
_OF_THE_RISE = 0.7

#: The level that scores one half: about where calls become more often right than wrong.
_HALF_LEVEL = 1.15


class Term(NamedTuple):
    """Which λ1 and λ2 make one part of the score, and what it is multiplied by."""

    name: str
    first: NDArray[np.bool_]
    second: NDArray[np.bool_]
    weight: float


@dataclass(frozen=True)
class Score:
    """A channel's `level` at each frame, in multiples of its background; 0 where it has none."""

    times: Floats
    level: Floats
    valid: NDArray[np.bool_]

    @property
    def values(self) -> Floats:
        """The score, from 0 to 1."""
        return score_of(self.level)


def score_of(level: Floats) -> Floats:
    """Levels as scores from 0 to 1, in the same order."""
    return np.asarray(level**2 / (level**2 + _HALF_LEVEL**2))


def detection_bank(bank: FilterBank) -> FilterBank:
    """The part of a bank that the score reads, which is a small one."""
    first = _spike_rows(bank) | _within(bank.freqs1, _FAST_BAND)
    second = _brief_rows(bank) | _within(bank.freqs2, _LASTING_RATES)
    return replace(
        bank,
        first=Layer(tuple(bank.freqs1[first].tolist()), bank.first.q),
        second=Layer(tuple(bank.freqs2[second].tolist()), bank.second.q),
    )


def out_of_reach(bank: FilterBank) -> str:
    """A warning if a layer ends above the frequencies of spikes, or ""."""
    for number, freqs, band in ((1, bank.freqs1, SPIKE_BAND), (2, bank.freqs2, BRIEF_RATES)):
        if not _within(freqs, band).any():
            return (
                f"Layer {number} ends at {hertz(freqs[-1])}, above the {band[0]:.0f} to "
                f"{band[1]:.0f} Hz where spikes show, so its slowest octave stands in. "
                f"Raise J{number}."
            )
    return ""


def spike_score(found: Coefficients, params: ScatterParams) -> Score:
    """Score every frame of one channel."""
    level = np.zeros(len(found.times), np.float32)
    if found.valid.any():
        for term in terms(found.bank):
            lx = relative_lx(found, term, params).mean(axis=0)
            level[found.valid] += term.weight * in_backgrounds(lx, params.p)
        at_peak, around = _activity(found, _spike_rows(found.bank), params)
        level /= np.maximum(around, 1)
        level[:] = np.minimum(level, _OF_THE_RISE * (at_peak - 1)).clip(min=0)
    return Score(found.times, level, found.valid)


def in_backgrounds(lx: Floats, p: float) -> Floats:
    """Relative Lx as a level. The p-th root of noise's power grows about as √p, and that is
    divided out, so that one threshold serves every p."""
    return np.asarray(lx ** (1 / p) / math.sqrt(p / 2))


def terms(bank: FilterBank) -> list[Term]:
    """The parts of Lx that the score adds up, as far as the bank holds them."""
    spike, brief = _spike_rows(bank), _brief_rows(bank)
    fast = _within(bank.freqs1, _FAST_BAND) & ~spike
    lasting = _within(bank.freqs2, _LASTING_RATES) & ~brief
    parts = [
        Term("Spike band, brief", spike, brief, 1.0),
        Term("Spike band, lasting", spike, lasting, -_LASTING_SHARE),
        Term("Faster band", fast, brief, -_FAST_SHARE),
    ]
    return [term for term in parts if term.first.any() and term.second.any()]


def relative_lx(found: Coefficients, term: Term, params: ScatterParams) -> Floats:
    """Lx of a term's paths, (n_λ2, n_valid), against the background.

    ρ rescales each path to its background m and not to its maximum, so that the largest event of a
    stretch has no say in the others' size.
    """
    s2 = found.s2[np.ix_(term.first, term.second)]
    s2 = s2 if found.valid.all() else s2.compress(found.valid, axis=-1)
    m = ambient(s2, params.quantile, window_frames(found.bank, params))
    excess = np.maximum(s2 - m, 0) / _background(m)
    rx = (excess.astype(np.float64) ** params.p).swapaxes(0, 1)
    reduce = _along_principal_axis if params.reduction == "pca" else _maximum
    bands = np.array_split(rx, min(params.bands, rx.shape[1]), axis=1)
    return np.asarray(np.mean([reduce(band) for band in bands], axis=0))


def _along_principal_axis(rx: Floats) -> Floats:
    """Equation 16 for (n_λ2, n_λ1, n_frames), with weights that sum to 1.

    The axis is found on Rx clipped at one background, or a single pop would turn it.
    """
    clipped = np.minimum(rx, 1)
    clipped -= clipped.mean(axis=-1, keepdims=True)
    axis = np.abs(np.linalg.eigh(gram(clipped))[1][..., -1])
    return np.asarray((axis / axis.sum(axis=-1, keepdims=True))[:, None] @ rx)[:, 0]


def _maximum(rx: Floats) -> Floats:
    """Equation 17 for (n_λ2, n_λ1, n_frames)."""
    return np.asarray(rx.max(axis=1))


def _activity(
    found: Coefficients, rows: NDArray[np.bool_], params: ScatterParams
) -> tuple[Floats, Floats]:
    """S1 of some λ1 in multiples of its background: at each frame, and before and after it."""
    s1 = found.s1[rows].compress(found.valid, axis=-1)
    m = ambient(s1, params.quantile, window_frames(found.bank, params))
    activity = np.ones(len(found.times), np.float32)
    activity[found.valid] = np.sqrt(np.mean((s1 / _background(m)) ** 2, axis=0))
    frame_rate = found.bank.sfreq / found.bank.hop
    near, far = (max(round(seconds * frame_rate), 1) for seconds in _SURROUNDINGS)
    taps = (np.abs(np.arange(-far, far + 1)) >= near).astype(np.float32)
    around = np.convolve(np.pad(activity, far, mode="edge"), taps / taps.sum(), mode="valid")
    return ndimage.maximum_filter1d(activity, 2 * (near // 2) + 1), around


def _background(m: Floats) -> Floats:
    """The level to divide each λ1 by; without any, nothing can stand out from it."""
    level = np.maximum(m, _LEAST_BACKGROUND * m.max(axis=0))
    return np.where(level > 0, level, np.inf)


def _spike_rows(bank: FilterBank) -> NDArray[np.bool_]:
    return _nearest(bank.freqs1, SPIKE_BAND)


def _brief_rows(bank: FilterBank) -> NDArray[np.bool_]:
    return _nearest(bank.freqs2, BRIEF_RATES)


def _nearest(freqs: Floats, band: tuple[float, float]) -> NDArray[np.bool_]:
    """The wavelets in a band or, where the layer ends above it, those of its slowest octave."""
    inside = _within(freqs, band)
    return inside if inside.any() else freqs < 2 * freqs[-1]


def _within(freqs: Floats, band: tuple[float, float]) -> NDArray[np.bool_]:
    return (freqs >= band[0]) & (freqs <= band[1])
