"""Spikes that ride on a blink, and would be removed with it.

A real blink can be as pointed as a spike, so its own source seldom tells them apart. The part of a
spike's field that the blink's lacks does, and is matched with focal fields on the scalp. It says
only roughly how much of the spike the blink's filter passes, so a blink with a plain spike near
the eyes is left alone. Any other spike is lifted off before the blink is measured.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .excerpts import Excerpts
from .fields import covariance, regularised
from .filters import TINY, Array, convolve, difference, gaussian, odd_length, spread
from .focal import focal_fields
from .pulses import SPIKE_SPAN, Peaks, during, gate

#: Spikes are sought between Gaussians of these SDs (s), applied twice: about 8 to 20 Hz.
_SPIKE_BAND = (0.012, 0.036)
#: Between these, about 0.5 to 2 Hz, a blink shows its field and a spike hardly does.
_SLOW_BAND = (0.08, 0.3)
#: A further field is the blink's own if its source is under this many times as sharp as the main.
_SHARPEST_OWN = 1.75
#: Focal fields are centred on this many electrodes: those that the blink's field reaches most.
_MOST_CENTRES = 32
#: Diagonal loading of the background's covariance, as a share of the mean channel's variance.
_LOADING = 0.003
#: Fewer channels than this leave too little beside the blink's field to show another.
_FEWEST_CHANNELS = 8
#: A spike is sought this far (s) beyond a blink's half height, against a stretch this much longer.
_MARGIN = 0.08
_SURROUND = 0.4
#: In SDs of the surrounding signal: a spike is possible, if it points against the blink as
#: discharges do; and it is plain. About one clean blink in fifty passes either.
_POSSIBLE = 5.5
_PLAIN = 6.5
#: A spike is near the eyes if the blink has this share of its height where the spike is largest.
_NEAR_EYES = 0.2
#: A notch is a dip in the source, smoothed by a Gaussian of this SD (s), that is at most this wide
#: (s). It is deeper than this share of the blink, and this many times any dip around the blink.
_NOTCH_SMOOTHING, _NOTCH_WIDTH = 0.006, 0.06
_NOTCH_OF_BLINK, _NOTCH_OF_OTHERS = 0.15, 2.5
#: A spike is lifted whole within this (s) of its peak, and fades out over as long again.
_SPIKE_HALF = 0.04


@dataclass(frozen=True)
class Riders:
    """`beside` (n_rows, n_channels) whitens the background and shuts the blink's fields out.

    `fields` (n_channels, k) are the focal fields, scaled so that `beside` leaves each a norm of 1.
    `placed` says that they rest on true positions, and so can be trusted to lift a spike.
    """

    beside: Array
    fields: Array
    placed: bool

    def on(
        self, data: Array, blink: Array, weights: Array, blinks: Peaks, sfreq: float
    ) -> tuple[Array, NDArray[np.bool_]]:
        """The spikes on the blinks of a field and filter, shaped like the data; and which blinks
        carry one that cannot be lifted off."""
        spikes, left = np.zeros_like(data), np.zeros(len(blinks.samples), bool)
        margin, reach = _MARGIN * sfreq, round(_SURROUND * sfreq)
        for index, (rise, fall) in enumerate(zip(blinks.rises, blinks.falls, strict=True)):
            start, stop = max(int(rise - margin), 0), int(fall + margin) + 1
            near = slice(max(start - reach, 0), stop + reach)
            crest = slice(start - near.start, stop - near.start)
            spike = self._spike(data[:, near] - spikes[:, near], blink, weights, crest, sfreq)
            if spike is not None:
                spikes[:, near] += spike
            source = weights @ (data[:, near] - spikes[:, near])
            left[index] = spike is None or _is_notched(source, crest, sfreq)
        return spikes, left

    def _spike(
        self, data: Array, blink: Array, weights: Array, crest: slice, sfreq: float
    ) -> Array | None:
        """The spike on one crest: zero if none shows, and None if it cannot be lifted off."""
        if not self.fields.size:
            return np.zeros_like(data)
        patterns, rest = self.beside @ self.fields, self.beside @ data
        sharp = convolve(rest, _spike_kernel(sfreq))
        matches = patterns.T @ sharp
        scores = np.abs(matches[:, crest]) / np.maximum(spread(matches), 1.0)[:, None]
        at = crest.start + int(scores.max(axis=0).argmax())
        best = int(np.abs(matches[:, at]).argmax())
        size, field = matches[best, at], self.fields[:, best]
        excess = np.sum(sharp[:, at] ** 2) - np.median(np.sum(sharp**2, axis=0))
        # Muscle, or several electrodes' own noise, is large but fits no focal field.
        score = scores.max() * abs(size) / np.sqrt(max(excess, size**2, TINY))
        against = size * (weights @ field) < 0
        if score < (_POSSIBLE if against and self.placed else _PLAIN):
            return np.zeros_like(data)
        near_eyes = abs(blink[np.abs(field).argmax()]) >= _NEAR_EYES * np.abs(blink).max()
        if score >= _PLAIN and (near_eyes or not self.placed):
            return None
        return np.outer(field, _spike_at(patterns[:, best] @ rest, at, sfreq))


def fit_riders(
    field: Array,
    weights: Array,
    subspace: tuple[Array, Array] | None,
    blinks: Peaks,
    excerpts: Excerpts,
) -> Riders:
    """How to find spikes on a rule's blinks. On few channels, only a notch shows one."""
    if excerpts.main_rows.sum() < _FEWEST_CHANNELS:
        return Riders(np.zeros(0), np.zeros(0), placed=False)
    rows = np.flatnonzero(excerpts.main_rows | excerpts.rows("eog"))
    is_main, scales = excerpts.main_rows[rows], excerpts.scales[rows]
    sharp = excerpts.filtered(_spike_kernel(excerpts.sfreq))
    background = covariance(sharp[rows][:, ~during(blinks, sharp.shape[1], excerpts.sfreq)])
    own, strays = _slow_field(weights, blinks, sharp, excerpts)
    noise = regularised(background, _LOADING) + strays[np.ix_(rows, rows)]
    whitener = np.linalg.inv(np.linalg.cholesky(noise))
    # What all channels share is shut out too, as it depends on the reference.
    further = _further_fields(subspace, blinks, sharp, excerpts)[rows]
    known = np.linalg.qr(whitener @ np.column_stack([own[rows], further, is_main / scales]))[0]
    beside = np.zeros((len(rows), len(field)))
    beside[:, rows] = whitener - known @ (known.T @ whitener)
    order = np.argsort(-np.abs(field[rows]))
    centres = order[is_main[order]][:_MOST_CENTRES]
    focal, placed = focal_fields([excerpts.channels[row] for row in rows], centres, background)
    if _is_average_referenced(excerpts, rows[is_main]):
        focal[is_main] -= focal[is_main].mean(axis=0)
    fields = np.zeros((len(field), focal.shape[1]))
    fields[rows] = focal / scales[:, None]
    return Riders(beside, fields / (np.linalg.norm(beside @ fields, axis=0) + TINY), placed)


