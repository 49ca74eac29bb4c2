"""Fit a blink rule so that it spares spikes, even those that recur on many of its blinks."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from .blinks import BlinkRule, refitted, with_more_fields
from .excerpts import Excerpts
from .fields import covariance, regularised
from .filters import TINY, Array, difference, gaussian
from .focal import focal_families
from .pulses import Peaks, during, gate, under_spikes
from .riders import LIKELY, Riders
from .search import SPIKE_HALF, WIDTHS, Rider, Search, spike_kernel

#: Between Gaussians of these SDs (s), about 0.5 to 2 Hz, a blink shows its field and a spike
#: hardly does. This share of the field's straying there is allowed for in a spike's band.
_SLOW_BAND = (0.08, 0.3)
_STRAYING = 0.4
#: Diagonal loading of the background's covariance, in a spike's band, as a share of its variance.
_LOADING = 0.003
#: The source's spectrum is measured in windows this long (s).
_SPECTRUM_WINDOW = 0.5
#: A scalp transient under this many volts is no reason to leave a blink.
_LEAST_SPIKE = 35e-6
#: Spikes recur if they are likely on the first share of the blinks, and are usual by the second.
_RECURRING = (0.12, 0.3)


def sparing(rule: BlinkRule, blinks: Peaks, pulses: Array, excerpts: Excerpts) -> BlinkRule:
    """The rule with its further fields and its `riders`; `pulses` are the band-passed excerpts."""
    sfreq, slow = excerpts.sfreq, _slow_fields(blinks, excerpts)
    rule = with_more_fields(rule, blinks, pulses, sfreq)
    riders = _fit_riders(rule, blinks, slow, excerpts)
    found = riders.likeliest(excerpts.data, blinks, sfreq)

    def share(test: Callable[[Rider], bool]) -> float:
        """Of the blinks, those with such a spike. A single one is no habit."""
        return (sum(spike.odds > LIKELY and test(spike) for spike in found) - 1) / len(found)

    usual = float(np.interp(share(riders.is_at_risk), _RECURRING, (0, 1)))
    if share(riders.counts) > _RECURRING[0]:
        # They were learnt as part of the blinks' fields, and would be removed with them.
        peaks = blinks.samples + sfreq * np.array([spike.time for spike in found])
        peaks, half = peaks[[spike.odds > 0 for spike in found]], SPIKE_HALF * sfreq
        clear = 1 - gate(pulses.shape[1], peaks - half, peaks + half, half / 2)
        rule = refitted(rule, blinks, pulses, clear, sfreq)
        riders = _fit_riders(rule, blinks, slow, excerpts)
    return replace(rule, riders=replace(riders, usual=usual))


def _fit_riders(rule: BlinkRule, blinks: Peaks, slow: Array, excerpts: Excerpts) -> Riders:
    quiet = ~during(blinks, excerpts.data.shape[1], excerpts.sfreq)
    rows = excerpts.main_rows | excerpts.rows("eog")
    besides, backgrounds = zip(
        *(_beside(rule.weights, blinks, slow, quiet, rows, width, excerpts) for width in WIDTHS),
        strict=True,
    )
    focal, placed = focal_families(rule.field, rows, backgrounds[1], excerpts)
    own = np.zeros((1, *focal.shape[1:]))
    own[0, :, 0] = rule.field / np.abs(rule.field).max()
    beside, families = np.array(besides), np.concatenate([focal, own])
    patterns = beside[:, None] @ families
    families = families @ np.linalg.eigh(patterns.swapaxes(2, 3) @ patterns)[1]
    density = _density(rule.weights @ excerpts.data, quiet, excerpts.sfreq)
    removed, filters = rule.sources
    top, brain = excerpts.sfreq / 2, excerpts.main_rows.astype(float)
    search = Search(
        rule.field, rule.weights, density, top, beside, families, removed, filters, brain
    )
    least = _LEAST_SPIKE * excerpts.rows("eeg") / excerpts.scales
    return Riders(search, least, placed)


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
) -> tuple[Array, Array]:
    """In one width's band: `Search.beside`, and the covariance of the `rows` between blinks."""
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
    return beside, background


def _density(source: Array, quiet: NDArray[np.bool_], sfreq: float) -> Array:
    """A source's spectral density from 0 Hz to Nyquist, in the windows most clear of blinks."""
    size = 2 * round(_SPECTRUM_WINDOW * sfreq / 2)
    _, times, powers = signal.spectrogram(source, sfreq, "hann", size, size // 2)
    clear = np.convolve(quiet, np.ones(size), "same")[(times * sfreq).astype(int)]
    return np.median(powers[:, clear >= np.median(clear)], axis=1) / np.log(2)
