"""The likeliest spike on one blink, with the odds that it is there and how well it is known.

A real blink can be as pointed as a spike, and a spike's field can be much like a blink's. So two
kinds of evidence are weighed together: what the channels show beside the blink's field, and how
the blink's own source departs from a smooth pulse. Each electrode has a Gaussian family of fields,
so the evidence for a spike there has a closed form.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, ndimage, special

from .fields import regularised
from .filters import TINY, Array, difference, gaussian, odd_length, spread
from .pulses import SPIKE_SPAN, gate
from .template import Pulse, allowance, bump, excusing, misfit

#: The SDs (s) of the Gaussian peaks that are sought: about 45 to 120 ms at the base.
WIDTHS = (0.009, 0.015, 0.025)
#: A peak is followed by a trough of this depth, and this width and lag in the peak's SDs.
_TROUGH, _TROUGH_WIDTH, _TROUGH_LAG = 0.25, 1.5, 3.0
#: A width's band lies between Gaussians of these multiples of it, applied twice.
_BAND = (0.8, 2.4)
#: A spike is sought this far (s) beyond a blink's half height.
MARGIN = 0.1
#: Beforehand: a spike's SD, in the channels' scales; the chance that it has the blink's very
#: field; and the odds of its pointing with the blink, as few discharges do.
_SIZE = 7.0
_OWN_FIELD = 0.03
_WITH_BLINK = 0.05
#: The background's loudness at one moment is known as from this many samples (Student's t). So
#: muscle, which is large but fits no field, counts for little.
_FREEDOM = 20.0
#: Nor does the evidence grow with more than this many channels: near ones share their errors.
_MOST_DIMENSIONS = 24
#: Loading of the source's covariance in time, as a share of its variance.
_LOADING = 0.003
#: A step in the source is a saccade or a join if it has this many SDs, and more than any spike.
_STEP = 4.0
#: The error in what the blink's filter passes of a spike, as a share, however plain the spike.
_SHAPE_ERROR = 0.25
#: That error is judged on each channel that has this share of the spike's height.
_PLAINLY_SHOWN = 0.4
#: A spike's course is half its own and half the sought shape where its field has this many SDs.
_COURSE_SHOWS = 7.0
#: The source corrects that course by up to about this share, within this many of the peak's SDs.
_CORRECTION, _CORRECTION_SPAN = 0.3, 3.0
#: A spike counts whole within this (s) of its peak, and fades out over as long again.
SPIKE_HALF = 0.05


class Rider(NamedTuple):
    """A spike at `time`, with its log `odds`, and its `field`, which is largest on `channel`.

    `of_blink` is its height there over the blink's. `error` is the SD of what removing the blink
    would still take of it once it is lifted off, as a share of its height. `course` goes with its
    field, and `correction` with the blink's.
    """

    time: float
    odds: float
    field: Array
    channel: int
    of_blink: float
    error: float
    course: Array
    correction: Array


class _Both(NamedTuple):
    """What the channels and the blink's source say together, by (width, time, family).

    `evidence` is the log odds of a spike. The source measures its leak too: `variance` is that of
    the two measures' difference, and `pull` the difference over it. `rest` is the power left over.
    """

    evidence: Array
    pull: Array
    variance: Array
    rest: Array

    @property
    def best(self) -> tuple[int, int]:
        """The likeliest width and time."""
        width, time, _ = np.unravel_index(self.evidence.argmax(), self.evidence.shape)
        return int(width), int(time)


class _Beside(NamedTuple):
    """What the channels say beside the blink's field, by (width, time, family[, coefficient]).

    Of a spike's `coefficients`, their `precision`; of what the blink's source gets of it, the
    `leak` and its `variance`; and the whitened `power`, of which the spike leaves `rest`.
    """

    coefficients: Array
    precision: Array
    leak: Array
    variance: Array
    power: Array
    rest: Array


@dataclass(frozen=True)
class Search:
    """What is known of a recording's blinks and background, in the decomposition's scales.

    `field` is the blinks', `weights` its least noisy filter, and `density` the spectrum of that
    source at rest, from 0 to `top` Hz. For each of `WIDTHS`, `beside` (n_rows, n_channels) whitens
    the background and shuts the blink's field out, and `families` (k, n_channels, rank) are square
    roots of the covariances of spikes' fields, with columns that `beside` leaves orthogonal. The
    last family is the blink's own field. Blinks are subtracted as the fields `removed` times the
    outputs of `filters`, both (n_channels, k); `brain` is 1 on the channels where spikes matter.
    """

    field: Array
    weights: Array
    density: Array
    top: float
    beside: Array
    families: Array
    removed: Array
    filters: Array
    brain: Array

    def rider(self, data: Array, times: Array, blink: Pulse, but: float = np.inf) -> Rider:
        """The likeliest spike in data round a blink, other than one at the time `but`."""
        rate, source = 1 / (times[1] - times[0]), self.weights @ data
        crest = np.abs(times - blink.middle) < blink.width / 2 + MARGIN
        peaks = np.flatnonzero(crest & (np.abs(times - but) > SPIKE_HALF))
        shapes = spike_shape(np.arange(-len(times), len(times)) / rate, np.array(WIDTHS)[:, None])
        shapes = shapes[:, len(times) + np.arange(len(times)) - peaks[:, None]]
        beside = self._beside(data, peaks, rate)
        allowed = allowance(times, blink, self._noise(source, rate))
        residual, precision = misfit(source, times, blink, allowed)
        if (step := _step(residual, precision, shapes)) is not None:
            allowed = excusing(allowed, step)
            residual, precision = misfit(source, times, blink, allowed)
        both = self._weigh(beside, residual, precision, shapes)
        if both.evidence.max() > 0:  # the pulse was drawn towards the spike
            residual, precision = misfit(source, times, blink, allowed, shapes[both.best])
            both = self._weigh(beside, residual, precision, shapes)

        width, peak = both.best[0], peaks[both.best[1]]
        field, channel, error = self._field(beside, both)
        course = self._course(data, field, shapes[both.best], width, peak, rate)
        around = (times - times[peak]) / WIDTHS[width]
        correction = _correction(float(self.weights @ field), course, around, residual, precision)
        odds = float(special.logsumexp(both.evidence) - np.log(len(WIDTHS) * len(peaks)))
        of_blink = field[channel] / (self.field[channel] * blink.height + TINY)
        return Rider(times[peak], odds, field, channel, of_blink, error, course, correction)

    def _field(self, beside: _Beside, both: _Both) -> tuple[Array, int, float]:
        """The best spike's `Rider.field`, `channel` and `error`, over all the families."""
        best, width = both.best, both.best[0]
        chances, spreads = special.softmax(both.evidence[best]), 1 / beside.precision[width, 0]
        families, moved = self.families[width], self._leaks[width, 0] * spreads
        coefficients = beside.coefficients[best] + both.pull[best][:, None] * moved
        fields = np.vecdot(families, coefficients[:, None])
        field = chances @ fields
        heights = np.abs(field) * self.brain + TINY
        plain = heights >= _PLAINLY_SHOWN * heights.max()

        taken = self.removed[plain] @ self.filters.T
        losses = (taken @ families).swapaxes(0, 1)
        doubts = np.vecdot(losses**2, spreads) - np.vecdot(losses, moved) ** 2 / both.variance[best]
        doubts *= np.maximum((_FREEDOM + both.rest[best]) / (_FREEDOM + self._dimensions), 1)
        doubts = (doubts + (taken @ (fields - field).T) ** 2) @ chances
        errors = np.sqrt(doubts + (_SHAPE_ERROR * taken @ field) ** 2) / heights[plain]
        return field, int(heights.argmax()), float(errors.max())

    @cached_property
    def _patterns(self) -> Array:
        """The families as `beside` shows them: (width, row, family, coefficient)."""
        return np.ascontiguousarray((self.beside[:, None] @ self.families).swapaxes(1, 2))

    @cached_property
    def _leaks(self) -> Array:
        """What the blink's source gets of each column of the families."""
        return (self.weights @ self.families)[:, None]

    @cached_property
    def _dimensions(self) -> int:
        """How many independent values lie beside the blink's field."""
        return int(np.linalg.matrix_rank(self.beside[0], tol=1e-9))

    def _beside(self, data: Array, peaks: NDArray[np.intp], rate: float) -> _Beside:
        kernels = (spike_kernel(width, round(rate, 6)) for width in WIDTHS)
        pairs = zip(self.beside @ data, kernels, strict=True)
        sharp = np.array([ndimage.convolve1d(*pair, mode="mirror") for pair in pairs])
        powers, patterns = np.sum(sharp**2, axis=1), self._patterns
        loud = np.maximum(np.median(powers, axis=1) / max(self._dimensions, 1), 1)[:, None, None]
        matches = sharp[..., peaks].swapaxes(1, 2) @ patterns.reshape(*patterns.shape[:2], -1)
        matches = (matches / loud).reshape(len(WIDTHS), len(peaks), *patterns.shape[2:])
        precision = (np.sum(patterns**2, axis=1) / loud + 1 / _SIZE**2)[:, None]
        coefficients, power = matches / precision, powers[:, peaks, None] / loud
        leak, variance = (
            np.vecdot(self._leaks, v) for v in (coefficients, self._leaks / precision)
        )
        rest = power - np.vecdot(coefficients, matches)
        return _Beside(coefficients, precision, leak, variance, power, rest)

    def _weigh(self, beside: _Beside, residual: Array, precision: Array, shapes: Array) -> _Both:
        """Join what lies beside the blink's field with what its pulse leaves of the source."""
        weighted = shapes @ precision
        sureness = np.vecdot(weighted, shapes)[..., None]
        size = (weighted @ residual)[..., None] / sureness
        variance = beside.variance + 1 / sureness
        pull = (size - beside.leak) / variance
        rest = beside.rest + pull * (size - beside.leak)
        gain = np.log((_FREEDOM + beside.power + size**2 * sureness) / (_FREEDOM + rest))
        cost = np.log(beside.precision * _SIZE**2).sum(axis=3)
        count = min(self._dimensions, _MOST_DIMENSIONS) + _FREEDOM
        both = ((count + 1) * gain - cost - np.log(variance * sureness)) / 2
        # Blinks have corners and shoulders, so the source cannot vouch for a peak of their sign.
        alone = (count * np.log((_FREEDOM + beside.power) / (_FREEDOM + beside.rest)) - cost) / 2
        with_blink = beside.leak + beside.variance * pull > 0
        evidence = np.where(with_blink, np.minimum(both, alone) + np.log(_WITH_BLINK), both)
        prior = np.full(rest.shape[2], (1 - _OWN_FIELD) / max(rest.shape[2] - 1, 1))
        prior[-1] = 1 - prior[:-1].sum()
        return _Both(evidence + np.log(prior), pull, variance, rest)

    def _noise(self, source: Array, rate: float) -> Array:
        """The background's covariance in time, raised where the source is rougher than at rest."""
        known = np.linspace(0, self.top, len(self.density))
        density = np.interp(np.linspace(0, rate / 2, 2 * len(source)), known, self.density)
        by_lag = np.fft.irfft(density)[: len(source)] * rate / 2
        noise = regularised(linalg.toeplitz(by_lag), _LOADING)
        bend = np.array([1.0, -2.0, 1.0])
        return noise * max(spread(np.diff(source, 2)) ** 2 / (bend @ noise[:3, :3] @ bend), 1)

    def _course(
        self, data: Array, field: Array, shape: Array, width: int, peak: int, rate: float
    ) -> Array:
        """A spike's time course: its own as far as that shows beside the blink, else `shape`."""
        pattern = self.beside[width] @ field
        own = pattern @ self.beside[width] @ data
        own -= ndimage.median_filter(own, odd_length(2 * SPIKE_SPAN, rate), mode="nearest")
        half = SPIKE_HALF * rate
        own *= gate(len(own), np.array([peak - half]), np.array([peak + half]), half)
        return (own + _COURSE_SHOWS**2 * shape) / (pattern @ pattern + _COURSE_SHOWS**2)


