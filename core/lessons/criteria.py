"""The IFCN's six criteria, measured on the traces that a reader sees.

The IFCN gives them in words. The limits here are this project's, set so that what meets one can be
seen to; they are for teaching, and no detector uses them.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal

#: A wave has a shape to judge from this many SD of its row's background; less is the background's.
_STANDS_OUT = 4.5
#: The median size of Gaussian noise, in SD.
_MEDIAN_SIZE = 0.6745
#: Seconds of the average that is taken off to find the peak, so that a slow wave is not taken.
_BASELINE = 0.15
#: Seconds from base to base of a pointed wave.
_POINTED = (0.02, 0.2)
#: Seconds. A quicker rise is a jump, which no source in the brain makes.
_QUICKEST_RISE = 0.009
#: Ratios from which two durations look different: from the background's, and rise from fall.
_UNLIKE, _ASYMMETRIC = 1.4, 1.25
#: A slow wave exceeds this many SD of the background's slow activity, and this share of the peak.
_SLOW_SD, _SLOW_SHARE = 2.5, 0.12
#: Seconds: after the peak's end, where a slow wave is looked for; and the average that shows it.
_AFTERMATH, _SLOW_AVERAGE = (0.04, 0.5), 0.1
#: The background is disturbed when its faster waves fall to this share of their usual size, or
#: grow by its inverse.
_DISTURBED = 0.55
#: Of the peak: what the next electrode shows of a source in the brain, at the least.
_FIELD = 0.2
#: Seconds around the middle of the page: where the peak is sought, and what is not background.
_SEARCH, _EVENT = 0.15, 0.7
#: A flank ends under this share of the peak, where its slope falls to that share of its steepest.
_FOOT, _LEVEL = 0.3, 0.15
#: Beyond the baseline by this share of the peak, a flank is the next wave's.
_OVERSHOOT = 0.75
_EYES = ("FP1", "FP2", "FPZ")


@dataclass(frozen=True)
class Evidence:
    """What was measured for one criterion, and from when to when, in seconds.

    `margin` is the measure over its limit, so that above 1 the criterion is met.
    """

    margin: float
    words: str
    span: tuple[float, float]

    @property
    def met(self) -> bool:
        """Whether the trace meets the criterion."""
        return self.margin > 1


@dataclass(frozen=True)
class Assessment:
    """The evidence for each criterion, in the IFCN's order, on the `row` with the sharpest peak."""

    row: int
    evidence: tuple[Evidence, ...]

    @property
    def count(self) -> int:
        """How many criteria are met."""
        return sum(item.met for item in self.evidence)

    @property
    def is_discharge(self) -> bool:
        """Four criteria make one, once a field that no brain makes has been ruled out."""
        return self.count >= 4 and self.evidence[-1].met

    @property
    def clearness(self) -> float:
        """The factor by which the closest call clears its limit, either way."""
        return min(max(e.margin, 1 / max(e.margin, 1e-9)) for e in self.evidence)


