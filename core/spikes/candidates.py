"""The first stage: moments and sites at which something brief may have happened.

Lx proposes what stands out from its background, however faint. Dense discharges are their own
background, so the crests of the spike band, which need none, are proposed too; and so are those of
a spike's matched filter, which finds the faintest.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..scattering.bank import FilterBank, Layer
from ..scattering.transform import transform
from .traces import CELL, RATE, Flags, Floats, Indices, running_quantile, windows

#: Samples between the frames of Lx.
HOP = 8
BANK = FilterBank(RATE, Layer((32.0, 16.0, 8.0), 1), Layer((4.0,), 1), HOP / RATE)
#: Frames over which a peak of Lx is the highest: a quarter of a second.
_PEAK_FRAMES = 5
#: The Lx from which a moment's two strongest sites are proposed, and any further focus.
_LEAST_LX, _LEAST_FURTHER_LX = 1.25, 2.5
#: A moment may have this many foci, or one for every so many sites if that is more.
_FOCI, _SITES_A_FOCUS = 4, 12
#: A crest is the highest within 0.1 s, and this many times the usual level across the sites.
_CREST_REACH, _LEAST_CREST = RATE // 10, 1.6
#: Standard deviations from which a crest of the matched filter is proposed, and the share of the
#: sites that may be higher at that moment.
_LEAST_MATCH, _MOST_HIGHER = 4.0, 0.25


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


def held(salience: Floats) -> Floats:
    """The highest Lx around each frame."""
    return np.asarray(ndimage.maximum_filter1d(salience, _PEAK_FRAMES, axis=1))


def lx_peaks(salience: Floats, sharp: Floats, touching: Flags) -> Candidates:
    """Peaks of Lx in either view, each moved to the sharpest sample within 0.1 s."""
    n_sites = len(touching)
    nearby = held(salience).reshape(2, n_sites, -1)
    summits = np.zeros_like(nearby)
    for site, others in enumerate(touching if not touching.all() else ()):
        summits[:, site] = nearby[:, site] * (nearby[:, site] >= nearby[:, others].max(axis=1))
    most = max(_FOCI, n_sites // _SITES_A_FOCUS)
    strongest = nearby >= np.maximum(_ranked(nearby, 2), _LEAST_LX)
    further = summits >= np.maximum(_ranked(summits, most), _LEAST_FURTHER_LX)
    chosen = (strongest | further) & (nearby == salience.reshape(nearby.shape))
    rows, frames = np.nonzero(chosen.reshape(salience.shape))
    return Candidates(rows % n_sites, _sharpest(sharp, rows, frames * HOP, 2 * HOP))


def crests(levels: Floats) -> Candidates:
    """The moments at which the sites' `levels` crest together, each at its highest site."""
    squares = levels * levels
    pooled = np.einsum("st,st->t", squares, squares) ** 0.25
    usual = moving_median(pooled[::HOP]).repeat(HOP)[: len(pooled)]
    highest = ndimage.maximum_filter1d(pooled, 2 * _CREST_REACH + 1)
    peaks = np.flatnonzero((pooled == highest) & (pooled > np.maximum(_LEAST_CREST * usual, 1)))
    return Candidates(levels[:, peaks].argmax(axis=0), peaks)


def matches(levels: Floats, sharp: Floats, touching: Flags) -> Candidates:
    """Crests of the beams' matched `levels` that top the beams around, at their sharpest sample.

    Each part of the head has its own, so muscle in one place hides no spike in another.
    """
    sites, peaks = np.nonzero(levels > _LEAST_MATCH)
    for lag in sorted(range(-_CREST_REACH, _CREST_REACH + 1), key=abs):
        beside = np.clip(peaks + lag, 0, levels.shape[1] - 1)
        crest = levels[sites, peaks] >= levels[sites, beside]
        sites, peaks = sites[crest], peaks[crest]
    heights, others = levels[sites, peaks], levels[:, peaks].T
    summit = (others * touching[sites]).max(axis=1, initial=0) <= heights
    summit &= np.sum(others > heights[:, None], axis=1) <= _MOST_HIGHER * len(levels)
    return Candidates(sites[summit], _sharpest(sharp, sites[summit], peaks[summit], 2))


def over_usual(sharp: Floats, spread: Floats) -> Floats:
    """A band's size in standard deviations of the samples between its peaks.

    The measure is a median over samples, not frames, so that four discharges a second leave it be.
    It is no less than a third of the recording's `spread`.
    """
    size = np.abs(sharp)
    in_cells = np.sort(windows(size[:, ::HOP], 0, CELL // HOP)[:, :: CELL // HOP], axis=-1)
    usual = 1.48 * running_quantile(in_cells[..., CELL // HOP // 2], 0.5)
    usual = np.maximum(usual, spread[:, None].astype(np.float32) / 3)
    return np.asarray(size / usual.repeat(CELL, axis=1)[:, : size.shape[1]])


def united(*proposals: Candidates) -> Candidates:
    """All of them, once each."""
    sites, peaks = (np.concatenate(column) for column in zip(*proposals, strict=True))
    order = np.lexsort((peaks, sites))
    sites, peaks = sites[order], peaks[order]
    fresh = (np.diff(sites, prepend=-1) != 0) | (np.diff(peaks, prepend=0) > 2)
    return Candidates(sites[fresh], peaks[fresh])


def _ranked(values: Floats, rank: int) -> Floats:
    """The `rank`-th highest along axis 1."""
    return np.sort(values, axis=1)[:, -min(rank, values.shape[1]), None]


def _sharpest(sharp: Floats, rows: Indices, samples: Indices, reach: int) -> Indices:
    around = np.clip(samples[:, None] + np.arange(-reach, reach + 1), 0, sharp.shape[1] - 1)
    return np.asarray(around[np.arange(len(rows)), np.abs(sharp[rows[:, None], around]).argmax(1)])
