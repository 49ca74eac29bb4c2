"""Spikes that ride on blinks: the part of each that would be subtracted with its blink, and the
odds that too much of it would go even when that part is put back.

A real blink can be as pointed as a spike, and a spike's field can be much like a blink's. A network
therefore weighs the blink's own course together with what `Search` finds beside its field.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal, special

from .filters import TINY, Array, convolve, spread
from .network import network
from .pulses import Peaks, pulse_kernel
from .search import WIDTHS, Search, Single, spike_kernel

#: The network's rate (Hz), and the times (s) from a blink's peak that it sees.
RATE = 100.0
TIMES = np.arange(-42, 54) / RATE
#: The data that are read for it, with a margin for the band-passes.
_READ = np.arange(-90, 102) / RATE
#: It sees up to this frequency (Hz), and so no hum.
_TOP = 40.0
#: A sinc that changes the rate reaches this many of its zeros to either side.
_SINC_REACH = 6
#: The share of a window in which its estimate fades in and out.
_FADING = 0.15
#: A blink has up to this many sources.
SOURCES = 3
#: Windows are read this many at a time, to stay in the processor's cache.
_BATCH = 8
#: Sizes are told to the network in this unit (V), and logarithmically beyond it.
UNIT = 100e-6
#: No feature counts for more than this.
_MOST = 1e3
#: A person's habit is measured on this many blinks or more, at these times in their widths; its
#: scatter is pooled over this many of those.
_FEWEST_FOR_HABIT, _PHASES, _POOLED = 8, np.linspace(-2, 4, 121), 7
HABIT_FEATURES = len(WIDTHS) + 4
#: As the log odds of a spike rise between the first two, the log odds of its loss from which its
#: blink is left fall between the second two.
_PLAIN, _LEFT_FROM = (1.5, 7.0), (0.25, -2.5)
#: Where spikes are usual, a blink is left from these log odds of a spike, or of a loss.
_IF_USUAL = (-1.5, -1.5)


class Verdicts(NamedTuple):
    """For each pulse: the log odds that it is a blink with a `spike`, and that spike's `lag` (s);
    the log odds of the `loss` of a fifth of a spike, were the blink removed but for `parts`; and
    those (n_pulses, SOURCES, len(TIMES)) parts of its waveforms, which are the spike's."""

    spike: Array
    lag: Array
    loss: Array
    parts: Array


@dataclass(frozen=True)
class Riders:
    """What the network is told of a recording, in the decomposition's scales.

    Blinks have the `field`, whose largest size is 1, and their sources the `filters`,
    (n_channels, SOURCES). `gains` turn each source into `UNIT`s on the channel where it is largest,
    and `unit` does so for a channel. `noise` is the first source's SD at rest in the band of each
    of `WIDTHS`. `placed` says that the search knows the electrodes' places. `usual` says that so
    many blinks have a spike at risk that their field cannot be trusted. `habit` is the median of
    each of the blinks' traces, and then its scatter, at `_PHASES` and in the blinks' heights.
    """

    search: Search
    field: Array
    filters: Array
    gains: Array
    unit: float
    noise: Array
    placed: bool
    usual: bool = False
    habit: Array | None = None

    def judge(self, data: Array, waves: Array, pulses: Peaks, sfreq: float) -> Verdicts:
        """Read each pulse in (n_channels, n_times) data, whose blinks have these waveforms."""
        outputs = np.zeros((len(pulses.samples), len(TIMES), SOURCES + 2))
        for first in range(0, len(outputs), _BATCH):
            batch = np.arange(first, min(first + _BATCH, len(outputs)))
            outputs[batch] = network(self.features(data, waves, pulses.where(batch), sfreq))
        spike, loss = special.logsumexp(outputs[..., SOURCES:], axis=1).T
        parts = outputs[..., :SOURCES].swapaxes(1, 2) / (self.gains[:, None] + TINY)
        return Verdicts(spike, TIMES[outputs[..., SOURCES].argmax(axis=1)], loss, parts)

    def at_risk(self, found: Verdicts) -> NDArray[np.bool_]:
        """Which blinks are to be left alone."""
        if self.usual:
            return (found.spike > _IF_USUAL[0]) | (found.loss > _IF_USUAL[1])
        return np.asarray(found.loss > np.interp(found.spike, _PLAIN, _LEFT_FROM))

    def with_habit(self, data: Array, blinks: Peaks, sfreq: float) -> "Riders":
        """The same, knowing how these blinks usually run, if there are enough of them."""
        if len(blinks.samples) < _FEWEST_FOR_HABIT:
            return self
        traces = self._traces(_bands(data, blinks.samples, sfreq)) / self._heights(blinks)
        pairs = zip(_phases(blinks, sfreq), traces, strict=True)
        aligned = np.array([_along(_PHASES, phases, trace) for phases, trace in pairs])
        scatter = ndimage.uniform_filter1d(spread(np.moveaxis(aligned, 0, 2)), _POOLED, axis=0)
        return replace(self, habit=np.hstack([np.median(aligned, axis=0), scatter]))

    def features(self, data: Array, waves: Array, pulses: Peaks, sfreq: float) -> Single:
        """What the network sees of each pulse, (n_pulses, len(TIMES), n_features).

        Each kind is scaled to about 1. The last `HABIT_FEATURES` are zero without a habit.
        """
        bands, heights = _bands(data, pulses.samples, sfreq), self._heights(pulses)
        sizes, numbers = self.search.findings(bands[:-1], self.filters * self.gains, self.field)
        sizes[..., SOURCES] *= self.unit
        traces, noise = self._traces(bands), self.gains[0] * self.noise + TINY
        removed = np.zeros((*traces.shape[:2], SOURCES))
        removed[..., : len(waves)] = windows(waves, pulses.samples, TIMES, sfreq)
        removed *= self.gains
        unusual = np.zeros((*traces.shape[:2], HABIT_FEATURES))
        if self.habit is not None:
            usual, scatter = np.split(_along(_phases(pulses, sfreq), _PHASES, self.habit), 2, 2)
            unusual[..., 1:] = (traces / heights - usual) / (2 * scatter + TINY)
            unusual[..., 0] = 1
        columns = [
            *(3 * sizes),
            *(numbers * np.array([0.3, 1, 1], np.float32)),
            3 * traces,
            traces[..., : len(WIDTHS)] / noise / 3,
            removed * [1, 3, 3],
            np.concatenate([removed[..., :1], traces[..., -3:] * [1, 5, 5]], axis=2) / heights,
            heights,
            2 * TIMES[:, None],
            np.clip(np.log(noise[[0, -1]]) / 2 + 1, -2, 2),
            np.array([np.log1p(self.search.dimensions) / 3, self.placed]),
            unusual,
        ]
        whole = [np.broadcast_to(c, (*traces.shape[:2], c.shape[-1])) for c in columns]
        return np.arcsinh(np.concatenate(whole, axis=2).clip(-_MOST, _MOST), dtype=np.float32)

    def _traces(self, bands: Single) -> Array:
        """In `UNIT`s, by (pulse, time, kind): the first source in each band; then how far each of
        the blink's two tallest channels strays from it, as when an amplifier clips."""
        source = (bands @ (self.filters[:, 0] * self.gains[0])).transpose(1, 2, 0)
        tallest = np.argsort(-np.abs(self.field))[[0, min(1, len(self.field) - 1)]]
        strays = self.unit * bands[-1][..., tallest] - source[..., -1:] * self.field[tallest]
        return np.concatenate([source, strays * np.sign(self.field[tallest])], axis=2)

    def _heights(self, pulses: Peaks) -> Array:
        return self.gains[0] * pulses.heights[:, None, None] + TINY


