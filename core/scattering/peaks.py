"""From a score on each channel to events: one for each discharge, at the peak of its trace."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from ..recording import Recording, bridge_missing
from .bank import Floats

#: Detections closer than this many seconds, on any channels, are one event.
SAME_EVENT = 0.2

#: The trace's peak is sought this many seconds around a frame.
_PEAK_SEARCH = 0.08

#: Seconds of the two moving averages whose difference keeps a spike and drops noise and slow waves.
_SMOOTHING, _BASELINE = 0.01, 0.06


class Deflections(NamedTuple):
    """For each frame, the time in seconds and the signed height of the sharpest peak near it."""

    times: Floats
    heights: Floats


class Peak(NamedTuple):
    """A frame, and the rows that take part at it, the strongest first."""

    frame: int
    rows: list[int]


def deflections(recording: Recording, pick: int, hop: int) -> Deflections:
    """The peaks of one channel near its frames, which lie `hop` samples apart in each segment."""
    sfreq, times, heights = recording.sfreq, [], []
    reach = max(round(_PEAK_SEARCH * sfreq), math.ceil(hop / 2))
    for start, stop in recording.segments:
        trace = recording.read(start, stop, [pick]).astype(np.float64)
        bridge_missing(trace)
        smooth, baseline = (
            ndimage.uniform_filter1d(trace[0], 2 * round(seconds * sfreq / 2) + 1)
            for seconds in (_SMOOTHING, _BASELINE)
        )
        sharp = smooth - baseline
        sizes = np.pad(np.abs(sharp).astype(np.float32), reach, constant_values=-1)
        around = sliding_window_view(sizes, 2 * reach + 1)[::hop]
        samples = np.arange(0, stop - start, hop) - reach + around.argmax(axis=1)
        times.append((start + samples) / sfreq)
        heights.append(sharp[samples])
    return Deflections(np.concatenate(times), np.concatenate(heights).astype(np.float32))


def local_maxima(values: Floats, frame_rate: float) -> NDArray[np.intp]:
    """The frames above zero that are the highest within `SAME_EVENT` on either side."""
    return np.flatnonzero((values == _highest_near(values, frame_rate)) & (values > 0))


def peaks_over_channels(
    levels: Floats, frames: Sequence[int], frame_rate: float, share: float
) -> list[Peak]:
    """Who takes part at some frames of (n_channels, n_frames): those above a share of the top."""
    near = _highest_near(levels, frame_rate / 2)
    peaks = []
    for frame in frames:
        main = int(levels[:, frame].argmax())
        others = np.flatnonzero(near[:, frame] > share * levels[main, frame])
        ranked = others[np.argsort(-near[others, frame])].tolist()
        peaks.append(Peak(frame, [main, *(row for row in ranked if row != main)]))
    return peaks


def strongest_apart(times: Floats, scores: Floats) -> NDArray[np.intp]:
    """Of events in order of time, those with no kept, higher one within `SAME_EVENT`."""
    lows, highs = (np.searchsorted(times, times + side * SAME_EVENT) for side in (-1, 1))
    kept = highs - lows <= 1
    crowded = np.flatnonzero(~kept)
    for index in crowded[np.argsort(-scores[crowded], kind="stable")]:
        kept[index] = not kept[lows[index] : highs[index]].any()
    return np.flatnonzero(kept)


def _highest_near(values: Floats, frame_rate: float) -> Floats:
    reach = max(round(SAME_EVENT * frame_rate), 1)
    return np.asarray(ndimage.maximum_filter1d(values, 2 * reach + 1, axis=-1))
