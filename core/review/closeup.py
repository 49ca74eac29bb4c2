"""One event from near: its field and its Lx."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..events import Event
from ..recording import Recording, Signal
from ..scattering.params import ScatterParams
from .waveforms import DISPLAY, cut

#: Seconds on either side of a stretch from which Lx takes its background level.
_BACKGROUND = 4.0
#: Frames across a close-up; it has no pixels for more.
_LX_FRAMES = 200
#: Hz under which the background's slow waves would tilt a voltage map.
_MAP_HIGHPASS = 3.0


class Lx(NamedTuple):
    """`values` (n_λ2, n_frames) from `start` to `stop` seconds; `freqs` are λ2 in Hz."""

    values: Signal
    start: float
    stop: float
    freqs: Signal


def peak_pick(recording: Recording, event: Event) -> int:
    """An event's peak channel, or the first that records the brain if it names none."""
    names = recording.ch_names
    return (
        names.index(event.channel) if event.channel in names else [*recording.brain_picks(), 0][0]
    )


def field_at(recording: Recording, time: float, picks: Sequence[int]) -> Signal:
    """Each channel's value at a time, between 3 and 70 Hz; on the scalp, against the average."""
    instant = DISPLAY._replace(start=0.0, stop=0.0, low=_MAP_HIGHPASS)
    return cut(recording, [time], picks, instant)[0, :, 0]


def lx_around(recording: Recording, pick: int, start: float, stop: float) -> Lx:
    """Lx of one channel over a stretch, within the segment that holds the stretch's middle."""
    from ..scattering.features import bank_for, coefficients, represent

    sfreq, middle = recording.sfreq, (start + stop) / 2 * recording.sfreq
    first, last = min(recording.segments, key=lambda s: max(s[0] - middle, middle - s[1] + 1))
    first = max(first, round((start - _BACKGROUND) * sfreq))
    excerpt = recording.crop(first, min(last, round((stop + _BACKGROUND) * sfreq)))
    averaging = max(ScatterParams().averaging, (stop - start) / _LX_FRAMES)
    params = ScatterParams(averaging=averaging)
    found = coefficients(excerpt, pick, bank_for(excerpt, params))
    times = found.times + first / sfreq
    shown = np.flatnonzero((times >= start - averaging) & (times <= stop + averaging))
    if not shown.size:
        raise InputError("Nothing was recorded here.")
    half = found.bank.hop / sfreq / 2
    values = represent(found, params).lx[0][:, shown]
    return Lx(values, times[shown[0]] - half, times[shown[-1]] + half, found.bank.freqs2)
