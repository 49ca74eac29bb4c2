"""A blink component: its field and spatial filter, and which of its pulses are blinks."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from .fields import covariance, regularised, spatial_filter, spatial_filters
from .filters import NO_LIMIT, Array, convolve, lowpass, spread
from .pulses import (
    WIDTHS,
    Peaks,
    all_pulses,
    blink_shaped,
    during,
    find_pulses,
    gate,
    pulse_kernel,
    typical_height,
    typical_width,
    under_spikes,
    waveforms,
)
from .riders import Riders, laid_out

#: The least height of a blink, in standard deviations of the source: while its field is a first
#: guess, once it is refined, and in a person whose blinks are all small.
_FIRST_THRESHOLD = 2.5
_THRESHOLD = 4.0
_LOWEST_THRESHOLD = 3.0
#: The threshold stays within these shares of the person's typical blink.
_THRESHOLD_OF_TYPICAL = (0.25, 0.45)
#: A pulse of this share of the typical height counts as tall.
_TALL_OF_TYPICAL = 0.4
#: A blink may be this much narrower than the typical one, and need never be wider than this (s).
_WIDTH_OF_TYPICAL = 0.55
_AMPLE_WIDTH = 0.075
#: A pulse's weight as evidence stops growing this many SDs above the lowest threshold.
_FULL_EVIDENCE = 40.0
#: Field and filter settle within this many turns, each on the pulses over these shares of the
#: leading height; no sample counts for more than the last share.
_REFINEMENTS = 5
_SHARE_FOR_FILTER = 0.3
_SHARE_FOR_FIELD = 0.5
_CLIPPED_AT = 1.5
#: Pulses that leave less than this share of the time free are a rhythm, not blinks.
_LEAST_QUIET = 0.15
#: The margin (s) round the crest of a blink, within which its fields are measured.
_CREST_MARGIN = 0.05
#: A blink has further fields only on this many channels, each with this share of its power.
_CHANNELS_FOR_MORE_FIELDS = 8
_LEAST_FURTHER_POWER = 0.002
#: By chance, a field's power during n blinks exceeds that at rest by up to this over n.
_CHANCE_EXCESS = 10.0
#: In the background's covariance, a large event counts up to this many times.
_MOST_EVENT_WEIGHT = 10.0
#: One quiet sample in this many is enough to measure the background's scatter.
_THINNING = 8
#: How much of a peak's field may lie off the component's, beyond what the background explains.
_MISMATCH = 0.45
_MISMATCH_IF_TALL = 0.8
#: The background explains this many times its usual scatter.
_SCATTER_ALLOWED = 2.2
#: What even the further fields leave unexplained counts this many times.
_BEYOND_SUBSPACE_WEIGHT = 1.5
#: Diagonal loading of the background's covariance, as a share of the mean channel's variance.
_LOADING = 0.03
#: Pulses this near each other (s) belong to one blink.
_ONE_BLINK = 0.15
#: From these log odds of a spike, its part of a blink's waveform is put back; and a pulse that
#: fails the tests is a blink that the spike has disguised.
_RIDDEN = 0.0
#: Above this (Hz) a source holds more muscle and hum than blink.
_TOP_FREQUENCY = 25.0


@dataclass(frozen=True)
class BlinkRule:
    """Subtracts a field's source around each pulse that has a blink's height, width and field.

    `noise` is the source's standard deviation between blinks and `scatter` the usual norm of
    what the field leaves unexplained, both in the band of `pulse_kernel`. A pulse over `tall` may
    stray further from the field. `top` limits the waveform's band, and `subspace` holds fields and
    filters, (n_channels, k), where a blink needs more than one. `riders` spares spikes.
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
    riders: Riders | None = None

    @property
    def sources(self) -> tuple[Array, Array]:
        """The fields that are subtracted and their filters, both (n_channels, k)."""
        return self.subspace or (self.field[:, None], self.weights[:, None])

    def pulses(self, data: Array, sfreq: float) -> tuple[Peaks, NDArray[np.bool_]]:
        """The pulses in (n_channels, n_times) data, and which have a blink's shape and field."""
        kernel = pulse_kernel(sfreq)
        source = convolve(self.weights @ data, kernel)
        peaks = all_pulses(source, sfreq, self.threshold)
        matching = blink_shaped(peaks, source, sfreq, self.threshold, self.narrowest)
        matching[matching] = self.matches(_patterns(data, peaks.samples[matching], kernel))
        return peaks, matching

    def waves(self, data: Array, blinks: Peaks, sfreq: float) -> Array:
        """The waveform of each source, with whatever rides on it; zero away from the blinks."""
        sources = self.sources[1].T @ data
        if not len(blinks.samples):
            return np.zeros_like(sources)
        return waveforms(convolve(sources, lowpass(self.top, sfreq)), blinks, self.noise, sfreq)

    def sort(self, data: Array, sfreq: float) -> tuple[Peaks, Peaks, Array]:
        """The blinks to remove, those to leave alone, and the waveforms that are subtracted."""
        peaks, matching = self.pulses(data, sfreq)
        waves = self.waves(data, peaks.where(matching), sfreq)
        left = ~matching & (peaks.heights >= self.tall)
        if self.riders:
            found = self.riders.judge(data, waves, peaks, sfreq)
            left |= np.where(matching, self.riders.at_risk(found), found.spike > _RIDDEN)
        # A spike can split a blink into two pulses: both stay, and count once.
        blink = np.cumsum(np.diff(peaks.samples, prepend=0) > _ONE_BLINK * sfreq)
        stays, firsts = np.isin(blink, blink[left]), np.unique(blink[left], return_index=True)[1]
        if (matching & stays).any():
            waves = self.waves(data, peaks.where(matching & ~stays), sfreq)
        if self.riders:
            ridden = matching & ~stays & (found.spike > _RIDDEN)
            parts = found.parts[ridden, : len(waves)]
            waves -= laid_out(parts, peaks.samples[ridden], data.shape[1], sfreq)
        return peaks.where(matching & ~stays), peaks.where(np.flatnonzero(left)[firsts]), waves

    def matches(self, patterns: Array) -> NDArray[np.bool_]:
        """Which of the (n_channels, n_peaks) fields are this one, give or take the background."""
        along = self.weights @ patterns
        across = np.linalg.norm(patterns - np.outer(self.field, along), axis=0)
        if self.subspace:
            fields, weights = self.subspace
            beyond = np.linalg.norm(patterns - fields @ (weights.T @ patterns), axis=0)
            across = np.where(
                along >= self.tall, np.minimum(across, _BEYOND_SUBSPACE_WEIGHT * beyond), across
            )
        allowed = np.where(along >= self.tall, _MISMATCH_IF_TALL, _MISMATCH)
        return (along > 0) & (across <= np.hypot(allowed * along, _SCATTER_ALLOWED * self.scatter))

    def estimate(self, data: Array, sfreq: float) -> Array:
        """The blinks' part of the data; exactly zero away from them."""
        return self.sources[0] @ self.sort(data, sfreq)[2]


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
        (
            _survey(pulses, sfreq, sign * field, sign * weights, quiet, _FIRST_THRESHOLD)
            for sign in (1, -1)
        ),
        key=lambda found: evidence_weights(found[1], found[0].noise).sum(),
    )
    for _ in range(_REFINEMENTS if refine else 1):
        if not len(peaks.samples):
            return None
        leading = _leading_height(peaks, rule.noise)
        peaks = peaks.where(peaks.heights > _SHARE_FOR_FILTER * leading)
        quiet = ~during(peaks, len(quiet), sfreq)
        if quiet.mean() < _LEAST_QUIET:
            return None
        field, weights = rule.field, rule.weights
        if refine:
            field, weights = _refined(pulses, weights @ pulses, peaks, leading, quiet, sfreq)
        rule, peaks = _survey(pulses, sfreq, field, weights, quiet, _THRESHOLD)
    if not len(peaks.samples):
        return None
    least, most = _THRESHOLD_OF_TYPICAL
    peaks = peaks.where(peaks.heights > least * _leading_height(peaks, rule.noise))
    typical = typical_height(peaks)
    threshold = max(
        min(rule.threshold, most * typical), _LOWEST_THRESHOLD * rule.noise, least * typical
    )
    narrowest = float(
        np.clip(_WIDTH_OF_TYPICAL * typical_width(peaks, sfreq), WIDTHS[0], _AMPLE_WIDTH)
    )
    rule = replace(rule, threshold=threshold, narrowest=narrowest, tall=_TALL_OF_TYPICAL * typical)
    peaks = find_pulses(rule.weights @ pulses, sfreq, threshold, narrowest)
    peaks = peaks.where(rule.matches(pulses[:, peaks.samples]))
    return (rule, peaks) if len(peaks.samples) else None


