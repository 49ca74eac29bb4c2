"""Measure a spike that a reviewer points at."""

from collections.abc import Sequence

import numpy as np

from ..channels import BRAIN_TYPES
from ..errors import InputError
from ..events import Event
from ..recording import Recording, Signal
from .waveforms import Grid, cut

_GRID = Grid(-0.3, 0.3, 1000.0, 1.0, 70.0)
_SHARP = _GRID._replace(low=8.0)
#: Seconds that a click may be off the peak, and that a flank may last.
REACH, _FLANK = 0.08, 0.1


def measure_spike(recording: Recording, time: float, names: Sequence[str]) -> Event:
    """The sharpest peak near `time` on any of the named channels, such as a bipolar trace's two.

    `amplitude` runs from the peak to its deeper trough, and `width` is taken at half the height
    of each flank, between 1 and 70 Hz. The channels involved are those of the same type that
    reach half of the peak.
    """
    sample = time * recording.sfreq
    if not any(start <= sample < stop for start, stop in recording.segments):
        raise InputError(f"Nothing was recorded at {time:.2f} s.")
    named = recording.find(names)
    if not named:
        raise InputError("Click on a channel's trace to add a spike.")
    ch_type = recording.channels[named[0]].type
    if ch_type not in BRAIN_TYPES and recording.brain_picks():
        raise InputError(f"{names[0]} does not record the brain, so it cannot have a spike.")
    others = [i for i in recording.brain_picks() if recording.channels[i].type == ch_type]
    picks = list(dict.fromkeys([*named, *others]))
    sharp = cut(recording, [time], picks, _SHARP)[0]
    near = np.abs(sharp[: len(named)]) * (np.abs(_GRID.times) <= REACH)
    if not near.any():
        raise InputError(f"{', '.join(names)} has no signal at {time:.2f} s.")
    row, peak = map(int, np.unravel_index(near.argmax(), near.shape))
    wave = cut(recording, [time], [picks[row]], _GRID)[0, 0] * np.sign(sharp[row, peak])
    amplitude, width = _size(wave, peak)
    heights = np.abs(sharp[:, peak])
    involved = [row, *(i for i in np.argsort(-heights) if heights[i] >= heights[row] / 2)]
    onset = (round(sample) + _GRID.times[peak] * recording.sfreq) / recording.sfreq
    return Event(
        float(np.clip(onset, 0, (recording.n_times - 1) / recording.sfreq)),
        label="spike",
        channels=tuple(dict.fromkeys(recording.channels[picks[i]].name for i in involved)),
        details={"amplitude": amplitude, "width": width},
    )


def _size(wave: Signal, peak: int) -> tuple[float, float]:
    """Height and width at half height of the upward peak at `peak`."""
    length = round(_FLANK * _GRID.rate)
    flanks = [wave[peak] - wave[peak : peak + way * length : way] for way in (-1, 1)]
    halves = [np.argmax(flank >= flank.max() / 2) for flank in flanks]
    return float(max(flank.max() for flank in flanks)), float(sum(halves) / _GRID.rate)
