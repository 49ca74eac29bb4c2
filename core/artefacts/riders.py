"""Spikes that ride on a blink: finding them, and lifting them off before the blink is measured.

A real blink can be as pointed as a spike, so its own source cannot tell them apart. The part of a
spike's field that the blink's lacks can. That part is matched with focal fields on the scalp, and
the best match says how much of the blink's source is the spike's.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..sensors.channels import positions
from ..sensors.groups import is_bipolar
from .excerpts import Excerpts
from .fields import covariance, regularised
from .filters import TINY, Array, convolve, difference, gaussian, odd_length, spread
from .pulses import SPIKE_SPAN, Peaks, during, gate

#: Spikes are sought between Gaussians of these SDs (s), applied twice: about 8 to 20 Hz.
_SPIKE_BAND = (0.012, 0.036)
#: Focal fields fall to half within these distances (m), with a pointed or a rounded top, from each
#: electrode that the blink's field reaches with this share of its peak.
_FOCAL_WIDTHS = (0.025, 0.035, 0.047, 0.06, 0.075)
_FOCAL_POWERS = (1, 2)
_REACHED = 0.2
_MOST_CENTRES = 24
#: Without positions, neighbouring channels are taken to lie this far apart (m).
_USUAL_SPACING = 0.05
#: Diagonal loading of the background's covariance, as a share of the mean channel's variance.
_LOADING = 0.003
#: Fewer channels than this leave too little beside the blink's field to show another.
_FEWEST_CHANNELS = 8
#: A spike is sought this far (s) beyond a blink's half height, against a stretch this much longer.
_MARGIN = 0.08
_SURROUND = 0.4
#: In SDs of the surrounding signal: a spike that points against the blink, as discharges do, and
#: one that is plain whichever way it points. A blink's own crest often passes the first.
_AGAINST_FROM = 3.5
_PLAIN_FROM = 8.0
#: A spike is lifted off if a focal field accounts for this share of it.
_ACCOUNTED = 0.5
#: In the spikes' band a blink's troughs are shallower than its peak. One that is this many times as
#: deep, and this many SDs, is a spike.
_NOTCH_RATIO = 1.25
_NOTCH_SDS = 7.0
#: A spike is lifted whole within this (s) of its peak, and fades out over as long again.
_SPIKE_HALF = 0.04


@dataclass(frozen=True)
class Riders:
    """`beside` (n_main_rows, n_channels) whitens the background and shuts the blink's field out.

    `fields` (n_channels, k) are the focal fields, scaled so that `beside` leaves each a norm of 1.
    `placed` says that they rest on true positions, and so can be trusted to lift a spike.
    """

    beside: Array
    fields: Array
    placed: bool

    def on(
        self, data: Array, weights: Array, blinks: Peaks, sfreq: float
    ) -> tuple[Array, NDArray[np.bool_]]:
        """The spikes on the blinks that the filter `weights` passes, shaped like the data; and
        which blinks carry one that cannot be lifted off."""
        spikes, left = np.zeros_like(data), np.zeros(len(blinks.samples), bool)
        margin, reach = _MARGIN * sfreq, round(_SURROUND * sfreq)
        for index, (rise, fall) in enumerate(zip(blinks.rises, blinks.falls, strict=True)):
            start, stop = max(int(rise - margin), 0), int(fall + margin) + 1
            near = slice(max(start - reach, 0), stop + reach)
            crest = slice(start - near.start, stop - near.start)
            spike = self._spike(data[:, near], weights, crest, sfreq)
            if spike is not None:
                spikes[:, near] += spike
            source = weights @ (data[:, near] - spikes[:, near])
            left[index] = spike is None or _is_notched(source, crest, sfreq)
        return spikes, left

    def _spike(self, data: Array, weights: Array, crest: slice, sfreq: float) -> Array | None:
        """The spike on one crest: zero if none shows, and None if it cannot be lifted off."""
        patterns, rest = self.beside @ self.fields, self.beside @ data
        sharp = convolve(rest, _spike_kernel(sfreq))
        matches = patterns.T @ sharp
        scores = (matches / np.maximum(spread(matches), 1.0)[:, None])[:, crest]
        strongest = np.unravel_index(np.abs(scores).argmax(), scores.shape)
        at = crest.start + int(strongest[1])
        best = int(np.abs(matches[:, at]).argmax())
        against = matches[best, at] * (weights @ self.fields[:, best]) < 0
        score = abs(scores[strongest])
        unexplained = np.sum(sharp[:, at] ** 2) - np.median(np.sum(sharp**2, axis=0))
        if score < (_AGAINST_FROM if against and self.placed else _PLAIN_FROM):
            return np.zeros_like(data)
        if not self.placed:
            return None
        if matches[best, at] ** 2 < _ACCOUNTED * unexplained:  # muscle, or several electrodes' own
            return np.zeros_like(data)
        return np.outer(self.fields[:, best], _spike_at(patterns[:, best] @ rest, at, sfreq))


def fit_riders(field: Array, blinks: Peaks, excerpts: Excerpts) -> Riders | None:
    """How to find spikes on the blinks of a field, or None on too few channels."""
    rows = np.flatnonzero(excerpts.main_rows)
    if len(rows) < _FEWEST_CHANNELS:
        return None
    sharp = excerpts.filtered(_spike_kernel(excerpts.sfreq), excerpts.data[rows])
    background = covariance(sharp[:, ~during(blinks, sharp.shape[1], excerpts.sfreq)])
    whitener = np.linalg.inv(np.linalg.cholesky(regularised(background, _LOADING)))
    # What all channels share is shut out too, as it depends on the reference.
    known = np.linalg.qr(whitener @ np.column_stack([field[rows], 1 / excerpts.scales[rows]]))[0]
    beside = np.zeros((len(rows), len(field)))
    beside[:, rows] = whitener - known @ (known.T @ whitener)
    distances, placed = _distances(excerpts, rows, background)
    reach = np.abs(field[rows])
    centres = [c for c in np.argsort(-reach)[:_MOST_CENTRES] if reach[c] >= _REACHED * reach.max()]
    focal = np.hstack(
        [0.5 ** ((distances[:, centres] / w) ** p) for w in _FOCAL_WIDTHS for p in _FOCAL_POWERS]
    )
    if _is_average_referenced(excerpts, rows):
        focal -= focal.mean(axis=0)
    fields = np.zeros((len(field), focal.shape[1]))
    fields[rows] = focal / excerpts.scales[rows, None]
    return Riders(beside, fields / (np.linalg.norm(beside @ fields, axis=0) + TINY), placed)


def _distances(excerpts: Excerpts, rows: NDArray[np.intp], background: Array) -> tuple[Array, bool]:
    """Between the channels, in metres, and whether they are those of electrodes on the scalp.
    Where positions are unknown, channels that vary together count as near."""
    channels = [excerpts.channels[row] for row in rows]
    places = positions(channels)
    if np.isfinite(places).all(axis=1).mean() > 0.5:
        distances = np.nan_to_num(np.linalg.norm(places[:, None] - places, axis=2), nan=np.inf)
        np.fill_diagonal(distances, 0.0)
        return distances, channels[0].type == "eeg" and not is_bipolar(channels)
    powers = np.diag(background)
    distances = np.sqrt(np.maximum(powers[:, None] + powers - 2 * background, 0.0))
    return distances * _USUAL_SPACING / (np.median(np.sort(distances)[:, 1]) + TINY), False


def _is_average_referenced(excerpts: Excerpts, rows: NDArray[np.intp]) -> bool:
    volts = excerpts.data[rows] * excerpts.scales[rows, None]
    return bool(volts.mean(axis=0).std() < volts.std() / len(rows))


def _spike_kernel(sfreq: float) -> Array:
    once = difference(*(gaussian(width, sfreq) for width in _SPIKE_BAND))
    return np.convolve(once, once)


def _is_notched(source: Array, crest: slice, sfreq: float) -> bool:
    """Whether a blink's own source shows a spike against it."""
    sharp = convolve(source, _spike_kernel(sfreq))
    depth = -sharp[crest].min()
    return bool(depth > max(_NOTCH_RATIO * sharp[crest].max(), _NOTCH_SDS * spread(sharp)))


def _spike_at(course: Array, at: int, sfreq: float) -> Array:
    """What stands out of a course's running median, around one sample."""
    half = _SPIKE_HALF * sfreq
    slow = ndimage.median_filter(course, odd_length(2 * SPIKE_SPAN, sfreq), mode="nearest")
    return (course - slow) * gate(len(course), np.array([at - half]), np.array([at + half]), half)
