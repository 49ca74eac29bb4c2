"""The average wave of a finding, for its voltage map."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..recording import Recording, Signal
from .waveforms import DISPLAY, Grid, cut

#: Each wave is shifted by at most this (s), in this many passes.
_MOST_SHIFT, _ALIGNMENTS = 0.05, 3
#: A peak is sought this far (s) to either side of a mark, which is placed by eye.
_AROUND_MARK = 0.1
#: A rhythm is sought in the first seconds of a stretch, above blinks and under muscle.
RHYTHM = Grid(0.0, 20.0, 100.0, 2.0, 15.0)


def aligned_mean(
    recording: Recording, times: Sequence[float], picks: Sequence[int], lead: int | None = None
) -> Signal:
    """The mean around some times, (n_picks, n_times) on the `DISPLAY` grid.

    Marks scatter, so each wave is first shifted to where it is most like the mean, and the mean is
    then centred on its peak; both in the channel `lead`, or else in all. On the scalp that is the
    negative peak: the trough after it is often larger, and has another field.
    """
    if len(times) == 1:
        return np.asarray(cut(recording, times, picks)[0])
    reach, size = round(_MOST_SHIFT * DISPLAY.rate), len(DISPLAY.times)
    margin = 2 * _MOST_SHIFT
    wider = DISPLAY._replace(start=DISPLAY.start - margin, stop=DISPLAY.stop + margin)
    waves, zero = cut(recording, times, picks, wider), int(np.abs(wider.times).argmin())
    rows = [picks.index(lead)] if lead in picks else slice(None)
    around = waves[:, rows, zero - 2 * reach : zero + 2 * reach + 1]
    near, every = sliding_window_view(around, 2 * reach + 1, -1), np.arange(len(waves))
    places = np.full(len(waves), reach)
    for _ in range(_ALIGNMENTS):
        places = np.einsum("ecst,ct->es", near, near[every, :, places].mean(axis=0)).argmax(axis=1)
    heights = _heights(recording, picks, near[every, :, places].mean(axis=0))
    starts = places + heights.max(axis=0).argmax()
    return np.asarray(np.mean([w[:, s : s + size] for w, s in zip(waves, starts, strict=True)], 0))


def peak_near(recording: Recording, time: float, picks: Sequence[int]) -> float:
    """When the signal peaks near a mark; on the scalp, negatively."""
    grid = DISPLAY._replace(start=-_AROUND_MARK, stop=_AROUND_MARK)
    heights = _heights(recording, picks, cut(recording, [time], picks, grid)[0])
    return time + float(grid.times[heights.max(axis=0).argmax()])


def rhythm_in(
    recording: Recording, onset: float, duration: float, picks: Sequence[int]
) -> tuple[int, list[float]]:
    """The channel with the largest rhythm early in a stretch, and the times of its larger waves.

    Size is the median amplitude, on which a blink or a burst of muscle has little hold.
    """
    from scipy.signal import find_peaks

    # Cut a second at a time, as the cost of one cut grows with the square of its length.
    second = RHYTHM._replace(stop=1 - 1 / RHYTHM.rate)
    length = min(duration, RHYTHM.stop)
    data = np.hstack(list(cut(recording, list(onset + np.arange(length)), picks, second)))
    data = data[:, : max(round(length * RHYTHM.rate), 1)]
    row = int(np.median(np.abs(data), axis=1).argmax())
    wave = -data[row]
    peaks, about = find_peaks(wave, prominence=0)
    if not len(peaks):
        return picks[row], [onset + float(wave.argmax()) / RHYTHM.rate]
    larger = peaks[about["prominences"] >= np.median(about["prominences"])]
    return picks[row], (onset + larger / RHYTHM.rate).tolist()


def _heights(recording: Recording, picks: Sequence[int], data: Signal) -> Signal:
    channel = recording.channels[picks[0]]
    return -data if channel.type == "eeg" and not channel.pair else np.abs(data)