def _further_fields(
    subspace: tuple[Array, Array] | None, blinks: Peaks, sharp: Array, excerpts: Excerpts
) -> Array:
    """Those of a blink's further fields that are its own. A sharper one is a recurring spike's."""
    if subspace is None:
        return np.zeros((len(sharp), 0))
    fields, weights = subspace
    inside = during(blinks, sharp.shape[1], excerpts.sfreq)
    fast, whole = (np.linalg.norm(weights.T @ d[:, inside], axis=1) for d in (sharp, excerpts.data))
    sharpness = fast / (whole + TINY)
    return fields[:, 1:][:, sharpness[1:] < _SHARPEST_OWN * sharpness[0]]


def _slow_field(
    weights: Array, blinks: Peaks, sharp: Array, excerpts: Excerpts
) -> tuple[Array, Array]:
    """The blinks' mean field, and the covariance that their straying from it adds to `sharp`.

    Both are measured in the slow band, or spikes on many blinks would pass for part of them.
    """
    kernel = difference(*(gaussian(width, excerpts.sfreq) for width in _SLOW_BAND))
    slow = excerpts.filtered(kernel)[:, blinks.samples]
    heights = weights @ slow
    field = slow @ heights / (heights @ heights + TINY)
    sharpness = np.sum((weights @ sharp[:, blinks.samples]) ** 2) / (heights @ heights + TINY)
    return field, sharpness * covariance(slow - np.outer(field, heights))


def _is_average_referenced(excerpts: Excerpts, rows: NDArray[np.intp]) -> bool:
    volts = excerpts.data[rows] * excerpts.scales[rows, None]
    return bool(volts.mean(axis=0).std() < volts.std() / len(rows))


def _spike_kernel(sfreq: float) -> Array:
    once = difference(*(gaussian(width, sfreq) for width in _SPIKE_BAND))
    return np.convolve(once, once)


def _is_notched(source: Array, crest: slice, sfreq: float) -> bool:
    """Whether a blink's own source has a brief, deep dip, as a spike with its very field makes."""
    smooth = convolve(source, gaussian(_NOTCH_SMOOTHING, sfreq))
    dips = ndimage.grey_closing(smooth, odd_length(_NOTCH_WIDTH, sfreq)) - smooth
    others = np.delete(dips, crest).max(initial=0.0)
    least = max(_NOTCH_OF_BLINK * np.ptp(smooth[crest]), _NOTCH_OF_OTHERS * others)
    return bool(dips[crest].max() > least)


def _spike_at(course: Array, at: int, sfreq: float) -> Array:
    """What stands out of a course's running median, around one sample."""
    half = _SPIKE_HALF * sfreq
    slow = ndimage.median_filter(course, odd_length(2 * SPIKE_SPAN, sfreq), mode="nearest")
    return (course - slow) * gate(len(course), np.array([at - half]), np.array([at + half]), half)