def assess(
    traces: Signal, electrodes: Signal, names: list[str], sfreq: float, unit: str = "µV"
) -> Assessment:
    """Measure the event in the middle of a page.

    `traces` are the rows as drawn, (n_rows, n_times) in `unit`. `electrodes` are the same seconds
    of the channels `names`, against a common reference; the field is read from them.
    """
    traces = np.nan_to_num(traces - np.nanmedian(traces, axis=1, keepdims=True))
    times = np.arange(traces.shape[1]) / sfreq
    from_middle = np.abs(times - traces.shape[1] // 2 / sfreq)
    row, peak, sign = _sharpest(traces, from_middle < _SEARCH, sfreq)
    trace, outside = traces[row] * sign, from_middle > _EVENT
    start, end = peak - _flank(trace[peak::-1]), peak + _flank(trace[peak:])
    rise, fall = max(peak - start, 1) / sfreq, max(end - peak, 1) / sfreq
    length, span = rise + fall, (float(times[start]), float(times[end]))

    slow = _averaged(trace, round(_SLOW_AVERAGE * sfreq))
    fast = trace - slow
    after = (times > span[1] + _AFTERMATH[0]) & (times < span[1] + _AFTERMATH[1])
    later = span[1] + _AFTERMATH[0], span[1] + _AFTERMATH[1]
    wave = float(np.abs(slow[after]).max(initial=0))
    least = max(_SLOW_SD * float(slow[outside].std()), _SLOW_SHARE * float(trace[peak]), 1e-9)
    left = _size(fast[after]) / max(_size(fast[outside]), 1e-9)
    period = _period(fast * outside, sfreq)

    jumps = rise < _QUICKEST_RISE and fall > rise
    pointed = min(length / _POINTED[0], _POINTED[1] / length)
    shape = [
        (0.0, f"a jump within {_ms(rise)}")
        if jumps
        else (pointed, f"{_ms(length)} from base to base"),
        (_ratio(length, period) / _UNLIKE, f"{_ms(length)}, against {_ms(period)}"),
        (_ratio(rise, fall) / _ASYMMETRIC, f"out in {_ms(rise)}, back in {_ms(fall)}"),
    ]
    sharp = trace - _averaged(trace, round(_BASELINE * sfreq))
    size = float(sharp[start : end + 1].max()) / max(_size(sharp[outside]) / _MEDIAN_SIZE, 1e-9)
    if size < _STANDS_OUT:
        shape = [(size / _STANDS_OUT, f"no wave stands out: {size:.1f} SD")] * len(shape)
    return Assessment(
        row,
        (
            *(Evidence(margin, words, span) for margin, words in shape),
            Evidence(wave / least, f"{wave:.0f} {unit}, where {least:.0f} would stand out", later),
            Evidence(
                _DISTURBED * _ratio(max(left, 1e-9), 1),
                f"its waves are at {100 * left:.0f} % after it",
                later,
            ),
            _field(np.nan_to_num(electrodes[:, start : end + 1]), names, length, span),
        ),
    )


def _sharpest(traces: Signal, near: NDArray[np.bool_], sfreq: float) -> tuple[int, int, int]:
    """The row, the sample and the sign of the peak that rises most over its surroundings."""
    sharp = traces - [_averaged(trace, round(_BASELINE * sfreq)) for trace in traces]
    row, peak = map(int, np.unravel_index(np.abs(sharp * near).argmax(), sharp.shape))
    sign = -1 if sharp[row, peak] < 0 else 1
    for step in (1, -1):  # up to the trace's own peak
        while near[peak + step] and sign * (traces[row, peak + step] - traces[row, peak]) > 0:
            peak += step
    return row, peak, sign


def _flank(outwards: Signal) -> int:
    """How many samples a trace takes to fall from its peak, at index 0, to its foot."""
    shares = outwards / (outwards[0] or 1)
    half = int(np.argmax(shares < 0.5)) or len(shares) - 1
    lag = max(half // 2, 1)
    slopes = (shares[:-lag] - shares[lag:]) / lag
    level = (slopes < _LEVEL * slopes[: half + 1].max(initial=0)) & (shares[:-lag] < _FOOT)
    level |= shares[:-lag] <= -_OVERSHOOT
    return int(level.argmax()) if level.any() else len(shares) - 1


def _field(event: Signal, names: list[str], length: float, span: tuple[float, float]) -> Evidence:
    """How much of the largest electrode's waveform the next one shows."""
    if len(event) < 3:
        return Evidence(0.0, "too few channels to tell", span)
    waves = event - np.median(event, axis=0)
    waves = np.diff(waves) if length < _POINTED[1] else waves - waves[:, :1]
    top = int(np.vecdot(waves, waves).argmax())
    shares = waves @ waves[top] / max(float(waves[top] @ waves[top]), 1e-30)
    shares[top] = -np.inf
    second = int(shares.argmax())
    if names[top].upper() in _EYES and length > _POINTED[1]:
        return Evidence(0.0, f"slow and largest at {names[top]}, as the eyes make it", span)
    share = max(float(shares[second]), 0)
    words = f"largest at {names[top]}, then {names[second]} with {100 * share:.0f} %"
    return Evidence(share / _FIELD, words, span)


def _averaged(trace: Signal, width: int) -> Signal:
    return np.convolve(trace, np.full(width | 1, 1 / (width | 1)), "same")


def _size(values: Signal) -> float:
    return float(np.median(np.abs(values))) if values.size else 0.0


def _period(background: Signal, sfreq: float) -> float:
    """Seconds: the length of the strongest wave from 2 to 30 Hz."""
    freqs = np.fft.rfftfreq(len(background), 1 / sfreq)
    power = _averaged(np.abs(np.fft.rfft(background)) ** 2, math.ceil(1 / freqs[1]))
    return float(1 / freqs[(power * (freqs >= 2) * (freqs <= 30)).argmax() or 1])


def _ratio(first: float, second: float) -> float:
    return max(first / second, second / first)


def _ms(seconds: float) -> str:
    return f"{1000 * seconds:.0f} ms"
