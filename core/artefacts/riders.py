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

from ..sensors.channels import positions
from ..sensors.groups import is_bipolar
from .excerpts import Excerpts
from .fields import covariance, regularised
from .filters import TINY, Array, convolve, difference, gaussian, odd_length, spread
from .pulses import SPIKE_SPAN, Peaks, during, gate

#: Spikes are sought between Gaussians of these SDs (s), applied twice: about 8 to 20 Hz.
_SPIKE_BAND = (0.012, 0.036)
#: Between these, about 1 to 6 Hz, a blink shows its field and a spike hardly does.
_SLOW_BAND = (0.03, 0.15)
#: Focal fields fall to half within these distances (m), from each of the electrodes that the
#: blink's field reaches most.
_FOCAL_WIDTHS = (0.025, 0.035, 0.047, 0.06, 0.075, 0.09)
_MOST_CENTRES = 32
#: Without positions, neighbouring channels are taken to lie this far apart (m).
_USUAL_SPACING = 0.05
#: Diagonal loading of the background's covariance, as a share of the mean channel's variance.
_LOADING = 0.003
#: Fewer channels than this leave too little beside the blink's field to show another.
_FEWEST_CHANNELS = 8
#: A spike is sought this far (s) beyond a blink's half height, against a stretch this much longer.
_MARGIN = 0.08
_SURROUND = 0.4
#: In SDs of the surrounding signal: a spike is possible, if it points against the blink as
#: discharges do; and it is plain. Of clean blinks, about 5 % and 2 % pass these.
_POSSIBLE = 4.5
_PLAIN = 6.5
#: A spike is near the eyes if the blink has this share of its height where the spike is largest.
_NEAR_EYES = 0.2
#: A notch is a dip in the source, smoothed by a Gaussian of this SD (s), that is at most this wide
#: (s). It is deeper than this share of the blink, and this many times any dip around the blink.
_NOTCH_SMOOTHING, _NOTCH_WIDTH = 0.006, 0.06
_NOTCH_OF_BLINK, _NOTCH_OF_OTHERS = 0.15, 2.5
#: A spike is lifted whole within this (s) of its peak, and fades out over as long again.
_SPIKE_HALF = 0.04

#: Fields and their spatial filters, both (n_channels, k). The first is the blink's main one.
Subspace = tuple[Array, Array]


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
        self, data: Array, subspace: Subspace, blinks: Peaks, sfreq: float
    ) -> tuple[Array, NDArray[np.bool_]]:
        """The spikes on some blinks, shaped like the data; and which blinks carry one that
        cannot be lifted off."""
        spikes, left = np.zeros_like(data), np.zeros(len(blinks.samples), bool)
        margin, reach = _MARGIN * sfreq, round(_SURROUND * sfreq)
        for index, (rise, fall) in enumerate(zip(blinks.rises, blinks.falls, strict=True)):
            start, stop = max(int(rise - margin), 0), int(fall + margin) + 1
            near = slice(max(start - reach, 0), stop + reach)
            crest = slice(start - near.start, stop - near.start)
            spike = self._spike(data[:, near] - spikes[:, near], subspace, crest, sfreq)
            if spike is not None:
                spikes[:, near] += spike
            source = subspace[1][:, 0] @ (data[:, near] - spikes[:, near])
            left[index] = spike is None or _is_notched(source, crest, sfreq)
        return spikes, left

    def _spike(self, data: Array, subspace: Subspace, crest: slice, sfreq: float) -> Array | None:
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
        score = scores.max() * size**2 / max(excess, size**2, TINY)
        blink, weights = (part[:, 0] for part in subspace)
        against = size * (weights @ field) < 0
        if score < (_POSSIBLE if against and self.placed else _PLAIN):
            return np.zeros_like(data)
        near_eyes = abs(blink[np.abs(field).argmax()]) >= _NEAR_EYES * np.abs(blink).max()
        if score >= _PLAIN and (near_eyes or not self.placed):
            return None
        return np.outer(field, _spike_at(patterns[:, best] @ rest, at, sfreq))


def fit_riders(subspace: Subspace, blinks: Peaks, excerpts: Excerpts) -> Riders:
    """How to find spikes on these blinks. On few channels, only a notch shows one."""
    if excerpts.main_rows.sum() < _FEWEST_CHANNELS:
        return Riders(np.zeros(0), np.zeros(0), placed=False)
    rows = np.flatnonzero(excerpts.main_rows | excerpts.rows("eog"))
    is_main, scales = excerpts.main_rows[rows], excerpts.scales[rows]
    sharp = excerpts.filtered(_spike_kernel(excerpts.sfreq))
    background = covariance(sharp[rows][:, ~during(blinks, sharp.shape[1], excerpts.sfreq)])
    strays = _strays(subspace, blinks, sharp, excerpts)[np.ix_(rows, rows)]
    whitener = np.linalg.inv(np.linalg.cholesky(regularised(background, _LOADING) + strays))
    # What all channels share is shut out too, as it depends on the reference.
    known = np.linalg.qr(whitener @ np.column_stack([subspace[0][rows], is_main / scales]))[0]
    beside = np.zeros((len(rows), len(sharp)))
    beside[:, rows] = whitener - known @ (known.T @ whitener)
    distances, placed = _distances(excerpts, rows, background)
    reach = np.abs(subspace[0][rows, 0]) * is_main
    centres = [row for row in np.argsort(-reach)[:_MOST_CENTRES] if is_main[row]]
    focal = _focal_fields(distances[:, centres])
    if _is_average_referenced(excerpts, rows[is_main]):
        focal[is_main] -= focal[is_main].mean(axis=0)
    fields = np.zeros((len(sharp), focal.shape[1]))
    fields[rows] = focal / scales[:, None]
    return Riders(beside, fields / (np.linalg.norm(beside @ fields, axis=0) + TINY), placed)


def _strays(subspace: Subspace, blinks: Peaks, sharp: Array, excerpts: Excerpts) -> Array:
    """The covariance that blinks add in the spikes' band, by straying from their mean field.

    The straying is measured in the slow band, so that spikes on many blinks do not pass for it.
    """
    field, weights = (part[:, 0] for part in subspace)
    kernel = difference(*(gaussian(width, excerpts.sfreq) for width in _SLOW_BAND))
    slow = excerpts.filtered(kernel)[:, blinks.samples]
    strays = slow - np.outer(field, weights @ slow)
    sharpness = np.sum((weights @ sharp[:, blinks.samples]) ** 2) / np.sum((weights @ slow) ** 2)
    return np.asarray(sharpness * covariance(strays))


def _focal_fields(distances: Array) -> Array:
    """For each column of distances from a centre and each width: a pointed field, a rounded one,
    and a rounded one with a dipole's long skirts."""
    far = np.hstack([distances / width for width in _FOCAL_WIDTHS])
    return np.hstack([0.5**far, 0.5 ** (far**2), 1 / (1 + far**2)])


def _distances(excerpts: Excerpts, rows: NDArray[np.intp], background: Array) -> tuple[Array, bool]:
    """Between the channels, in metres, and whether they are those of electrodes on the scalp.
    Where positions are unknown, channels that vary together count as near."""
    channels = [excerpts.channels[row] for row in rows]
    places, main = positions(channels), [c for c in channels if c.type != "eog"]
    if np.isfinite(places).all(axis=1).mean() > 0.5:
        distances = np.nan_to_num(np.linalg.norm(places[:, None] - places, axis=2), nan=np.inf)
        np.fill_diagonal(distances, 0.0)
        return distances, main[0].type == "eeg" and not is_bipolar(main)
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
