"""Fit a blink rule so that it spares spikes, even those that recur on many of its blinks."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from .blinks import BlinkRule, refitted, with_more_fields
from .excerpts import Excerpts
from .fields import covariance, regularised
from .filters import TINY, Array, difference, gaussian, spread
from .focal import focal_families
from .pulses import Peaks, during, gate, typical_height, under_spikes
from .riders import SOURCES, UNIT, Riders
from .search import WIDTHS, Search, spike_kernel

#: Between Gaussians of these SDs (s), about 0.5 to 2 Hz, a blink shows its field and a spike
#: hardly does. This share of the field's straying there is allowed for in a spike's band.
_SLOW_BAND = (0.08, 0.3)
_STRAYING = 0.4
#: Diagonal loading of the background's covariance, in a spike's band, as a share of its variance.
_LOADING = 0.003
#: A typical blink lies between these volts. In MEG, or another unit, it is taken for the last.
_BLINKS, _USUAL_BLINK = (20e-6, 2e-3), 200e-6
#: A spike is likely from these log odds, and lasts this long (s) on either side of its peak.
_LIKELY, _SPIKE_HALF = 1.5, 0.05
#: Spikes recur if they are likely on the first share of the blinks, and are usual if the second
#: share has one that is at risk.
_RECURRING, _USUAL = 0.12, 0.2


def sparing(rule: BlinkRule, blinks: Peaks, pulses: Array, excerpts: Excerpts) -> BlinkRule:
    """The rule with its further fields and its `riders`; `pulses` are the band-passed excerpts."""
    data, sfreq = excerpts.data, excerpts.sfreq
    rule = with_more_fields(rule, blinks, pulses, sfreq)
    riders = fit_riders(rule, blinks, excerpts)
    found = riders.judge(data, rule.waves(data, blinks, sfreq), blinks, sfreq)

    likely = found.spike > _LIKELY
    usual = _share(likely & riders.at_risk(found)) > _USUAL
    if _share(likely) > _RECURRING:
        # They were learnt as part of the blinks' fields, and would be removed with them.
        peaks, half = (blinks.samples + sfreq * found.lag)[found.spike > 0], _SPIKE_HALF * sfreq
        clear = 1 - gate(pulses.shape[1], peaks - half, peaks + half, half / 2)
        rule = refitted(rule, blinks, pulses, clear, sfreq)
        riders = fit_riders(rule, blinks, excerpts)
    else:
        riders = riders.with_habit(data, blinks, sfreq)
    return replace(rule, riders=replace(riders, usual=usual))


def _share(ridden: NDArray[np.bool_]) -> float:
    """The share of the blinks that have a spike. A single one does not recur."""
    return float(ridden.sum() - 1) / len(ridden)


def fit_riders(rule: BlinkRule, blinks: Peaks, excerpts: Excerpts) -> Riders:
    """What the network needs to know of a recording and its blinks."""
    quiet = ~during(blinks, excerpts.data.shape[1], excerpts.sfreq)
    rows, slow = excerpts.main_rows | excerpts.rows("eog"), _slow_fields(blinks, excerpts)
    besides, backgrounds, noise = zip(
        *(_beside(rule.weights, blinks, slow, quiet, rows, width, excerpts) for width in WIDTHS),
        strict=True,
    )
    beside = np.array(besides)
    families, placed = focal_families(rule.field, rows, backgrounds[1], excerpts)
    patterns = beside[:, None] @ families
    search = Search(beside, families @ np.linalg.eigh(patterns.swapaxes(2, 3) @ patterns)[1])

    fields, filters = (np.pad(m, [(0, 0), (0, SOURCES - m.shape[1])]) for m in rule.sources)
    fields = fields * excerpts.main_rows[:, None]
    sizes = np.abs(fields).max(axis=0)
    blink = typical_height(blinks) * sizes[0] + TINY
    volts = blink * np.median(excerpts.scales[excerpts.main_rows])
    if not (excerpts.rows("eeg")[excerpts.main_rows].all() and _BLINKS[0] < volts < _BLINKS[1]):
        volts = _USUAL_BLINK
    unit, field = float(volts / UNIT / blink), fields[:, 0] / (sizes[0] + TINY)
    return Riders(search, field, filters, unit * sizes, unit, np.array(noise), placed)


def _slow_fields(blinks: Peaks, excerpts: Excerpts) -> Array:
    """Each blink's field, (n_channels, n_blinks), from what passes under its spikes."""
    kernel = difference(*(gaussian(width, excerpts.sfreq) for width in _SLOW_BAND))
    under = np.array([under_spikes(row, excerpts.sfreq) for row in excerpts.data])
    return excerpts.filtered(kernel, under)[:, blinks.samples]


def _beside(
    weights: Array,
    blinks: Peaks,
    slow: Array,
    quiet: NDArray[np.bool_],
    rows: NDArray[np.bool_],
    width: float,
    excerpts: Excerpts,
) -> tuple[Array, Array, float]:
    """In one width's band: `Search.beside`; and, between blinks, the covariance of the `rows` and
    the source's SD."""
    sharp = excerpts.filtered(spike_kernel(width, excerpts.sfreq))
    background, heights = covariance(sharp[rows][:, quiet]), weights @ slow
    field = slow[rows] @ heights / (heights @ heights + TINY)
    sharpness = np.sum((weights @ sharp[:, blinks.samples]) ** 2) / (heights @ heights + TINY)
    strays = _STRAYING * sharpness * covariance(slow[rows] - np.outer(field, heights))
    whitener = np.linalg.inv(np.linalg.cholesky(regularised(background, _LOADING) + strays))
    # What all channels share is shut out too, as it depends on the reference.
    shared = (excerpts.main_rows / excerpts.scales)[rows]
    known = np.linalg.qr(whitener @ np.column_stack([field, shared]))[0]
    beside = np.zeros((len(field), len(rows)))
    beside[:, rows] = whitener - known @ (known.T @ whitener)
    return beside, background, float(spread((weights @ sharp)[quiet]))
