"""Measure a spike that a reviewer points at."""

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..events import Event
from ..recording import Recording
from ..sensors.channels import BRAIN_TYPES
from .waveforms import DISPLAY, Grid, cut

#: Seconds that a click may be off the peak.
REACH = 0.08
#: The band in which a spike stands out from slow waves, at a step of 1 ms.
_SHARP = Grid(-REACH, REACH, 1000.0, 8.0, 70.0)


def measure_spike(recording: Recording, time: float, names: Sequence[str]) -> Event:
    """The sharpest peak near `time` on any of the named channels, such as a bipolar trace's two.

    `amplitude` and `width` are defined as the detector's. The channels involved are those of the
    same type that reach half of the peak.
    """
    from ..spikes.shape import AFTER, BEFORE, height_and_width
    from ..spikes.traces import RATE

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
    near = np.abs(sharp[: len(named)])
    if not near.any():
        raise InputError(f"{', '.join(names)} has no signal at {time:.2f} s.")
    row, peak = map(int, np.unravel_index(near.argmax(), near.shape))
    onset = (round(sample) + _SHARP.times[peak] * recording.sfreq) / recording.sfreq
    snippet = DISPLAY._replace(start=-BEFORE / RATE, stop=AFTER / RATE, rate=RATE)
    wave = cut(recording, [onset], [picks[row]], snippet)[0] * np.sign(sharp[row, peak])
    scale = float(np.ptp(wave))  # teslas would fall under the detector's guards against zero
    [height], [width], _ = height_and_width(wave / scale)
    heights = np.abs(sharp[:, peak])
    involved = [row, *(i for i in np.argsort(-heights) if heights[i] >= heights[row] / 2)]
    return Event(
        float(np.clip(onset, 0, (recording.n_times - 1) / recording.sfreq)),
        label="spike",
        channels=tuple(dict.fromkeys(recording.channels[picks[i]].name for i in involved)),
        details={"amplitude": scale * float(height), "width": float(width)},
    )
