"""The members of a group, aligned for an overlay and an average."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..events import Event
from ..recording import Recording, Signal
from .waveforms import DISPLAY, batches


def main_channel(events: Sequence[Event]) -> str:
    """The channel on which most of the events peak."""
    return Counter(event.channel for event in events).most_common(1)[0][0]


def aligned_onsets(events: Sequence[Event], shifts: Signal) -> list[float]:
    """Times at which the waveforms line up. The typical member stays where it was marked."""
    return [e.onset + float(s) for e, s in zip(events, shifts - np.median(shifts), strict=True)]


def traces(recording: Recording, onsets: Signal, picks: NDArray[np.int_]) -> Signal:
    """Channel `picks[i]` around `onsets[i]`, (n_events, n_times), on the `DISPLAY` grid."""
    result = np.empty((len(onsets), len(DISPLAY.times)), np.float32)
    for pick in np.unique(picks).tolist():
        parts = batches(recording, list(onsets[picks == pick]), [pick], DISPLAY)
        result[picks == pick] = np.concatenate([batch[:, 0] for batch in parts])
    return result


def mean_event(recording: Recording, onsets: Sequence[float], picks: Sequence[int]) -> Signal:
    """The average over all onsets, (n_picks, n_times), on the `DISPLAY` grid."""
    sums = [batch.sum(axis=0, dtype=float) for batch in batches(recording, onsets, picks, DISPLAY)]
    return np.sum(sums, axis=0) / len(onsets)