def _bands(data: Array, samples: NDArray[np.int64], sfreq: float) -> Single:
    """The data round these samples, by (band, sample, time, channel); see `_band_passes`."""
    near = windows(data, samples, _READ, sfreq)
    return _band_passes()[:, None] @ (near - near.mean(axis=1, keepdims=True))


def _phases(pulses: Peaks, sfreq: float) -> Array:
    """Each pulse's `TIMES` on a scale where it passes half its height at 0 and 1."""
    samples, _, rises, falls = (values[:, None] for values in pulses)
    return (samples + TIMES * sfreq - rises) / np.maximum(falls - rises, 1)


def _along(wanted: Array, known: Array, columns: Array) -> Array:
    return np.stack([np.interp(wanted, known, column) for column in columns.T], axis=-1)


def windows(data: Array, samples: NDArray[np.int64], times: Array, sfreq: float) -> Single:
    """(n_samples, len(times), n_rows): the data at these times from each sample."""
    lags, matrix = _resampling(times[0], len(times), sfreq)
    near = data[:, np.clip(samples[:, None] + lags, 0, data.shape[1] - 1)]
    return (matrix @ near.transpose(1, 2, 0)).astype(np.float32)


def laid_out(parts: Array, samples: NDArray[np.int64], size: int, sfreq: float) -> Array:
    """`Verdicts.parts` at the data's rate, (n_sources, size); averaged where they overlap."""
    lags = np.arange(np.ceil(TIMES[0] * sfreq), TIMES[-1] * sfreq).astype(int)
    matrix = interpolation(TIMES, lags / sfreq, RATE)
    fading = signal.windows.tukey(len(lags), _FADING)
    total, weights = np.zeros((parts.shape[1], size)), np.zeros(size)
    for part, sample in zip(parts @ matrix.T * fading, samples, strict=True):
        inside = (sample + lags >= 0) & (sample + lags < size)
        total[:, sample + lags[inside]] += part[:, inside]
        weights[sample + lags[inside]] += fading[inside]
    return total / np.maximum(weights, 1)


def interpolation(known: Array, wanted: Array, rate: float) -> Array:
    """Lanczos's weights from even `known` times to `wanted` ones, passing up to half of `rate`."""
    lags = (wanted[:, None] - known) * rate
    weights = np.sinc(lags) * np.sinc(lags / _SINC_REACH) * (np.abs(lags) < _SINC_REACH)
    return weights / weights.sum(axis=1, keepdims=True)


@lru_cache(16)
def _resampling(start: float, count: int, sfreq: float) -> tuple[NDArray[np.int64], Array]:
    """The lags in samples that `count` times at `RATE` need, and the weights of each."""
    times, rate = start + np.arange(count) / RATE, min(2 * _TOP, sfreq)
    reach = _SINC_REACH / rate
    lags = np.arange(round((start - reach) * sfreq), round((times[-1] + reach) * sfreq) + 1)
    return lags, interpolation(lags / sfreq, times, rate)


@lru_cache
def _band_passes() -> Single:
    """Matrices from `_READ` to `TIMES`: the band of each of `WIDTHS`, then that of the pulses."""
    kernels = [*(spike_kernel(width, RATE) for width in WIDTHS), pulse_kernel(RATE)]
    inner = (TIMES[0] <= _READ) & (TIMES[-1] >= _READ)
    return np.array([convolve(np.eye(len(_READ)), k).T[inner] for k in kernels], np.float32)
