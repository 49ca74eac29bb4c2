"""What is known about lookalikes, as log-odds that a channel loses whatever the networks say.

Sixteen patients cannot teach all of it. A clear seizure outweighs any doubt, but a channel that has
not risen at all stays at even odds or under, however ictal its waveform.
"""

from collections.abc import Sequence

import numpy as np

from ..scattering.bank import Floats
from ..sensors.channels import INTRACRANIAL_TYPES, Channel
from .features import COLUMNS, RISEN, evenness, size_of

#: A channel loses this many log-odds for each factor of e by which it falls short of doubling.
_UNRISEN, _DOUBLED = 8.0, 0.7
#: The most log-odds that are lost to a change of gain, to alpha, and to blinking. Alpha costs twice
#: that at the back of the head, and nothing inside it.
_GAIN, _ALPHA, _BLINKS = 1.5, 2.5, 7.0
#: One band's rise as a share of another's: under the first it stayed behind, over the second it
#: rose along.
_ALONG = (0.4, 0.7)
#: The same for the two bands next to alpha, which overlap it.
_NEXT_ALONG = (0.8, 1.0)
#: Logarithms: a blink's slow rise at least, and its lead over the median channel. Then its sharp
#: rise at most, as a share of the slow one.
_BLINK, _LEAD, _BLUNT = 1.0, 0.4, 0.3
#: The bands of blinks, 2 to 4 Hz, and those that a spike raises too, 8 to 23 Hz.
_SLOW, _SHARP = np.s_[6:9], np.s_[1:5]
#: The bands of alpha, 8 and 11 Hz; those next to them; and the rest.
_OF_ALPHA, _NEXT, _REST = [3, 4], [2, 5], [0, 1, 6, 7, 8, 9]


class Doubts:
    """The doubts that apply to some channels."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        electrodes = [(channel.electrode or "").upper() for channel in channels]
        self._poles = np.array([name.startswith("FP") for name in electrodes])
        both_eyes = self._poles.sum() >= 2 or "FPZ" in electrodes
        self._sees_eyes = both_eyes and (~self._poles).sum() >= 2
        outside = np.array([channel.type not in INTRACRANIAL_TYPES for channel in channels])
        behind = np.array([name.startswith(("O", "P", "T5", "T6")) for name in electrodes])
        self._alpha = _ALPHA * outside * (1 + behind)

    def applied(self, log_odds: Floats, features: Floats) -> Floats:
        """The log-odds of (n_seconds, n_channels, n_features), less the doubts."""
        rises, long = (features[..., COLUMNS[n]].astype(np.float32) for n in ("rise", "long rise"))
        grown = np.log(size_of(features))
        lost = _UNRISEN * np.maximum(_DOUBLED - grown, 0)
        lost = lost + _GAIN * _even(long) + self._alpha * _only_alpha(rises)
        if self._sees_eyes:
            lost = lost + _BLINKS * self._blinking(rises)
        return np.asarray(np.minimum(log_odds - lost, np.where(grown > RISEN, np.inf, 0)))

    def _blinking(self, rises: Floats) -> Floats:
        """(n_seconds, 1): whether the frontal poles lead, with slow waves and nothing sharp."""
        slow, sharp = rises[..., _SLOW].max(axis=-1), rises[..., _SHARP].mean(axis=-1)
        least = np.maximum(np.median(slow[:, ~self._poles], axis=1, keepdims=True) + _LEAD, _BLINK)
        moving = (slow[:, self._poles] > least) & (sharp < _BLUNT * slow)[:, self._poles]
        return np.asarray(moving.all(axis=1, keepdims=True))


def _even(rises: Floats) -> Floats:
    """From 0 to 1: how far the second least risen band has risen along with the two most risen."""
    ranked = np.sort(rises)
    even = np.interp(evenness(ranked)[..., 0], _ALONG, (0, 1))
    return np.asarray(even * (ranked[..., 1] > RISEN))


def _only_alpha(rises: Floats) -> Floats:
    """From 0 to 1: how far all other bands have stayed behind those of alpha."""
    alpha, near, rest = (rises[..., bands].max(axis=-1) for bands in (_OF_ALPHA, _NEXT, _REST))
    alpha = np.maximum(alpha, RISEN)
    return np.asarray(
        np.interp(rest / alpha, _ALONG, (1, 0)) * np.interp(near / alpha, _NEXT_ALONG, (1, 0))
    )
