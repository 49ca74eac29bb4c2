"""Pulses in one source: finding those shaped like a blink, and cutting out their waveform."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from .filters import Array, difference, gaussian, odd_length

#: A blink's width at half its height, in seconds. Spikes are narrower.
WIDTHS = (0.06, 0.7)
_SPIKE_SPAN = 0.17
_BASELINE_WIDTH = 0.6
_LONGEST_TAIL = 0.9


class Peaks(NamedTuple):
    """Pulses in a source: sample, height, and the samples where they pass half of that."""

    samples: NDArray[np.int64]
    heights: Array
    rises: Array
    falls: Array

    def where(self, kept: NDArray[np.bool_]) -> "Peaks":
        """Only some of them."""
        return Peaks(self.samples[kept], self.heights[kept], self.rises[kept], self.falls[kept])


def pulse_kernel(sfreq: float) -> Array:
    """A band-pass without ringing, which keeps a blink and a spike apart in width."""
    return difference(gaussian(0.012, sfreq), gaussian(0.35, sfreq))


def find_pulses(
    source: Array, sfreq: float, threshold: float, narrowest: float = WIDTHS[0]
) -> Peaks:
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
    peaks = peaks.where((widths >= narrowest) & (widths <= WIDTHS[1]))
    spikes = np.zeros(len(source))
    for sign in (1, -1):
        at, _ = signal.find_peaks(
            sign * source,
            0.6 * threshold,
            prominence=threshold,
            width=(0, WIDTHS[0] * sfreq),
            wlen=odd_length(0.3, sfreq),
        )
        spikes[at] = sign * source[at]
    before = [spikes[max(int(rise - 0.2 * sfreq), 0) : int(rise) + 1].max() for rise in peaks.rises]
    return peaks.where(np.array(before) < 0.8 * peaks.heights)


def typical_height(peaks: Peaks) -> float:
    """The height of the pulse that halves their summed heights: many small ones do not lower it."""
    heights = np.sort(peaks.heights)
    return float(heights[np.searchsorted(np.cumsum(heights), heights.sum() / 2)])


def typical_width(peaks: Peaks, sfreq: float) -> float:
    """The median width of the clear pulses at half their height, in seconds."""
    clear = peaks.where(peaks.heights > 0.4 * typical_height(peaks))
    return float(np.median(clear.falls - clear.rises) / sfreq)


def during(peaks: Peaks, size: int, sfreq: float) -> NDArray[np.bool_]:
    """Which of `size` samples lie in a pulse or on its flanks."""
    return gate(size, peaks.rises - 0.1 * sfreq, peaks.falls + 0.15 * sfreq, 1) > 0


def waveforms(sources: Array, peaks: Peaks, noise: float, sfreq: float) -> Array:
    """The source over its baseline, around each blink.

    At the crest all of it counts. On the flanks and tails only its running median does, which
    follows a slope exactly and passes under a spike. Taller blinks have longer tails.
    """
    size, ramp = sources.shape[1], 0.04 * sfreq
    tails = sfreq * np.clip(0.3 * np.log(peaks.heights / (4 * noise)), 0.1, _LONGEST_TAIL)
    crest = gate(size, peaks.rises - ramp, peaks.falls + ramp, ramp)
    whole = gate(size, peaks.rises - 0.7 * tails, peaks.falls + tails, 0.25 * sfreq)
    body = gate(size, peaks.rises - 2 * ramp, peaks.falls + 3 * ramp, ramp)
    trust = (1 - whole) + 0.01 * (1 - body) + 1e-5
    waveforms = np.empty_like(sources)
    for row, source in enumerate(sources):
        slow = ndimage.median_filter(source, odd_length(_SPIKE_SPAN, sfreq), mode="nearest")
        waveforms[row] = crest * source + (1 - crest) * slow - _baseline(slow, trust, sfreq)
    return whole * waveforms


def gate(size: int, starts: Array, stops: Array, ramp: float) -> Array:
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
