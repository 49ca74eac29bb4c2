"""Pulses in one source: finding those shaped like a blink, and cutting out their waveform."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from .filters import Array, difference, gaussian, odd_length

#: A blink's width at half its height, in seconds. Spikes are narrower.
WIDTHS = (0.06, 0.7)
#: Standard deviations (s) of the two Gaussians between which blinks lie: muscle is smoothed away
#: by the first, and drift taken off by the second.
_PULSE_BAND = (0.012, 0.35)
#: The stretches (s) within which a blink's and a spike's prominence are measured.
_BLINK_WINDOW = 1.2
_SPIKE_WINDOW = 0.3
#: The band-pass lowers the baseline round a pulse, so its height may fall short of its prominence.
_BLINK_HEIGHT_OF_PROMINENCE = 0.8
_SPIKE_HEIGHT_OF_PROMINENCE = 0.6
#: A pulse is an after-going slow wave if a spike of this share of its height leads it by this (s).
_LEADING_SPIKE_SHARE = 0.8
_LEADING_SPIKE_LAG = 0.2
#: Pulses under this share of the typical height are too noisy to measure a width on.
_MEASURABLE_SHARE = 0.4
#: How long (s) a pulse's flanks last, before it reaches half its height and after it falls below.
_FLANKS = (0.1, 0.15)

#: A running median over this long (s) passes under a spike: it is twice a spike's duration.
SPIKE_SPAN = 0.17
#: The standard deviation (s) of the window in which a baseline is fitted across a blink.
BASELINE_WIDTH = 0.4
#: A blink decays with this time constant (s) until it is lost in this many SDs of background.
_TAIL_DECAY = 0.3
_TAIL_FLOOR = 4.0
#: The shortest and longest tail (s), and the share of that which is allowed before the blink.
_TAILS = (0.1, 0.9)
_LEAD_OF_TAIL = 0.7
#: How long (s) the subtraction takes to fade at the crest's edges and at the tails' ends.
_CREST_RAMP = 0.04
_TAIL_RAMP = 0.25
#: Weights in the baseline's fit of the tails and of the blink: they count only where nothing
#: else is near.
_TAIL_WEIGHT = 0.01
_BLINK_WEIGHT = 1e-5


class Peaks(NamedTuple):
    """Pulses in a source: sample, height, and the samples where they pass half of that."""

    samples: NDArray[np.int64]
    heights: Array
    rises: Array
    falls: Array

    def where(self, kept: NDArray[np.bool_] | NDArray[np.intp]) -> "Peaks":
        """Only some of them."""
        return Peaks(self.samples[kept], self.heights[kept], self.rises[kept], self.falls[kept])


def pulse_kernel(sfreq: float) -> Array:
    """A band-pass without ringing, which keeps a blink and a spike apart in width."""
    short, long = _PULSE_BAND
    return difference(gaussian(short, sfreq), gaussian(long, sfreq))


def find_pulses(
    source: Array, sfreq: float, threshold: float, narrowest: float = WIDTHS[0]
) -> Peaks:
    """Upward pulses of a blink's width, unless they are the slow wave after a spike."""
    peaks = all_pulses(source, sfreq, threshold)
    return peaks.where(blink_shaped(peaks, source, sfreq, threshold, narrowest))


def all_pulses(source: Array, sfreq: float, threshold: float) -> Peaks:
    """Upward pulses of any width."""
    samples, found = signal.find_peaks(
        source,
        height=_BLINK_HEIGHT_OF_PROMINENCE * threshold,
        prominence=threshold,
        width=0,
        wlen=odd_length(_BLINK_WINDOW, sfreq),
    )
    return Peaks(samples, found["peak_heights"], found["left_ips"], found["right_ips"])


def blink_shaped(
    peaks: Peaks, source: Array, sfreq: float, threshold: float, narrowest: float
) -> NDArray[np.bool_]:
    """Which pulses have a blink's width, and do not follow a spike."""
    widths = (peaks.falls - peaks.rises) / sfreq
    spikes, lag = _spike_heights(source, sfreq, threshold), _LEADING_SPIKE_LAG * sfreq
    before = [spikes[max(int(rise - lag), 0) : int(rise) + 1].max() for rise in peaks.rises]
    alone = np.array(before) < _LEADING_SPIKE_SHARE * peaks.heights
    return alone & (widths >= narrowest) & (widths <= WIDTHS[1])


