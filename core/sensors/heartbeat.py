"""Tell an ECG lead by its signal.

Periodic discharges are sharp and regular too. They differ in having a field: neighbouring
electrodes show them at a good part of their size, which they never do for a lead on the chest.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

#: Hz: the band of the QRS complex, clear of the T wave and the mains.
BAND = (5.0, 35.0)
#: Seconds between beats: 220 to 33 a minute.
_INTERVAL = (0.27, 1.8)
#: Seconds either side of its peak that hold a QRS complex.
_HALF_BEAT = 0.08
#: A beat stands this many times above the median of its channel, and at this share of the tallest.
_PROMINENCE, _OF_TALLEST = 7.0, 0.5
#: The median correlation of a beat with their mean.
_LIKENESS = 0.9
#: A QRS complex returns to within this share of its height.
_STEP = 0.6
#: The longest interval of an excerpt over its shortest, in sinus rhythm.
_REGULAR = 1.4
#: The most of a beat that an electrode on the head shows. An irregular train on a named electrode
#: is allowed half of this, and one on a spare input twice.
_FIELD = 0.15
#: The share of excerpts that must beat, and that must beat regularly for the train to be regular.
_MOSTLY, _ALWAYS = 0.5, 0.8
_FEWEST_BEATS, _FEWEST_BEATS_IF_NAMED = 4, 10


class Beats(NamedTuple):
    """Excerpt and sample of each beat, their rate a minute, and the share of regular excerpts."""

    excerpts: NDArray[np.intp]
    samples: NDArray[np.intp]
    rate: float
    regular: float


def heartbeats(
    data: Floats,
    qrs: Floats,
    sfreq: float,
    named: Sequence[bool],
    implanted: Sequence[bool],
    *,
    paired: bool = False,
) -> dict[int, float]:
    """The rows of (n_rows, n_excerpts, n_times) that are an ECG, with their rates.

    `qrs` is `data` filtered to `BAND`.
    A row that is `named` as an electrode or contact needs the stronger evidence. An `implanted`
    contact can have discharges that no other shows, so its beats must be regular too. Where
    labels say nothing, two leads may be `paired`: they beat alone, and are not each other's field.
    """
    size = np.abs(qrs)
    prominent = size.max(axis=2) > _PROMINENCE * np.median(size[..., ::2], axis=2)
    candidates = np.flatnonzero(prominent.mean(axis=1) >= _MOSTLY).tolist()
    found = {row: beats for row in candidates if (beats := _beats(qrs[row], sfreq))}
    electrodes = np.flatnonzero(named)
    rates = {}
    for row, beats in found.items():
        if _steps(data[row], beats, round(_HALF_BEAT * sfreq)):
            continue
        leads = list(found) if paired and len(found) == 2 else [row]
        others = np.setdiff1d(electrodes, leads)
        if named[row]:
            regular = beats.regular >= _ALWAYS
            limit = _FIELD if regular else 0 if implanted[row] else _FIELD / 2
            enough = len(beats.samples) >= _FEWEST_BEATS_IF_NAMED and len(others) > 1
            if not enough or _field(qrs, beats, row, others) >= limit:
                continue
        elif len(others) and _field(qrs, beats, row, others) > 2 * _FIELD:
            continue
        rates[row] = beats.rate
    return rates


def _beats(qrs: Floats, sfreq: float) -> Beats | None:
    """The train of like, sharp waves that runs through most excerpts of one row, if any."""
    half, (shortest, longest) = round(_HALF_BEAT * sfreq), np.multiply(_INTERVAL, sfreq)
    upright = qrs * (1 if np.median(qrs.max(axis=1) + qrs.min(axis=1)) > 0 else -1)
    beats: list[tuple[int, int]] = []
    intervals: list[NDArray[np.intp]] = []
    for excerpt, signal in enumerate(upright):
        peaks = _peaks(signal, half, shortest)
        if len(peaks) > 1 and np.diff([half, *peaks, len(signal) - half]).max() < longest:
            beats += [(excerpt, peak) for peak in peaks]
            intervals.append(np.diff(peaks))
    if len(intervals) < _MOSTLY * len(qrs) or len(beats) < _FEWEST_BEATS:
        return None
    excerpts, samples = np.array(beats).T
    waves = upright[excerpts[:, None], samples[:, None] + np.arange(-half, half + 1)]
    mean = waves.mean(axis=0)
    likeness = waves @ mean / (np.linalg.norm(waves, axis=1) * np.linalg.norm(mean))
    if np.median(likeness) < _LIKENESS:
        return None
    regular = sum(gaps.max() < _REGULAR * gaps.min() for gaps in intervals)
    rate = 60 * sfreq / float(np.median(np.concatenate(intervals)))
    return Beats(excerpts, samples, rate, regular / len(qrs))


def _peaks(signal: Floats, margin: int, apart: float) -> list[int]:
    inner = signal[margin:-margin]
    tops = (inner[1:-1] >= inner[:-2]) & (inner[1:-1] > inner[2:])
    tall = np.flatnonzero(tops & (inner[1:-1] > _OF_TALLEST * inner.max())) + 1
    peaks: list[int] = []
    for peak in tall[np.argsort(-inner[tall])].tolist():
        if all(abs(peak - other) >= apart for other in peaks):
            peaks.append(peak)
    return sorted(peak + margin for peak in peaks)


def _steps(signal: Floats, beats: Beats, half: int) -> bool:
    """Whether the mean wave ends far from where it began, as a popping electrode's does."""
    wave = signal[beats.excerpts[:, None], beats.samples[:, None] + np.arange(-half, half + 1)]
    mean = wave.mean(axis=0)
    return bool(abs(mean[-1] - mean[0]) > _STEP * np.ptp(mean))


def _field(qrs: Floats, beats: Beats, row: int, others: NDArray[np.intp]) -> float:
    """The largest mean of another row at the beats, as a share of the row's own."""
    means = np.abs(qrs[:, beats.excerpts, beats.samples].mean(axis=1))
    return float(means[others].max() / means[row])
