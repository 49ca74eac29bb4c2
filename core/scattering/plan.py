"""How frames are scattered quickly: the blocks of each FFT, and the rate of each band.

A *fast* wavelet is brief, so it is applied in short blocks, whose FFTs stay in the processor's
cache. A *slow* one needs long margins, but lies within what φ passes, so it is applied to the
averaged signal, which has few samples.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .bank import REACH, FilterBank, Floats, Layer, is_smooth

#: Standard deviations of a band that its envelope's sampling rate must span. A second-layer
#: envelope is only averaged, and what folds back hardly passes φ; one of the first is filtered.
_FILTERED_SPAN, _AVERAGED_SPAN = 6.0, 5.0

#: Hardly any envelope is faster than this share of the highest λ1. The λ2 above it hold little of
#: S2, and most of the work, and get a smaller span.
_FASTEST_ENVELOPE, _WEAK_SPAN = 1 / 3, 3.2

#: An envelope that folds keeps this many samples a frame, so that φ has some to smooth over.
_LEAST_FOLDED = 2

#: A band at least this many times narrower than its rate is brought back to time at a rate of
#: its own and then interpolated, by at most so many times, which beats a long inverse FFT.
_LEAST_STEP, _MOST_STEP = 4, 64

#: Samples that the interpolation weighs. With the band in the middle half of the spectrum, its
#: images stay near float32's rounding.
INTERPOLATION_TAPS = 14

#: FFT lengths, as multiples of a power of two. Further factors of 3 and 5 cost a fifth more.
_ODD_FACTORS = (1, 3, 5, 9, 15)

#: Frames on either side that φ reaches.
CONTEXT = 3

#: Samples a frame of the averaged signal that slow wavelets are applied to, and the cycles a frame
#: under which they lie. φ leaves under a ten-thousandth of what folds onto them.
SLOW_RATE, _SLOW_TOP = 2, 0.5

#: What a block costs beside its FFTs, in doublings of their length; and the frames under which
#: NumPy's loops cost more than their work.
_BESIDE_FFT, _SHORTEST_BLOCK = 8, 64

#: SciPy transforms this many rows at once in vector registers.
_LANES = 4

#: The interpolation yields at least this many samples from each window, to copy few windows.
_LEAST_YIELD = 32


class Band(NamedTuple):
    """A wavelet's gains from bin `low` on, and its envelope's samples for each frame.

    Each gain stands twice, for the real and the imaginary part: NumPy multiplies reals faster.
    The inverse FFT yields every `step`-th of those samples, and the rest are interpolated.
    """

    low: int
    gains: NDArray[np.float32]
    rate: int
    step: int

    @property
    def width(self) -> int:
        """The number of bins."""
        return len(self.gains) // 2


class Cut(NamedTuple):
    """Overlapping blocks of `length` frames, each true but for a `margin` at both ends."""

    length: int
    margin: int
    n_blocks: int

    @property
    def inner(self) -> int:
        """The frames from one block to the next."""
        return self.length - 2 * self.margin


class Stage(NamedTuple):
    """One layer's bands, the first `n_fast` in the blocks `fast` and the rest in `slow`.

    It makes `n_out` frames from `n_in`, which begin `lead` frames earlier.
    """

    bands: list[Band]
    n_fast: int
    fast: Cut
    slow: Cut
    lead: int
    n_in: int
    n_out: int


class Plan(NamedTuple):
    """Both layers, and how many λ1 each λ2 is applied to."""

    first: Stage
    second: Stage
    counts: list[int]

    @property
    def lead(self) -> int:
        """The frames of signal before the first that is yielded."""
        return self.first.lead + self.second.lead + CONTEXT


def fast_length(least: int) -> int:
    """The shortest quick FFT length from `least` up."""
    return min(odd << max(math.ceil(least / odd) - 1, 0).bit_length() for odd in _ODD_FACTORS)


@functools.lru_cache(32)
def plan_for(bank: FilterBank, n_frames: int) -> Plan:
    """The plan that yields `n_frames`."""
    paths = bank.paths
    tops = [freq + REACH * bank.second.sigma(freq) for freq in bank.second.freqs]
    first_rates = [
        _first_rate(bank, freq, np.compress(row, tops))
        for freq, row in zip(bank.first.freqs, paths, strict=True)
    ]
    second_rates = [_second_rate(bank, freq) for freq in bank.second.freqs]
    second = _stage(bank, bank.second, second_rates, n_frames + 2 * CONTEXT)
    first = _stage(bank, bank.first, first_rates, second.n_in)
    return Plan(first, second, paths.sum(axis=0).tolist())


def phi_width(bank: FilterBank) -> float:
    """φ's standard deviation in frames."""
    return bank.averaging * bank.sfreq / bank.hop / 2


@functools.lru_cache(256)
def averaging_taps(sigma: float, rate: int, phases: int) -> Floats:
    """φ for a standard deviation in frames, as (n_frames, phases, rate).

    Phase 0 is centred on the start of the middle frame, and the others follow evenly within it.
    """
    half = max(round(REACH * sigma), 1)
    n_frames = 2 * half + (rate < 3 or phases > 1)
    samples = np.arange(-half * rate, (n_frames - half) * rate) / rate
    taps = np.exp(-0.5 * ((samples - np.arange(phases)[:, None] / phases) / sigma) ** 2)
    taps /= taps.sum(axis=1, keepdims=True)
    return np.ascontiguousarray(taps.reshape(phases, n_frames, rate).swapaxes(0, 1), np.float32)


