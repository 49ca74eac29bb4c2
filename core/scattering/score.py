"""One channel's spike score, from Lx against the channel's own background. Nothing is fitted.

A spike raises Lx in the spike band at middle rates λ2. Muscle and pops raise it more at faster λ1,
bursts and rhythms raise it at slow λ2 and around the peak too, and blinks raise slow λ1 most. Each
of these counts against.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..threads import gram
from .background import Background, background_of, divisor
from .bank import FilterBank, Floats, Layer, hertz
from .features import Coefficients
from .params import ScatterParams

#: λ1 in Hz: where a spike of 20 to 70 ms has its energy, and where muscle and pops have more.
SPIKE_BAND, _FAST_BAND = (7.9, 40.0), (40.0, 100.0)

#: λ2 in Hz: envelopes that rise and fall within a quarter of a second, and those that last.
BRIEF_RATES, _LASTING_RATES = (1.98, 4.1), (0.0, 1.5)

#: The shares of Lx in the fast band, and of Lx at the lasting rates, that are subtracted.
_FAST_SHARE, _LASTING_SHARE = 0.5, 0.2

#: Seconds from the peak, on both sides, in which the spike band should be back at its background.
_SURROUNDINGS = (0.15, 0.45)

#: In a run those seconds hold the next discharge, and the trough before it stands in: the lowest
#: activity so many seconds from the peak, give or take so many. Noise's mean is this much higher.
_TROUGH, _MEAN_OVER_TROUGH = (0.19, 0.09), 1.3

#: λ1 up to these Hz hold blinks and movement. They count against a spike once they rise by more
#: than this share of the spike band's rise.
_SLOW_BAND, _SLOW_RISE = 6.0, 0.8

#: A level is at most this share of S1's own rise at the frame. Lx spreads over half a second, and
#: the flanks of a very large spike would otherwise be spikes too.
_OF_THE_RISE = 0.6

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
        paths_from=float(bank.freqs1[first].min()),
        first=Layer(tuple(bank.freqs1[first | _slow_rows(bank)].tolist()), bank.first.q),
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


def spike_background(found: Coefficients, params: ScatterParams) -> Background:
    """The background of a channel that has valid frames."""
    return background_of(found, params, _spike_rows(found.bank))


def spike_score(found: Coefficients, params: ScatterParams) -> Score:
    """Score every frame of one channel."""
    level, bank = np.zeros(len(found.times), np.float32), found.bank
    if found.valid.any():
        background = spike_background(found, params)
        for term in terms(bank):
            lx = relative_lx(background, term).mean(axis=0)
            level[found.valid] += term.weight * in_backgrounds(lx, params.p)
        activity = background.activity(_spike_rows(bank))
        level /= np.maximum(_surroundings(activity, background), 1)
        if (slow := _slow_rows(bank)).any():
            level /= np.maximum(background.activity(slow) / np.maximum(activity, 1) / _SLOW_RISE, 1)
        level[:] = _at_the_rise(level, activity, background)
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


def relative_lx(background: Background, term: Term) -> Floats:
    """Lx of a term's paths, (n_λ2, n_valid), against the background.

    ρ rescales each path to its background m and not to its maximum, so that the largest event of a
    stretch has no say in the others' size.
    """
    (s2, m), params = background.of_paths(term.first, term.second), background.params
    excess = np.maximum(s2 - m, 0) / divisor(m)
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


def _surroundings(activity: Floats, background: Background) -> Floats:
    """The activity before and after each frame: its mean or, in a run, that of its troughs."""
    frame_rate, valid = background.found.bank.frame_rate, background.found.valid
    near, far = (max(round(seconds * frame_rate), 1) for seconds in _SURROUNDINGS)
    taps = (np.abs(np.arange(-far, far + 1)) >= near).astype(np.float32)
    around = np.convolve(np.pad(activity, far, mode="edge"), taps / taps.sum(), mode="valid")
    if background.in_run.any():
        lag, reach = (max(round(seconds * frame_rate), 1) for seconds in _TROUGH)
        lowest = ndimage.minimum_filter1d(ndimage.uniform_filter1d(activity, reach), 2 * reach + 1)
        lowest = np.pad(lowest, lag, mode="edge")
        troughs = _MEAN_OVER_TROUGH * (lowest[: -2 * lag] + lowest[2 * lag :]) / 2
        around[valid] -= background.in_run * np.maximum(around - troughs, 0)[valid]
    return around


def _at_the_rise(level: Floats, activity: Floats, background: Background) -> Floats:
    """Keep a level to where S1 rises. Lx is level all along a run, so there S1 shapes it too."""
    found = background.found
    near = max(round(_SURROUNDINGS[0] * found.bank.frame_rate), 1)
    at_peak, highest = (ndimage.maximum_filter1d(activity, 2 * n + 1) for n in (near // 2, near))
    level = np.minimum(level, _OF_THE_RISE * (at_peak - 1)).clip(min=0)
    below = 1 - activity / np.maximum(highest, 1)
    level[found.valid] *= 1 - background.in_run * below[found.valid]
    return np.asarray(level)


def _slow_rows(bank: FilterBank) -> NDArray[np.bool_]:
    return (bank.freqs1 <= _SLOW_BAND) & ~_spike_rows(bank)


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
