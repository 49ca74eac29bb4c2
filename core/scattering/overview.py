"""Which channels hold transients: Lx of a small bank on the spike band, against the background."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..progress import Progress, silent
from ..recording import Recording
from ..threads import thread_map
from .bank import Floats, filter_bank
from .features import coefficients, represent, stretches
from .params import ScatterParams
from .states import STRETCH

#: λ1 and λ2 in Hz at which discharges stand out.
_BAND1, _BAND2 = (8.0, 45.0), (2.0, 8.0)

#: Under this sampling rate, in Hz, both bands are lowered in proportion, so that there is a map.
_LOWEST_RATE = 50.0

#: A quick guess looks at this many samples over all channels, in this many bins of time.
_GUESS_SAMPLES, _GUESS_BINS = 500_000, 40

#: A channel is ranked by this quantile of its bins, so that one artefact does not decide.
_GUESS_QUANTILE = 0.9


def transient_map(
    recording: Recording, picks: Sequence[int], n_bins: int, progress: Progress = silent
) -> Floats:
    """The highest salience in each bin of time, (n_picks, n_bins); NaN without a signal."""
    slow = min(recording.sfreq / _LOWEST_RATE, 1.0)
    band1, band2 = ((low * slow, high * slow) for low, high in (_BAND1, _BAND2))
    bank = filter_bank(recording.sfreq, band1=band1, band2=band2)
    spans, peaks = stretches(recording, STRETCH), np.full((len(picks), n_bins), np.nan)

    def fill(done: int, row: int) -> None:
        progress((done + row / len(picks)) / len(spans), "Looking for transients")
        found = coefficients(recording.crop(*spans[done]), picks[row], bank)
        salience = represent(found, ScatterParams()).salience
        times = found.times + spans[done][0] / recording.sfreq
        bins = (times / recording.duration * n_bins).astype(int)
        np.fmax.at(peaks[row], bins[found.valid], salience[found.valid])

    for done in range(len(spans)):
        thread_map(partial(fill, done), range(len(picks)))
    return peaks


def most_transients(recording: Recording, picks: Sequence[int]) -> int:
    """A quick guess, from the recording's beginning, at the channel with most transients."""
    start = recording.segments[0][0]
    beginning = recording.crop(start, start + _GUESS_SAMPLES // len(picks))
    peaks = transient_map(beginning, picks, _GUESS_BINS)
    return picks[int(np.quantile(np.nan_to_num(peaks), _GUESS_QUANTILE, axis=1).argmax())]