def with_more_fields(rule: BlinkRule, peaks: Peaks, pulses: Array, sfreq: float) -> BlinkRule:
    """Add the further fields that rise with the blinks: the eyes turn while the lids close."""
    size, margin = pulses.shape[1], _CREST_MARGIN * sfreq
    crests = gate(size, peaks.rises, peaks.falls + margin, margin)
    quiet = ~during(peaks, size, sfreq)
    beside = np.eye(len(pulses)) - np.outer(rule.field, rule.weights)
    slow = np.array([under_spikes(row, sfreq) for row in beside @ pulses])
    active, rest = covariance(slow, crests), covariance(slow[:, quiet])
    excess, fields = (part[..., ::-1][..., :2] for part in np.linalg.eigh(active - rest))
    ratio = 1 + _CHANCE_EXCESS / len(peaks.samples)
    main = np.average((rule.weights @ pulses) ** 2, weights=crests)
    kept = (excess > ratio * np.einsum("ck,cd,dk->k", fields, rest, fields)) & (
        excess > _LEAST_FURTHER_POWER * main
    )
    if not kept.any() or len(pulses) < _CHANNELS_FOR_MORE_FIELDS:
        return rule
    fields = np.column_stack([rule.field, fields[:, kept]])
    weights = spatial_filters(fields, _background(pulses[:, quiet], rule.field), 0.0)
    return replace(rule, subspace=(fields, weights))


