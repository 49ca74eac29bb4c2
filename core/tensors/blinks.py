"""Blinks in a component's source: when they happen, their field, and their waveform."""

from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from .fields import covariance, spatial_filter
from .filters import Array, convolve, difference, gaussian, lowpass, odd_length, spread

#: A blink's width at half its height, in seconds. Spikes are narrower.
_WIDTHS = (0.06, 0.7)
#: The least height, in standard deviations of the source and as a share of a typical blink.
_OVER_NOISE = 4.0
_OF_TYPICAL = 0.2
#: How much of a peak's field may lie off the component's, beyond what the background explains.
_MISMATCH = 0.45
_TOP_FREQUENCY = 25.0
_SPIKE_SPAN = 0.17
_BASELINE_WIDTH = 0.6
_LONGEST_TAIL = 0.9
REG = 0.01
BOOST = 1.0


class Peaks(NamedTuple):
    """Pulses in a source: sample, height, and the samples where they pass half of that."""

    samples: NDArray[np.int64]
    heights: Array
    rises: Array
    falls: Array

    def where(self, kept: NDArray[np.bool_]) -> "Peaks":
        """Only some of them."""
        return Peaks(self.samples[kept], self.heights[kept], self.rises[kept], self.falls[kept])


@dataclass(frozen=True)
class BlinkRule:
    """Subtracts a field's source around each pulse that has a blink's height, width and field.

    `noise` is the source's standard deviation between blinks and `scatter` the usual norm of
    what the field leaves unexplained, both in the band of `pulse_kernel`.
    """

    reach: ClassVar[float] = 7.0

    field: Array
    weights: Array
    threshold: float
    noise: float
    scatter: float
    narrowest: float = _WIDTHS[0]

    def find(self, data: Array, sfreq: float) -> Peaks:
        """The blinks in (n_channels, n_times) data."""
        kernel = pulse_kernel(sfreq)
        peaks = find_pulses(convolve(self.weights @ data, kernel), sfreq, self.threshold)
        peaks = peaks.where(peaks.falls - peaks.rises >= self.narrowest * sfreq)
        return peaks.where(self.matches(_patterns(data, peaks.samples, kernel)))

    def matches(self, patterns: Array) -> NDArray[np.bool_]:
        """Which of the (n_channels, n_peaks) fields are this one, give or take the background."""
        along = self.field @ patterns
        across = np.linalg.norm(patterns - np.outer(self.field, along), axis=0)
        return (along > 0) & (across <= np.hypot(_MISMATCH * along, 1.5 * self.scatter))

    def estimate(self, data: Array, sfreq: float) -> Array:
        """The blinks' part of the data; exactly zero away from them."""
        peaks = self.find(data, sfreq)
        if not len(peaks.samples):
            return np.zeros_like(data)
        source = convolve(self.weights @ data, lowpass(_TOP_FREQUENCY, sfreq))
        return np.outer(self.field, _waveform(source, peaks, self.noise, sfreq))


def pulse_kernel(sfreq: float) -> Array:
    """A band-pass without ringing, which keeps a blink and a spike apart in width."""
    return difference(gaussian(0.012, sfreq), gaussian(0.35, sfreq))


def find_pulses(source: Array, sfreq: float, threshold: float) -> Peaks:
    """Upward pulses of a blink's width, unless they are the slow wave after a spike."""
    samples, found = signal.find_peaks(
        source,
        height=0.8 * threshold,
        prominence=threshold,
        width=0,
        wlen=odd_length(1.2, sfreq),
    )
    peaks = Peaks(samples, found["peak_heights"], found["left_ips"], found["right_ips"])
    widths = found["widths"] / sfreq
    peaks = peaks.where((widths >= _WIDTHS[0]) & (widths <= _WIDTHS[1]))
    sharp = np.abs(source - ndimage.median_filter(source, odd_length(_SPIKE_SPAN, sfreq)))
    before = [sharp[max(int(rise - 0.2 * sfreq), 0) : int(rise) + 1].max() for rise in peaks.rises]
    return peaks.where(np.array(before) < 0.8 * peaks.heights)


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
        key=lambda found: np.sum(found[1].heights ** 3),
    )
    for _ in range(4 if refine else 1):
        if not len(peaks.samples):
            return None
        peaks = peaks.where(peaks.heights > _OF_TYPICAL * typical_height(peaks))
        quiet = ~during(peaks, len(quiet), sfreq)
        if quiet.mean() < 0.15:
            return None
        field, weights = rule.field, rule.weights
        if refine:
            field = _field_of(pulses, weights @ pulses, peaks, sfreq)
            weights = spatial_filter(field, _background(pulses[:, quiet], field), REG)
        rule, peaks = _survey(pulses, sfreq, field, weights, quiet, _OVER_NOISE)
    if not len(peaks.samples):
        return None
    threshold = max(rule.threshold, _OF_TYPICAL * typical_height(peaks))
    narrowest = float(np.clip(0.6 * typical_width(peaks, sfreq), _WIDTHS[0], 0.1))
    rule = replace(rule, threshold=threshold, narrowest=narrowest)
    return rule, peaks.where(peaks.heights >= threshold)


