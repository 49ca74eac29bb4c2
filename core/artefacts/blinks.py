"""A blink component: its field and spatial filter, and which of its pulses are blinks."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from .fields import covariance, spatial_filter, spatial_filters
from .filters import Array, convolve, lowpass, spread
from .pulses import (
    WIDTHS,
    Peaks,
    during,
    find_pulses,
    gate,
    pulse_kernel,
    typical_height,
    typical_width,
    waveforms,
)

#: The least height, in standard deviations of the source and as a share of a typical blink.
_OVER_NOISE = 4.0
_OF_TYPICAL = 0.25
#: How much of a peak's field may lie off the component's, beyond what the background explains.
_MISMATCH = 0.45
_MISMATCH_IF_TALL = 0.8
_LOADING = 0.03
_TOP_FREQUENCY = 25.0


@dataclass(frozen=True)
class BlinkRule:
    """Subtracts a field's source around each pulse that has a blink's height, width and field.

    `noise` is the source's standard deviation between blinks and `scatter` the usual norm of
    what the field leaves unexplained, both in the band of `pulse_kernel`. A pulse over `tall` may
    stray further from the field. `top` limits the waveform's band, and `subspace` holds fields and
    filters, (n_channels, k), where a blink needs more than one.
    """

    reach: ClassVar[float] = 7.0

    field: Array
    weights: Array
    threshold: float
    noise: float
    scatter: float
    narrowest: float = WIDTHS[0]
    tall: float = np.inf
    top: float = _TOP_FREQUENCY
    subspace: tuple[Array, Array] | None = None

    def find(self, data: Array, sfreq: float) -> Peaks:
        """The blinks in (n_channels, n_times) data."""
        kernel = pulse_kernel(sfreq)
        peaks = find_pulses(
            convolve(self.weights @ data, kernel), sfreq, self.threshold, self.narrowest
        )
        return peaks.where(self.matches(_patterns(data, peaks.samples, kernel)))

    def matches(self, patterns: Array) -> NDArray[np.bool_]:
        """Which of the (n_channels, n_peaks) fields are this one, give or take the background."""
        along = self.weights @ patterns
        across = np.linalg.norm(patterns - np.outer(self.field, along), axis=0)
        if self.subspace:
            fields, weights = self.subspace
            beyond = np.linalg.norm(patterns - fields @ (weights.T @ patterns), axis=0)
            across = np.where(along >= self.tall, np.minimum(across, 1.5 * beyond), across)
        allowed = np.where(along >= self.tall, _MISMATCH_IF_TALL, _MISMATCH)
        return (along > 0) & (across <= np.hypot(allowed * along, 2.2 * self.scatter))

    def estimate(self, data: Array, sfreq: float) -> Array:
        """The blinks' part of the data; exactly zero away from them."""
        peaks = self.find(data, sfreq)
        if not len(peaks.samples):
            return np.zeros_like(data)
        fields, weights = self.subspace or (self.field[:, None], self.weights[:, None])
        sources = convolve(weights.T @ data, lowpass(self.top, sfreq))
        return fields @ waveforms(sources, peaks, self.noise, sfreq)


def fit_blinks(
    pulses: Array, sfreq: float, field: Array, weights: Array | None = None
) -> tuple[BlinkRule, Peaks] | None:
    """The rule for a component's pulses, or None where it has none; `pulses` is band-passed.

    Without `weights`, field and filter are refined in turn: the field from the pulses found, the
    filter from the time between them.
    """
    refine = weights is None
    quiet = np.ones(pulses.shape[1], bool)
    weights = field if weights is None else weights
    rule, peaks = max(
        (_survey(pulses, sfreq, sign * field, sign * weights, quiet, 2.5) for sign in (1, -1)),
        key=lambda found: clarity(found[1], found[0].noise).sum(),
    )
    for _ in range(5 if refine else 1):
        if not len(peaks.samples):
            return None
        leading = _leading_height(peaks, rule.noise)
        peaks = peaks.where(peaks.heights > 0.3 * leading)
        quiet = ~during(peaks, len(quiet), sfreq)
        if quiet.mean() < 0.15:
            return None
        field, weights = rule.field, rule.weights
        if refine:
            field = _field_of(pulses, weights @ pulses, peaks, leading, sfreq)
            weights = spatial_filter(field, _background(pulses[:, quiet], field), _LOADING)
        rule, peaks = _survey(pulses, sfreq, field, weights, quiet, _OVER_NOISE)
    if not len(peaks.samples):
        return None
    peaks = peaks.where(peaks.heights > _OF_TYPICAL * _leading_height(peaks, rule.noise))
    typical = typical_height(peaks)
    threshold = max(min(rule.threshold, 0.45 * typical), 3 * rule.noise, _OF_TYPICAL * typical)
    narrowest = float(np.clip(0.55 * typical_width(peaks, sfreq), WIDTHS[0], 0.085))
    rule = replace(rule, threshold=threshold, narrowest=narrowest, tall=0.4 * typical)
    peaks = find_pulses(rule.weights @ pulses, sfreq, threshold, narrowest)
    peaks = peaks.where(rule.matches(pulses[:, peaks.samples]))
    return (rule, peaks) if len(peaks.samples) else None