def _spike_heights(source: Array, sfreq: float, threshold: float) -> Array:
    """Zero, but for the size of each peak of either sign that is too narrow for a blink."""
    spikes = np.zeros(len(source))
    for sign in (1, -1):
        at, _ = signal.find_peaks(
            sign * source,
            _SPIKE_HEIGHT_OF_PROMINENCE * threshold,
            prominence=threshold,
            width=(0, WIDTHS[0] * sfreq),
            wlen=odd_length(_SPIKE_WINDOW, sfreq),
        )
        spikes[at] = sign * source[at]
    return spikes


def typical_height(peaks: Peaks) -> float:
    """The height of the pulse that halves their summed heights: many small ones do not lower it."""
    heights = np.sort(peaks.heights)
    return float(heights[np.searchsorted(np.cumsum(heights), heights.sum() / 2)])


def typical_width(peaks: Peaks, sfreq: float) -> float:
    """The median width of the clear pulses at half their height, in seconds."""
    clear = peaks.where(peaks.heights > _MEASURABLE_SHARE * typical_height(peaks))
    return float(np.median(clear.falls - clear.rises) / sfreq)


def during(peaks: Peaks, size: int, sfreq: float) -> NDArray[np.bool_]:
    """Which of `size` samples lie in a pulse or on its flanks."""
    before, after = _FLANKS
    return gate(size, peaks.rises - before * sfreq, peaks.falls + after * sfreq, 1) > 0


def waveforms(sources: Array, peaks: Peaks, noise: float, sfreq: float) -> Array:
    """The source over its baseline, around each blink.

    At the crest all of it counts. On the flanks and tails only its running median does, which
    passes under a spike; and of any source but the first, only ever that. Taller blinks have
    longer tails.
    """
    size, ramp = sources.shape[1], _CREST_RAMP * sfreq
    tails = sfreq * np.clip(_TAIL_DECAY * np.log(peaks.heights / (_TAIL_FLOOR * noise)), *_TAILS)
    crest = gate(size, peaks.rises - ramp, peaks.falls + ramp, ramp)
    whole = gate(size, peaks.rises - _LEAD_OF_TAIL * tails, peaks.falls + tails, _TAIL_RAMP * sfreq)
    body = gate(size, peaks.rises - 2 * ramp, peaks.falls + 3 * ramp, ramp)
    weights = (1 - whole) + _TAIL_WEIGHT * (1 - body) + _BLINK_WEIGHT
    waveforms = np.empty_like(sources)
    for row, source in enumerate(sources):
        slow = under_spikes(source, sfreq)
        waveforms[row] = slow - baseline(slow, weights, sfreq)
        if row == 0:
            waveforms[row] += crest * (source - slow)
    return whole * waveforms


def under_spikes(source: Array, sfreq: float) -> Array:
    """A running median, which follows a slope exactly and passes under a spike."""
    return ndimage.median_filter(source, odd_length(SPIKE_SPAN, sfreq), mode="nearest")


def gate(size: int, starts: Array, stops: Array, ramp: float) -> Array:
    """One from each start to its stop, falling smoothly to zero over `ramp` samples."""
    window = np.zeros(size)
    for start, stop in zip(starts, stops, strict=True):
        samples = np.arange(max(int(start - ramp), 0), min(int(stop + ramp) + 2, size))
        outside = np.clip(np.maximum(start - samples, samples - stop) / ramp, 0, 1)
        window[samples] = np.maximum(window[samples], (1 + np.cos(np.pi * outside)) / 2)
    return window


def baseline(source: Array, weights: Array, sfreq: float) -> Array:
    """A running, weighted straight-line fit, which carries drift across a blink."""
    kernel = gaussian(BASELINE_WIDTH, sfreq)
    lags = np.linspace(-1, 1, len(kernel))
    level = np.median(source)

    def moment(values: Array, power: int) -> Array:
        return signal.oaconvolve(values, kernel * lags**power, "same")

    n, x, xx = (moment(weights, power) for power in range(3))
    y, xy = (moment(weights * (source - level), power) for power in range(2))
    return level + (xx * y - x * xy) / (n * xx - x * x)
