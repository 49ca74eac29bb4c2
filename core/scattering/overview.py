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

#: Samples, over all channels, that a quick guess looks at.
_GLANCE = 500_000


def transient_map(
    recording: Recording, picks: Sequence[int], n_bins: int, progress: Progress = silent
) -> Floats:
    """The highest salience in each bin of time, (n_picks, n_bins); NaN without a signal."""
    slow = min(recording.sfreq / 50, 1.0)  # a rate too low for the spike band still gets a map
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


def liveliest(recording: Recording, picks: Sequence[int]) -> int:
    """A quick guess, from the recording's beginning, at the channel with most transients."""
    start = recording.segments[0][0]
    peaks = transient_map(recording.crop(start, start + _GLANCE // len(picks)), picks, 40)
    return picks[int(np.quantile(np.nan_to_num(peaks), 0.9, axis=1).argmax())]
