"""Any other component: its band, and its waveform while it is active."""

from dataclasses import dataclass

import numpy as np

from .excerpts import Excerpts
from .filters import NO_LIMIT, Array, convolve, difference, gaussian, lowpass

#: Drift under this (Hz) belongs to no component.
LOWEST = 0.3
#: A spectrum's band is where it reaches this share of its peak, and half an octave further.
_FILLED = 0.3
_HALF_OCTAVE = 1.4


@dataclass(frozen=True)
class BurstRule:
    """Subtracts sources in one band, by a Wiener gain that is zero while they are at rest.

    `fields` and `weights` are (n_channels, k); `rest` is each source's power at rest.
    """

    fields: Array
    weights: Array
    low: float
    high: float
    smoothing: float
    rest: Array

    @property
    def reach(self) -> float:
        """Half the band-pass and half the smoothing, in seconds, and a little for rounding."""
        return 1.5 / self.low + 3 * self.smoothing + 0.1

    def estimate(self, data: Array, sfreq: float) -> Array:
        """The component's part of the data."""
        sources = convolve(self.weights.T @ data, band_kernel(self.low, self.high, sfreq))
        power = convolve(sources**2, gaussian(self.smoothing, sfreq))
        rest = 2 * self.rest[:, None] + 1e-12
        return self.fields @ (sources * (1 - rest / np.maximum(power, rest)))


def band_kernel(low: float, high: float, sfreq: float) -> Array:
    """A band-pass; `high` may lie above Nyquist."""
    return difference(lowpass(high, sfreq, cycles=4.0), lowpass(low, sfreq, cycles=3.0))


def band_of(spectrum: Array, freqs: Array) -> tuple[float, float]:
    """The band that a spectrum fills; one that reaches an end of the tensor goes on beyond it."""
    filled = np.flatnonzero(spectrum >= _FILLED * spectrum.max())
    low = LOWEST if filled[0] == 0 else freqs[filled[0]] / _HALF_OCTAVE
    return float(low), float(
        NO_LIMIT if filled[-1] >= len(freqs) - 2 else freqs[filled[-1]] * _HALF_OCTAVE
    )


def fit_bursts(
    excerpts: Excerpts,
    fields: Array,
    weights: Array,
    band: tuple[float, float],
    smoothing: float,
    at_rest: float = 0.4,
) -> BurstRule:
    """The rule for sources in a band, whose power is followed over `smoothing` seconds.

    They are taken to rest for the share `at_rest` of the time.
    """
    sources = excerpts.filtered(band_kernel(*band, excerpts.sfreq), weights.T @ excerpts.data)
    power = excerpts.filtered(gaussian(smoothing, excerpts.sfreq), sources**2)
    return BurstRule(fields, weights, *band, smoothing, np.quantile(power, at_rest, axis=1))
