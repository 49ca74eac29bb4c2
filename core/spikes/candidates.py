"""The first stage: moments and sites at which Lx says that something brief has happened."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..scattering.bank import FilterBank, Layer
from ..scattering.transform import transform
from .traces import CELL, RATE, Floats, Indices, running_quantile, windows

#: Samples between the frames of a salience.
HOP = 8
BANK = FilterBank(RATE, Layer((32.0, 16.0, 8.0), 1), Layer((4.0,), 1), HOP / RATE)
_LEAST_SALIENCE = 1.25
#: How many sites may put forward one moment, in each view.
_RIVALS = 2

#: Takes (n_rows, n_times) to (n_rows, n_frames), in multiples of the background.
Salience = Callable[[Floats], Floats]


class Candidates(NamedTuple):
    """For each candidate, its site and the sample of its peak."""

    sites: Indices
    peaks: Indices


def lx(data: Floats) -> Floats:
    """Lx of a bank reduced to the spike band, in multiples of each path's moving median.

    The one λ2, 4 Hz, answers to envelopes that rise and fall within a quarter of a second, which
    those of spindles and alpha do not. Paths are thresholded and squared (equation 13), and
    pooled over λ1 with equal weights, so that one stretch means the same as the next.
    """
    s2 = transform(data, BANK).s2[:, :, 0]
    median = moving_median(s2)
    median = np.maximum(median, 0.15 * median.max(axis=1, keepdims=True) + 1e-4)
    return np.asarray(np.sqrt(np.mean(np.maximum(s2 / median - 1, 0) ** 2, axis=1)))


def moving_median(frames: Floats) -> Floats:
    """The background of each frame."""
    cells = running_quantile(frames[..., :: CELL // HOP], 0.5)
    return np.repeat(cells, CELL // HOP, axis=-1)[..., : frames.shape[-1]]


def propose(salience: Floats, sharp: Floats) -> Candidates:
    """Peaks of salience in either view, each moved to the sharpest sample within 0.1 s."""
    n_sites = len(salience) // 2
    nearby = ndimage.maximum_filter1d(salience, 5, axis=1)
    by_view = nearby.reshape(2, n_sites, -1)
    bar = np.sort(by_view, axis=1)[:, -min(_RIVALS, n_sites)].repeat(n_sites, axis=0)
    rows, frames = np.nonzero((salience == nearby) & (salience >= np.maximum(bar, _LEAST_SALIENCE)))
    reach = 2 * HOP
    around = windows(sharp, reach, reach + 1)[rows, frames * HOP]
    peaks = np.clip(frames * HOP - reach + np.abs(around).argmax(axis=1), 0, sharp.shape[1] - 1)
    order = np.lexsort((peaks, rows % n_sites))
    sites, peaks = rows[order] % n_sites, peaks[order]
    fresh = (np.diff(sites, prepend=-1) != 0) | (np.diff(peaks, prepend=0) > 2)
    return Candidates(sites[fresh], peaks[fresh])
