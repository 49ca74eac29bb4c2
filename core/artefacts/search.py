"""What the channels show of a spike beside the blink's field, moment by moment.

Each electrode has a Gaussian family of fields, so the evidence for a spike there, and the spike's
likeliest field, have closed forms.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from .filters import TINY, Array, difference, gaussian

Single = NDArray[np.float32]

#: The SDs (s) of the Gaussian peaks that are sought: about 45 to 200 ms at the base.
WIDTHS = (0.009, 0.015, 0.025, 0.04)
#: A width's band lies between Gaussians of these multiples of it, applied twice.
_BAND = (0.8, 2.4)
#: A spike's SD beforehand, in the channels' scales.
_SIZE = 7.0
#: The background's loudness at one moment is known as from this many samples (Student's t). So
#: muscle, which is large but fits no field, counts for little.
_FREEDOM = 20.0
#: Nor does the evidence grow with more than this many channels: near ones share their errors.
_MOST_DIMENSIONS = 24


@dataclass(frozen=True)
class Search:
    """The background and the fields of spikes in one recording, in the decomposition's scales.

    For each of `WIDTHS`, `beside` (n_rows, n_channels) whitens the background and shuts the blink's
    field out, and `families` (k, n_channels, rank) are square roots of the covariances of spikes'
    fields, with columns that `beside` leaves orthogonal.
    """

    beside: Array
    families: Array

    def findings(self, bands: Single, filters: Array, blink: Array) -> tuple[Single, Single]:
        """What is found in (width, window, time, channel) data, by (width, window, time, kind).

        First come sizes: what each of the (n_channels, k) `filters` passes of the likeliest spike,
        the SD of that for the first filter, and the spike's height on its own electrode. Then come
        pure numbers: the log odds, the power that fits no spike, and the field `blink` there.
        """
        patterns, count = self._patterns, max(self.dimensions, 1)
        sharp = bands @ self.beside.swapaxes(1, 2)[:, None].astype(np.float32)
        power = np.vecdot(sharp, sharp)[..., None]
        loud = np.maximum(np.median(power, axis=2, keepdims=True) / count, 1)
        matches = sharp @ patterns.reshape(len(WIDTHS), 1, patterns.shape[1], -1) / loud
        matches = matches.reshape(*sharp.shape[:3], *patterns.shape[2:])
        precision = np.sum(patterns**2, axis=1)[:, None, None] / loud[..., None] + 1 / _SIZE**2
        coefficients, power = matches / precision, power / loud
        rest = np.maximum(power - np.einsum("wbtrf,wbtrf->wbtf", coefficients, matches), 0)

        gain = np.log((_FREEDOM + power) / (_FREEDOM + rest))
        cost = np.log(precision * _SIZE**2).sum(axis=3)
        evidence = ((min(count, _MOST_DIMENSIONS) + _FREEDOM) * gain - cost) / 2
        best = evidence.max(axis=3, keepdims=True)
        chances = np.exp(np.maximum(evidence - best, -30))
        total = chances.sum(axis=3, keepdims=True)
        chances /= total

        centres = np.linalg.norm(self.families[0], axis=2).argmax(axis=1)
        own = self.families[:, np.arange(len(centres)), centres][..., None]
        seen = np.concatenate([self.families.swapaxes(2, 3) @ filters, own], axis=3)
        seen = seen.swapaxes(1, 2).astype(np.float32)
        weighted = (coefficients * chances[:, :, :, None]).reshape(*sharp.shape[:3], -1)
        sizes = weighted @ seen.reshape(len(WIDTHS), 1, -1, seen.shape[3])
        variance = np.sum(seen[:, None, None, ..., 0] ** 2 / precision, axis=3)
        doubt = np.sqrt(np.vecdot(chances, variance))[..., None]
        odds = best + np.log(total / len(centres))
        unfitted = np.log((1 + rest.min(axis=3, keepdims=True) * loud) / (1 + count))
        where = chances @ blink[centres, None].astype(np.float32)
        return np.concatenate([sizes, doubt], 3), np.concatenate([odds, unfitted, where], 3)

    @cached_property
    def dimensions(self) -> int:
        """How many independent values lie beside the blink's field."""
        return int(np.linalg.matrix_rank(self.beside[0], tol=1e-9))

    @cached_property
    def _patterns(self) -> Single:
        """The families as `beside` shows them: (width, row, coefficient, family)."""
        patterns = (self.beside[:, None] @ self.families).transpose(0, 2, 3, 1)
        return np.ascontiguousarray(patterns, np.float32)


@lru_cache
def spike_kernel(width: float, sfreq: float) -> Array:
    """A band-pass that gives a Gaussian peak of this SD its own height."""
    once = difference(*(gaussian(multiple * width, sfreq) for multiple in _BAND))
    kernel = np.convolve(once, once)
    lags = (np.arange(len(kernel)) - len(kernel) // 2) / sfreq
    return kernel / (kernel @ np.exp(-0.5 * (lags / width) ** 2) + TINY)