def refitted(rule: BlinkRule, peaks: Peaks, pulses: Array, clear: Array, sfreq: float) -> BlinkRule:
    """The rule with its fields measured again, each sample counting as far as it is `clear`."""
    leading, masked = _leading_height(peaks, rule.noise), pulses * clear
    quiet = ~during(peaks, pulses.shape[1], sfreq)
    field, weights = _refined(masked, rule.weights @ pulses, peaks, leading, quiet, sfreq)
    rule = replace(rule, field=field, weights=weights, subspace=None)
    return with_more_fields(rule, peaks, masked, sfreq)


def with_band(rule: BlinkRule, data: Array, sfreq: float) -> BlinkRule:
    """Lift the limit on the waveform's band, unless hum or muscle reach the source."""
    source = rule.weights @ data
    fast = source - convolve(source, lowpass(_TOP_FREQUENCY, sfreq))
    return replace(rule, top=NO_LIMIT) if fast.std() < rule.noise else rule


def _survey(
    pulses: Array, sfreq: float, field: Array, weights: Array, quiet: NDArray[np.bool_], over: float
) -> tuple[BlinkRule, Peaks]:
    """Measure the background on the quiet samples, and find the pulses `over` times above it."""
    source = weights @ pulses
    noise = max(float(spread(source[quiet])), 1e-3 * source.std())
    thinned = pulses[:, np.flatnonzero(quiet)[::_THINNING]]
    across = np.linalg.norm(thinned - np.outer(field, weights @ thinned), axis=0)
    rule = BlinkRule(field, weights, over * noise, noise, float(np.median(across)))
    peaks = find_pulses(source, sfreq, rule.threshold)
    return rule, peaks.where(rule.matches(pulses[:, peaks.samples]))


def evidence_weights(peaks: Peaks, noise: float) -> Array:
    """How much each pulse counts: the background's own peaks little, and a huge jolt not all."""
    return np.clip(peaks.heights / noise - _LOWEST_THRESHOLD, 1e-3, _FULL_EVIDENCE) ** 2


def _leading_height(peaks: Peaks, noise: float) -> float:
    """The median height, each pulse counting by its weight as evidence."""
    weights = evidence_weights(peaks, noise)
    return float(np.quantile(peaks.heights, 0.5, weights=weights, method="inverted_cdf"))


def _refined(
    pulses: Array,
    source: Array,
    peaks: Peaks,
    leading: float,
    quiet: NDArray[np.bool_],
    sfreq: float,
) -> tuple[Array, Array]:
    """A field and its filter. The channels are regressed on the source around the clear pulses,
    none counting for too much; the filter shuts out the `quiet` samples."""
    peaks = peaks.where(peaks.heights > _SHARE_FOR_FIELD * leading)
    margin, limit = _CREST_MARGIN * sfreq, _CLIPPED_AT * leading
    around = gate(len(source), peaks.rises - margin, peaks.falls + margin, 2 * margin)
    field = pulses @ (around * np.clip(source, -limit, limit))
    field /= np.linalg.norm(field)
    return field, spatial_filter(field, _background(pulses[:, quiet], field), 0.0)


def _background(quiet: Array, field: Array) -> Array:
    """The covariance between blinks. Large events count extra, so that the filter shuns spikes."""
    size = np.sum(quiet**2, axis=0) - (field @ quiet) ** 2
    weights = np.clip(size / max(np.median(size), 1e-12), 1, _MOST_EVENT_WEIGHT)
    return regularised(covariance(quiet, weights), _LOADING)


def _patterns(data: Array, samples: NDArray[np.int64], kernel: Array) -> Array:
    """The band-passed channels at a few samples, without filtering all the rest."""
    half, last = len(kernel) // 2, data.shape[1] - 1
    patterns = np.empty((len(data), len(samples)))
    for column, sample in enumerate(samples):
        mirrored = last - np.abs(last - np.abs(np.arange(sample - half, sample + half + 1)))
        patterns[:, column] = data[:, mirrored.clip(0)] @ kernel
    return patterns
