"""Removing blink factors: by their own fields, and only while they are active."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from .bursts import LOWEST, band_kernel
from .excerpts import Excerpts
from .fields import covariance, regularised
from .filters import TINY, Array, convolve, gaussian, lowpass
from .pulses import BASELINE_WIDTH, baseline

#: The band (Hz) in which a blink's power is followed. It is subtracted up to the same edge.
_BAND = (LOWEST, 30.0)
#: Power is followed through a Gaussian of this SD (s), about half a blink.
_SMOOTHING = 0.15
#: Subtraction begins where the leading source has this many times its power at rest; a further
#: source joins in from the lower ratio.
_LEADING_RATIO = 14.0
_FURTHER_RATIO = 2.0
#: Diagonal loading of the background's covariance, as a share of the mean channel's variance.
_LOADING = 0.01
#: Sources under these shares of the leading one's power are dropped, and are not among the main.
_NEGLIGIBLE = 1e-3
_MINOR = 0.05
#: In the drift's fit, active samples count this much: only where no rest is near.
_ACTIVE_WEIGHT = 1e-5


@dataclass(frozen=True)
class GatedRule:
    """Subtracts sources by a Wiener gain, while the first of them rises far above its rest.

    `fields` and `weights` are (n_channels, k). `rest` is each source's power at rest, and
    `strengths` its modelled power over the first's.
    """

    reach: ClassVar[float] = 1.5 / _BAND[0] + 3 * (_SMOOTHING + BASELINE_WIDTH) + 0.1

    fields: Array
    weights: Array
    rest: Array
    strengths: Array

    def estimate(self, data: Array, sfreq: float) -> Array:
        """The blinks' part of the data."""
        sources = convolve(self.weights.T @ data, band_kernel(*_BAND, sfreq))
        power = convolve(sources**2, gaussian(_SMOOTHING, sfreq))
        limits = _FURTHER_RATIO * self.rest[:, None] + TINY
        limits[0] *= _LEADING_RATIO / _FURTHER_RATIO
        gains = 1 - (limits / np.maximum(power, limits)) ** 2
        gains[1:] *= gains[0]
        # The high-pass takes a third of a blink for drift, so that is measured at rest instead.
        whole = convolve(self.weights.T @ data, lowpass(_BAND[1], sfreq))
        resting = 1 - gains[0] + _ACTIVE_WEIGHT
        drift = [baseline(source, resting, sfreq) for source in whole]
        return self.fields @ ((whole - drift) * gains)

    def main_sources(self) -> tuple[Array, Array]:
        """The fields and filters that hold nearly all of the artefact."""
        main = self.strengths >= _MINOR
        return self.fields[:, main], self.weights[:, main]


def fit_gated(modelled: Array, at_rest: NDArray[np.bool_], excerpts: Excerpts) -> GatedRule:
    """The rule for factors whose covariance over the channels, in the model, is `modelled`.

    Its sources are the directions, within the span of the factors' fields, that stand out most
    from the samples `at_rest`. CP often splits a blink into factors whose fields are each a
    little off, and right only in sum.
    """
    background = regularised(covariance(excerpts.data[:, at_rest]), _LOADING)
    strengths, weights = (part[..., ::-1] for part in linalg.eigh(modelled, background))
    strengths = strengths / max(strengths[0], TINY)
    kept = max(int(np.sum(strengths > _NEGLIGIBLE)), 1)
    weights = weights[:, :kept]
    sources = excerpts.filtered(band_kernel(*_BAND, excerpts.sfreq), weights.T @ excerpts.data)
    power = excerpts.filtered(gaussian(_SMOOTHING, excerpts.sfreq), sources**2)
    rest = np.median(power[:, at_rest], axis=1)
    return GatedRule(background @ weights, weights, rest, strengths[:kept])
