"""Spikes that ride on blinks: each is lifted off before its blink is measured, or, where too
little is known of its size, the blink is left alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .filters import TINY, Array, convolve, lowpass
from .pulses import Peaks
from .search import MARGIN, Rider, Search
from .template import Pulse

#: The search runs at about this rate (Hz), under a low-pass at this share of its own rate.
_RATE, _TOP_OF_RATE = 110.0, 0.4
#: It sees this much (s) on either side of where a spike is sought.
_SURROUND = 0.22
#: The band-pass in which pulses are found lowers a blink by about this factor.
_HEIGHT_OF_PULSE = 1.3
#: The log odds from which a spike is lifted off, and from which its blink may be left. The last
#: takes their place in a recording where spikes on blinks are usual.
LIKELY, _PLAIN, _IF_USUAL = 3.0, 5.0, -2.0
#: Between these shares of a blink's height on its channel, a transient may be the blink's own:
#: the two eyes are not quite in step, and amplifiers clip.
_OWN_AGAINST, _OWN_WITH = -0.1, 0.3
#: A spike under this many times the least height needs higher odds for its blink to be left.
_AMPLE = 2.0
#: A spike can be lifted off if the SD of its error is under this share of its height, or under
#: this share of the least height that counts.
_MOST_ERROR, _ERROR_OF_LEAST = 0.06, 0.25


class _Window(NamedTuple):
    """The columns round one blink, their times (s) from its peak, and its pulse in those times."""

    columns: slice
    times: Array
    pulse: Pulse


@dataclass(frozen=True)
class Riders:
    """How the spikes on a recording's blinks are spared.

    `least` is the height, on each channel, under which a transient is no reason to leave a blink.
    `placed` says that the search knows the electrodes' places, and so can be trusted to lift a
    spike. `usual` runs from 0, where spikes on blinks are rare, to 1, where any hint is believed.
    """

    search: Search
    least: Array
    placed: bool
    usual: float = 0.0

    def on(self, data: Array, blinks: Peaks, sfreq: float) -> tuple[Array, NDArray[np.bool_]]:
        """The spikes on some blinks, shaped like the data; and which blinks are to be left."""
        spikes, left = np.zeros_like(data), np.zeros(len(blinks.samples), bool)
        bar = _PLAIN + self.usual * (_IF_USUAL - _PLAIN)
        for index, window in enumerate(_windows(blinks, data.shape[1], sfreq)):
            near, lifted, before = data[:, window.columns], spikes[:, window.columns], np.inf
            for odds in (bar, _PLAIN):  # one spike may hide a second
                rider = self._rider(near - lifted, window, sfreq, before)
                at_risk = self.is_at_risk(rider)
                left[index] = at_risk and rider.odds * min(self._size(rider) / _AMPLE, 1) > odds
                if at_risk or rider.odds < LIKELY or not self._is_apart(rider):
                    break
                lifted += self._lifted(rider, window, sfreq)
                before = rider.time
        return spikes, left

    def likeliest(self, data: Array, blinks: Peaks, sfreq: float) -> list[Rider]:
        """The likeliest spike on each blink, timed from its peak."""
        windows = _windows(blinks, data.shape[1], sfreq)
        return [self._rider(data[:, window.columns], window, sfreq) for window in windows]

    def counts(self, rider: Rider) -> bool:
        """Whether a transient is large enough to be a discharge, and no part of the blink."""
        return self._size(rider) > 1 and self._is_apart(rider)

    def is_at_risk(self, rider: Rider) -> bool:
        """Whether it counts, and cannot be lifted off well."""
        is_rough = rider.error > max(_MOST_ERROR, _ERROR_OF_LEAST / self._size(rider))
        return self.counts(rider) and (is_rough or not self.placed)

    def _size(self, rider: Rider) -> float:
        """A spike's height over the least that counts."""
        least = (1 - self.usual) * self.least[rider.channel]
        return float((abs(rider.field[rider.channel]) + TINY) / (least + TINY))

    def _is_apart(self, rider: Rider) -> bool:
        rare = 1 - self.usual
        return not rare * _OWN_AGAINST < rider.of_blink < rare * _OWN_WITH

    def _rider(self, near: Array, window: _Window, sfreq: float, but: float = np.inf) -> Rider:
        if (step := _step(sfreq)) > 1:
            near = convolve(near, lowpass(_TOP_OF_RATE * sfreq / step, sfreq))[:, ::step]
        return self.search.rider(near, window.times[::step], window.pulse, but)

    def _lifted(self, rider: Rider, window: _Window, sfreq: float) -> Array:
        """A spike at the data's own rate."""
        course, correction = (
            np.interp(window.times, window.times[:: _step(sfreq)], wave)
            for wave in (rider.course, rider.correction)
        )
        return np.outer(rider.field, course) + np.outer(self.search.field, correction)


def _step(sfreq: float) -> int:
    return max(round(sfreq / _RATE), 1)


def _windows(blinks: Peaks, size: int, sfreq: float) -> Iterator[_Window]:
    reach = (MARGIN + _SURROUND) * sfreq
    for peak, height, rise, fall in zip(*blinks, strict=True):
        start, stop = max(round(rise - reach), 0), min(round(fall + reach) + 1, size)
        middle, width = ((rise + fall) / 2 - peak) / sfreq, (fall - rise) / sfreq
        pulse = Pulse(_HEIGHT_OF_PULSE * height, middle, width)
        yield _Window(slice(start, stop), (np.arange(start, stop) - peak) / sfreq, pulse)