def _survey(
    pulses: Array, sfreq: float, field: Array, weights: Array, quiet: NDArray[np.bool_], over: float
) -> tuple[BlinkRule, Peaks]:
    """Measure the background on the quiet samples, and find the pulses `over` times above it."""
    source = weights @ pulses
    noise = max(float(spread(source[quiet])), 1e-3 * source.std())
    thinned = pulses[:, np.flatnonzero(quiet)[::8]]
    across = np.linalg.norm(thinned - np.outer(field, field @ thinned), axis=0)
    rule = BlinkRule(field, weights, over * noise, noise, float(np.median(across)))
    peaks = find_pulses(source, sfreq, rule.threshold)
    return rule, peaks.where(rule.matches(pulses[:, peaks.samples]))


def during(peaks: Peaks, size: int, sfreq: float) -> NDArray[np.bool_]:
    """Which of `size` samples lie in a pulse or on its flanks."""
    return _window(size, peaks.rises - 0.1 * sfreq, peaks.falls + 0.15 * sfreq, 1) > 0


def typical_width(peaks: Peaks, sfreq: float) -> float:
    """The median width of the clear pulses at half their height, in seconds."""
    clear = peaks.where(peaks.heights > 0.4 * typical_height(peaks))
    return float(np.median(clear.falls - clear.rises) / sfreq)


def typical_height(peaks: Peaks) -> float:
    """The height of the pulse that halves their summed heights: many small ones do not lower it."""
    heights = np.sort(peaks.heights)
    return float(heights[np.searchsorted(np.cumsum(heights), heights.sum() / 2)])


def _field_of(pulses: Array, source: Array, peaks: Peaks, sfreq: float) -> Array:
    """Regress the channels on the source around the clear pulses, none counting for too much."""
    typical = typical_height(peaks)
    peaks = peaks.where(peaks.heights > 0.4 * typical)
    around = _window(
        len(source), peaks.rises - 0.05 * sfreq, peaks.falls + 0.05 * sfreq, 0.1 * sfreq
    )
    field = pulses @ (around * np.clip(source, -1.5 * typical, 1.5 * typical))
    return field / np.linalg.norm(field)


def _background(quiet: Array, field: Array) -> Array:
    """The covariance between blinks. Large events count extra, so that the filter shuns spikes."""
    size = np.sum(quiet**2, axis=0) - (field @ quiet) ** 2
    return covariance(quiet, np.clip(size / max(np.median(size), 1e-12), 1, 10) ** BOOST)


def _patterns(data: Array, samples: NDArray[np.int64], kernel: Array) -> Array:
    """The band-passed channels at a few samples, without filtering all the rest."""
    half, last = len(kernel) // 2, data.shape[1] - 1
    patterns = np.empty((len(data), len(samples)))
    for column, sample in enumerate(samples):
        mirrored = last - np.abs(last - np.abs(np.arange(sample - half, sample + half + 1)))
        patterns[:, column] = data[:, mirrored.clip(0)] @ kernel
    return patterns


def _waveform(source: Array, peaks: Peaks, noise: float, sfreq: float) -> Array:
    """The source over its baseline, around each blink.

    At the crest all of it counts. On the flanks and tails only its running median does, which
    follows a slope exactly and passes under a spike. Taller blinks have longer tails.
    """
    size, ramp = len(source), 0.04 * sfreq
    tails = sfreq * np.clip(0.25 * np.log(peaks.heights / noise), 0.1, _LONGEST_TAIL)
    crest = _window(size, peaks.rises - ramp, peaks.falls + ramp, ramp)
    whole = _window(size, peaks.rises - 0.7 * tails, peaks.falls + tails, 0.25 * sfreq)
    body = _window(size, peaks.rises - 2 * ramp, peaks.falls + 3 * ramp, ramp)
    slow = ndimage.median_filter(source, odd_length(_SPIKE_SPAN, sfreq), mode="nearest")
    baseline = _baseline(slow, (1 - whole) + 0.01 * (1 - body) + 1e-5, sfreq)
    return whole * (crest * source + (1 - crest) * slow - baseline)


def _window(size: int, starts: Array, stops: Array, ramp: float) -> Array:
    """One from each start to its stop, falling smoothly to zero over `ramp` samples."""
    window = np.zeros(size)
    for start, stop in zip(starts, stops, strict=True):
        samples = np.arange(max(int(start - ramp), 0), min(int(stop + ramp) + 2, size))
        outside = np.clip(np.maximum(start - samples, samples - stop) / ramp, 0, 1)
        window[samples] = np.maximum(window[samples], 0.5 + 0.5 * np.cos(np.pi * outside))
    return window


def _baseline(source: Array, trust: Array, sfreq: float) -> Array:
    """A running straight-line fit to the trusted samples, which carries drift across a blink."""
    kernel = gaussian(_BASELINE_WIDTH, sfreq)
    lags = np.linspace(-1, 1, len(kernel))
    level = np.median(source)

    def moment(values: Array, power: int) -> Array:
        return signal.oaconvolve(values, kernel * lags**power, "same")

    n, x, xx = (moment(trust, power) for power in range(3))
    y, xy = (moment(trust * (source - level), power) for power in range(2))
    return level + (xx * y - x * xy) / (n * xx - x * x)