def spike_shape(lags: Array, width: float | Array) -> Array:
    """The spike that is sought, `lags` seconds from its peak."""
    return bump(lags / width) - _TROUGH * bump((lags / width - _TROUGH_LAG) / _TROUGH_WIDTH)


@lru_cache
def spike_kernel(width: float, sfreq: float) -> Array:
    """A band-pass that gives a spike of this width its own height."""
    once = difference(*(gaussian(multiple * width, sfreq) for multiple in _BAND))
    kernel = np.convolve(once, once)
    lags = (np.arange(len(kernel)) - len(kernel) // 2) / sfreq
    return kernel / (kernel @ spike_shape(lags, width) + TINY)


def _step(residual: Array, precision: Array, shapes: Array) -> Array | None:
    """A step that explains the residual better than any of the spikes' shapes, if there is one."""
    steps = np.triu(np.ones_like(precision))[1:]
    by_step, by_spike = (
        (waves @ (precision @ residual)) ** 2 / np.vecdot(waves @ precision, waves)
        for waves in (steps, shapes)
    )
    return steps[by_step.argmax()] if by_step.max() > max(by_spike.max(), _STEP**2) else None


def _correction(
    leak: float, course: Array, around: Array, residual: Array, precision: Array
) -> Array:
    """What the blink's source shows of a spike besides `leak` times its course. `around` is the
    time from its peak, in its own SDs."""
    sizes = _CORRECTION * leak * bump(around / _CORRECTION_SPAN)
    free = np.outer(sizes, sizes) * linalg.toeplitz(bump(around - around[0]))
    unexplained = precision @ (residual - leak * course)
    return free @ np.linalg.solve(np.eye(len(around)) + precision @ free, unexplained)