def with_more_fields(rule: BlinkRule, peaks: Peaks, pulses: Array, sfreq: float) -> BlinkRule:
    """Add the further fields that rise with the blinks: the eyes turn while the lids close."""
    size = pulses.shape[1]
    crests = gate(size, peaks.rises, peaks.falls + 0.05 * sfreq, 0.05 * sfreq)
    quiet = pulses[:, ~during(peaks, size, sfreq)]
    beside = np.eye(len(pulses)) - np.outer(rule.field, rule.weights)
    active, rest = (beside @ c @ beside.T for c in (covariance(pulses, crests), covariance(quiet)))
    excess, fields = (part[..., ::-1][..., :2] for part in np.linalg.eigh(active - rest))
    ratio = 1 + 10 / len(peaks.samples)
    main = np.average((rule.weights @ pulses) ** 2, weights=crests)
    kept = (excess > ratio * np.einsum("ck,cd,dk->k", fields, rest, fields)) & (
        excess > 0.002 * main
    )
    if not kept.any() or len(pulses) < 8:
        return rule
    fields = np.column_stack([rule.field, fields[:, kept]])
    weights = spatial_filters(fields, _background(quiet, rule.field), _LOADING)
    return replace(rule, subspace=(fields, weights))


def with_band(rule: BlinkRule, data: Array, sfreq: float) -> BlinkRule:
    """Lift the limit on the waveform's band, unless hum or muscle reach the source."""
    source = rule.weights @ data
    fast = source - convolve(source, lowpass(_TOP_FREQUENCY, sfreq))
    return replace(rule, top=1e6) if fast.std() < rule.noise else rule


def _survey(
    pulses: Array, sfreq: float, field: Array, weights: Array, quiet: NDArray[np.bool_], over: float
) -> tuple[BlinkRule, Peaks]:
    """Measure the background on the quiet samples, and find the pulses `over` times above it."""
    source = weights @ pulses
    noise = max(float(spread(source[quiet])), 1e-3 * source.std())
    thinned = pulses[:, np.flatnonzero(quiet)[::8]]
    across = np.linalg.norm(thinned - np.outer(field, weights @ thinned), axis=0)
    rule = BlinkRule(field, weights, over * noise, noise, float(np.median(across)))
    peaks = find_pulses(source, sfreq, rule.threshold)
    return rule, peaks.where(rule.matches(pulses[:, peaks.samples]))


def clarity(peaks: Peaks, noise: float) -> Array:
    """How much each pulse counts: the background's own peaks little, and a huge jolt not all."""
    return np.clip(peaks.heights / noise - 3, 1e-3, 40) ** 2


def _leading_height(peaks: Peaks, noise: float) -> float:
    """The median height, each pulse counting by its clarity."""
    weights = clarity(peaks, noise)
    return float(np.quantile(peaks.heights, 0.5, weights=weights, method="inverted_cdf"))


def _field_of(pulses: Array, source: Array, peaks: Peaks, leading: float, sfreq: float) -> Array:
    """Regress the channels on the source around the clear pulses, none counting for too much."""
    peaks = peaks.where(peaks.heights > 0.5 * leading)
    around = gate(len(source), peaks.rises - 0.05 * sfreq, peaks.falls + 0.05 * sfreq, 0.1 * sfreq)
    field = pulses @ (around * np.clip(source, -1.5 * leading, 1.5 * leading))
    return field / np.linalg.norm(field)


def _background(quiet: Array, field: Array) -> Array:
    """The covariance between blinks. Large events count extra, so that the filter shuns spikes."""
    size = np.sum(quiet**2, axis=0) - (field @ quiet) ** 2
    return covariance(quiet, np.clip(size / max(np.median(size), 1e-12), 1, 10))


def _patterns(data: Array, samples: NDArray[np.int64], kernel: Array) -> Array:
    """The band-passed channels at a few samples, without filtering all the rest."""
    half, last = len(kernel) // 2, data.shape[1] - 1
    patterns = np.empty((len(data), len(samples)))
    for column, sample in enumerate(samples):
        mirrored = last - np.abs(last - np.abs(np.arange(sample - half, sample + half + 1)))
        patterns[:, column] = data[:, mirrored.clip(0)] @ kernel
    return patterns
