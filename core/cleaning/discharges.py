"""Tell a discharge from an artefact, where the other channels predict neither.

On the scalp a discharge has a field: the nearest electrodes show the same waveform, smaller.
A depth contact can see one alone, so there only its shape can speak for it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..recording import Signal
from ..sensors.channels import Channel
from ..sensors.groups import is_bipolar, kind_of
from ..sensors.places import distances, scalp_places
from ..threads import gram
from .robust import Flags, Indices

#: How many of the nearest channels are searched for a field.
_NEIGHBOURS = 4
#: Metres. Neighbours of the 10-20 system lie within this; a focal field may not reach further.
_NEAR = 0.085
#: With fewer near neighbours, a source could lie on the side where there is none.
_FEWEST_NEAR = 2
#: Without positions: channels whose background correlates this well count as near.
_CORRELATED = 0.5
_ENOUGH = 4096  # samples for a correlation
#: Seconds at half its height: from a half-wave of a ripple to the broadest sharp wave.
_PEAK_WIDTH = (0.002, 0.12)
#: Seconds. A lone spike is no wider at half its height, and has this share of its steepness (the
#: power of its slope) within as long of its peak.
_SPIKE_WIDTH, _ALONE = 0.07, 0.7
#: A peak's rise time over its width at half height. A bell has 0.7; a box or a pop under 0.2.
_POINTED = 0.25
#: Of the largest deflection. A smaller peak is the background's, riding on an artefact.
_MAIN_PEAK = 0.5
#: The power of the changes between samples over that of the samples. White noise has 2.
_ROUGH = 1.3


class Layout(NamedTuple):
    """What is known of a group's sensors.

    `apart` is (n, n) in metres, where they have places. With `fields`, they are scalp electrodes
    against a common reference, on which no discharge shows at one electrode alone.
    """

    apart: Signal | None = None
    fields: bool = True

    @classmethod
    def of(cls, channels: Sequence[Channel]) -> "Layout":
        """The layout of the channels of one group."""
        fields = kind_of(channels) == "scalp" and not is_bipolar(channels)
        places = scalp_places(channels) if fields else None
        return cls(None if places is None else distances(places), fields)

    def pick(self, rows: Flags) -> "Layout":
        """The layout of some of the channels."""
        return self if self.apart is None else self._replace(apart=self.apart[np.ix_(rows, rows)])


class Surroundings(NamedTuple):
    """Each channel's `neighbours`, (n, k), and the `pattern` that a focal source makes on them.

    `covered` says where they are near enough for the lack of a field to count.
    """

    neighbours: Indices
    pattern: Signal
    covered: Flags

    def field_filters(self, inverse: Signal) -> Signal:
        """(n, n) weights that measure each channel's pattern with the least background in it.

        They are generalised least squares on all channels but the one in question.
        """
        patterns = np.zeros(inverse.shape)
        np.put_along_axis(patterns, self.neighbours, self.pattern, axis=1)
        weights = patterns @ inverse
        weights -= (weights.diagonal() / inverse.diagonal())[:, None] * inverse
        return np.asarray(weights / (np.vecdot(weights, patterns)[:, None] + 1e-12))


def surroundings(scores: Signal, scales: Signal, layout: Layout) -> Surroundings:
    """Neighbours by place, or else by correlation, of standardised channels with these SDs."""
    correlation = _robust_correlation(scores)
    signs = np.ones(correlation.shape) if layout.fields else np.sign(correlation)
    # Between near electrodes, one less their correlation grows as their distance squared.
    closeness, near = 1 / (1.001 - signs * correlation), correlation > _CORRELATED
    if layout.apart is not None:
        placed = np.isfinite(layout.apart).sum(axis=1) > 1
        closeness[placed] = np.maximum(layout.apart[placed], 1e-3) ** -2.0
        near[placed] = layout.apart[placed] < _NEAR
    np.fill_diagonal(closeness, -1)
    np.fill_diagonal(near, False)
    neighbours = np.argsort(-closeness, axis=1)[:, : min(_NEIGHBOURS, len(scores) - 1)]
    pattern = np.take_along_axis(closeness * signs, neighbours, axis=1)
    pattern /= np.abs(pattern).max(axis=1, keepdims=True, initial=1e-12)
    pattern *= scales[:, None] / scales[neighbours]
    return Surroundings(neighbours, pattern, layout.fields & (near.sum(axis=1) >= _FEWEST_NEAR))


def _robust_correlation(scores: Signal) -> Signal:
    """From how often two channels have the same sign, which no artefact's size can sway."""
    signs = np.sign(scores[:, :: scores.shape[1] // _ENOUGH | 1])
    return np.asarray(np.sin(np.pi / 2 * gram(signs) / signs.shape[1]))


def is_discharge_shaped(wave: Signal, sfreq: float) -> bool:
    """Whether a waveform has a main peak that is pointed, brief, and takes time to rise."""
    from scipy.ndimage import median_filter

    changes = np.diff(wave)
    if len(wave) < 5 or changes @ changes > _ROUGH * (wave @ wave):
        return False
    least = _MAIN_PEAK * np.abs(wave).max()
    if _is_spike(wave, least, sfreq):
        return True
    # A spike may ride on its slow wave. A running median follows that, and the edges of a box.
    width = min(round(2 * _PEAK_WIDTH[1] * sfreq), len(wave) - 1) | 1
    return _is_spike(wave - median_filter(wave, width, mode="nearest"), least, sfreq)


def is_lone_spike(wave: Signal, sfreq: float) -> bool:
    """Whether a waveform that is shaped like a discharge is one narrow peak, with nothing as
    steep beside it."""
    peak, reach = int(np.abs(wave).argmax()), round(_SPIKE_WIDTH * sfreq)
    lag = max(reach // 4, 1)
    slopes = np.square(wave[lag:] - wave[:-lag])
    alone = slopes[max(peak - reach, 0) : peak + reach].sum() > _ALONE * slopes.sum()
    return bool(alone) and _is_spike(wave, 0.0, sfreq, _SPIKE_WIDTH)


def _is_spike(wave: Signal, least: float, sfreq: float, widest: float = _PEAK_WIDTH[1]) -> bool:
    peak = int(np.abs(wave).argmax())
    if abs(wave[peak]) <= least:
        return False
    shares = wave / wave[peak]
    below = np.flatnonzero(shares < 0.5)
    place = int(np.searchsorted(below, peak))
    if place in (0, len(below)):
        return False
    first, last = below[place - 1], below[place]
    lobe = shares[max(first - 1, 0) : last + 2]
    rise, width = lobe.max() / np.abs(np.diff(lobe)).max(), last - first - 1
    return bool(_PEAK_WIDTH[0] <= width / sfreq <= widest and rise > _POINTED * width)