@functools.lru_cache(32)
def unaveraging(sigma: float, length: int) -> NDArray[np.complex64]:
    """The gains that undo φ, on the slow wavelets' bins of a block of `length` frames."""
    cycles = np.arange(math.floor(_SLOW_TOP * length) + 1) / length
    return np.asarray(np.exp(2 * (math.pi * sigma * cycles) ** 2), np.complex64)


@functools.lru_cache(64)
def interpolation_taps(step: int) -> Floats:
    """(n_window, n_yielded): from a window of every `step`-th sample to all in its middle."""
    half, together = INTERPOLATION_TAPS // 2, math.ceil(_LEAST_YIELD / step)
    lags = np.arange(together * step) / step - np.arange(1 - half, half + together)[:, None]
    window = np.i0(INTERPOLATION_TAPS * np.sqrt((1 - (lags / half) ** 2).clip(min=0)))
    taps = np.sinc(lags) * window * (np.abs(lags) <= half)
    return np.asarray(taps / taps.sum(axis=0), np.float32)


def _stage(bank: FilterBank, layer: Layer, rates: list[int], n_out: int) -> Stage:
    frame = bank.hop / bank.sfreq
    n_fast = len([f for f in layer.freqs if (f + REACH * layer.sigma(f)) * frame > _SLOW_TOP])
    brief, long = (
        math.ceil(REACH * Layer(freqs, layer.q).spread / frame)
        for freqs in (layer.freqs[:n_fast], layer.freqs[n_fast:])
    )
    fast, slow = _cheapest_cut(n_out, brief), Cut(fast_length(n_out + 2 * long), long, 1)
    bands = [
        _band(bank, layer, freq, (fast if index < n_fast else slow).length, rate)
        for index, (freq, rate) in enumerate(zip(layer.freqs, rates, strict=True))
    ]
    lead = max(brief, long + CONTEXT)
    after = max(fast.n_blocks * fast.inner + brief, n_out + long + CONTEXT)
    return Stage(bands, n_fast, fast, slow, lead, lead + after, n_out)


def _cheapest_cut(n_frames: int, margin: int) -> Cut:
    """Short blocks have quick FFTs, and long ones lose little to their margins."""
    cuts, length = [], 2 * margin
    while length < n_frames + 2 * margin:
        length = fast_length(length + 1)
        cuts.append(Cut(length, margin, math.ceil(n_frames / (length - 2 * margin))))

    def cost(cut: Cut) -> float:
        rows = cut.n_blocks + (-cut.n_blocks % _LANES if cut.n_blocks > _LANES else 0)
        return rows * cut.length * (math.log2(cut.length) + _BESIDE_FFT)

    return min(cuts[-1:] + [cut for cut in cuts if cut.length >= _SHORTEST_BLOCK], key=cost)


def _first_rate(bank: FilterBank, freq: float, tops: Floats) -> int:
    """Samples a frame at which an envelope is true through φ and up to the `tops` in Hz."""
    sigma, top = bank.first.sigma(freq), max(tops, default=0.0)
    needed = max(_FILTERED_SPAN * sigma + max(_passed(bank, sigma), top), 2 * top)
    return _samples_a_frame(bank, needed)


def _second_rate(bank: FilterBank, freq: float) -> int:
    """Samples a frame at which an envelope is true through φ."""
    sigma = bank.second.sigma(freq)
    unfolded = _samples_a_frame(bank, 2 * REACH * sigma + _passed(bank, sigma))
    span = _WEAK_SPAN if freq > _FASTEST_ENVELOPE * bank.first.freqs[0] else _AVERAGED_SPAN
    folded = _samples_a_frame(bank, span * sigma + _passed(bank, sigma))
    return max(folded, min(unfolded, _LEAST_FOLDED))


def _passed(bank: FilterBank, sigma: float) -> float:
    """The Hz of an envelope that pass φ."""
    return 2 * min(1 / (math.pi * bank.averaging), 2 * sigma)


def _samples_a_frame(bank: FilterBank, hertz: float) -> int:
    least = math.ceil(hertz * bank.hop / bank.sfreq)
    return next((rate for rate in range(least, bank.hop) if is_smooth(rate)), bank.hop)


def _band(bank: FilterBank, layer: Layer, freq: float, n_frames: int, rate: int) -> Band:
    """Sample a wavelet on the block's bins."""
    reach, spacing = REACH * layer.sigma(freq), bank.sfreq / bank.hop / n_frames
    bottom = freq - reach if freq > reach else -math.sqrt(reach**2 - freq**2)  # Morlet's offset
    low, high = math.ceil(min(bottom, freq - reach) / spacing), math.floor((freq + reach) / spacing)
    gains = layer.response(freq, np.arange(low, high + 1) * spacing).astype(np.float32)
    size, room = rate * n_frames, max(2 * len(gains), INTERPOLATION_TAPS)
    steps = range(min(size // room, _MOST_STEP), _LEAST_STEP - 1, -1)
    step = next((step for step in steps if size % step == 0), 1)
    return Band(low, gains.repeat(2), rate, step)
