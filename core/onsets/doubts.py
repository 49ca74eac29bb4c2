"""Tell quick blinking by its field. Its waveform alone is that of rhythmic delta."""

from collections.abc import Sequence

import numpy as np

from ..scattering.bank import Floats
from ..sensors.channels import Channel
from .features import COLUMNS

#: The bands of blinks, 2 to 4 Hz, and those that a spike raises too, 8 to 23 Hz.
_SLOW, _SHARP = np.s_[6:9], np.s_[1:5]
#: Logarithms: a pole's slow rise at least, its lead over the median channel, and its sharp rise at
#: most.
_RISEN, _LEAD, _BLUNT = 1.0, 0.4, 0.5
#: The log-odds that every channel loses while the eyes move.
_DOUBT = 2.5


class Eyes:
    """Watches the frontal poles, if the channels name two of them and as many other electrodes."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._poles = np.array([(c.electrode or "").upper().startswith("FP") for c in channels])

    def doubt(self, features: Floats) -> Floats:
        """What each of (n_seconds, n_channels, n_features) loses, as (n_seconds, 1)."""
        if min(self._poles.sum(), (~self._poles).sum()) < 2:
            return np.zeros((len(features), 1))
        rises = features[..., COLUMNS["rise"]]
        slow, sharp = rises[..., _SLOW].max(axis=-1), rises[..., _SHARP].mean(axis=-1)
        least = np.maximum(np.median(slow[:, ~self._poles], axis=1, keepdims=True) + _LEAD, _RISEN)
        moving = (slow[:, self._poles] > least) & (sharp[:, self._poles] < _BLUNT)
        return np.asarray(_DOUBT * moving.all(axis=1, keepdims=True))
