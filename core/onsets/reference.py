"""Take out what the reference electrode adds to every channel, a second at a time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..scattering.bank import Floats
from ..sensors.channels import MEG_TYPES, Channel
from ..sensors.groups import rows_by_group

#: With fewer electrodes than this, a seizure on some of them would move their median.
_FEWEST = 8
#: The share of the median that is taken out. The rest keeps a seizure in sight that all
#: electrodes show alike, as one under the reference does.
_SHARE = 0.75


class MedianReference:
    """Refers each group of electrodes to its median. Bipolar channels and MEG stay as they are."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        rows = [row for row, c in enumerate(channels) if c.type not in MEG_TYPES and not c.pair]
        groups = rows_by_group(channels, rows).values()
        self._groups = [np.array(group) for group in groups if len(group) >= _FEWEST]
        self._levels: Floats | None = None

    def applied(self, seconds: Floats, usable: NDArray[np.bool_]) -> Floats:
        """The next (n_seconds, n_channels, n_times) samples, less the median of the usable ones.

        Each channel's own level is set aside first, or offsets would decide which is the median.
        """
        if not self._groups:
            return seconds
        levels = seconds.mean(axis=-1, keepdims=True)
        before = np.concatenate([levels[:1] if self._levels is None else self._levels, levels[:-1]])
        self._levels = levels[-1:]
        swings = seconds - before - (levels - before) * np.linspace(0, 1, seconds.shape[-1])
        referred = seconds.copy()
        for group in self._groups:
            if (count := len(rows := group[usable[group]])) >= _FEWEST:
                ordered = swings[:, rows].swapaxes(1, 2).astype(np.float32, order="C")
                ordered.sort()
                median = (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2
                referred[:, group] -= _SHARE * median[:, None]
        return referred
