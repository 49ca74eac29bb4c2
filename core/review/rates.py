"""How often events occur, for each minute that was recorded."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ..events import Event
from ..recording import Recording, Signal

#: Round lengths of a bin, and the most bars that stay legible across a printed page.
_BIN_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)
_MOST_BINS = 48


def minutes(recording: Recording) -> float:
    """The time that was recorded; gaps do not count."""
    return recording.n_stored / recording.sfreq / 60


def rate_by_channel(recording: Recording, events: Sequence[Event]) -> dict[str, float]:
    """Events a minute on each peak channel."""
    counts = Counter(event.channel for event in events)
    return {name: count / minutes(recording) for name, count in counts.items()}


def time_bins(recording: Recording) -> Signal:
    """Edges, in seconds, of bins of a round length. A short remainder joins the last bin."""
    least = recording.duration / _MOST_BINS
    size = next((size for size in _BIN_SECONDS if size >= least), 3600 * np.ceil(least / 3600))
    count = max(round(recording.duration / size), 1)
    return np.append(np.arange(count) * float(size), recording.duration)


def rate_over_time(recording: Recording, events: Sequence[Event], edges: Signal) -> Signal:
    """Events a recorded minute in each bin; NaN where nothing was recorded."""
    starts, stops = np.asarray(recording.segments).T / recording.sfreq
    seconds = np.diff(np.clip(edges[:, None] - starts, 0, stops - starts).sum(axis=1))
    counts = np.histogram([event.onset for event in events], edges)[0]
    return 60 * counts / np.where(seconds > 0, seconds, np.nan)
