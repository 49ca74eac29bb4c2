"""Which channels hold transients: Lx of a small bank on the spike band, against the background."""

from collections.abc import Sequence

import numpy as np

from ..progress import Progress, silent
from ..recording import Recording
from ..threads import thread_map
from .bank import Floats, filter_bank
from .features import coefficients, represent
from .params import ScatterParams

#: λ1 and λ2 in Hz at which discharges stand out.
_BAND1, _BAND2 = (8.0, 45.0), (2.0, 8.0)


def transient_map(
    recording: Recording, picks: Sequence[int], n_bins: int, progress: Progress = silent
) -> Floats:
    """The highest salience in each bin of time, (n_picks, n_bins); NaN without a signal."""
    slow = min(recording.sfreq / 50, 1.0)  # a rate too low for the spike band still gets a map
    band1, band2 = ((low * slow, high * slow) for low, high in (_BAND1, _BAND2))
    bank = filter_bank(recording.sfreq, band1=band1, band2=band2)

    def row(index: int) -> Floats:
        progress(index / len(picks), "Looking for transients")
        found = coefficients(recording, picks[index], bank)
        salience = represent(found, ScatterParams()).salience
        bins = (found.times / recording.duration * n_bins).astype(int)
        peaks = np.full(n_bins, np.nan)
        np.fmax.at(peaks, bins[found.valid], salience[found.valid])
        return peaks

    return np.array(thread_map(row, range(len(picks))))
