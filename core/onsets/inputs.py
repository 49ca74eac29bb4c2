"""Tell, as seconds arrive, when the inputs carry no EEG: a lead-in, a calibration or only noise.

`sensors.faults` finds these with the whole recording in view. A live monitor has only the past, and
the offline run must agree with it, so both judge them here, by the same limits.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..scattering.bank import Floats
from ..sensors.channels import Channel
from ..sensors.excerpts import levels
from ..sensors.groups import rows_by_group
from ..sensors.lead_in import NOISE, QUIET, SWING, SWING_OVER_USUAL, WHITE_NOISE
from ..sensors.seconds import CALIBRATION_COMMON, CALIBRATION_LEFT, FEWEST_TO_COMPARE, one_signal

#: The faults of a recording that the alarm finds for itself, here and in `flats`.
FOUND_LIVE = (
    "flat",
    "clipped",
    "padding",
    "missing",
    "calibration",
    "lead-in",
    "lead-out",
    "no signal",
)
#: What is usual follows the EEG over about this many steps.
_MEMORY = 20
#: A lead-in may end within a step, so this many may look like neither it nor what follows.
_MIXED = 2
#: Seconds after which a calibration at the start is taken for electrodes that are bridged.
_LONGEST_CALIBRATION = 120
#: Channels that differ by less than this share are copies of one, and no amplifier's inputs.
_COPIES = 1e-4


class Verdict(Enum):
    """What to do with a step of samples."""

    #: Score it.
    READ = auto()
    #: Leave it out: it holds no EEG.
    SKIP = auto()
    #: Leave it out, and forget all before it: that was a lead-in, and is no baseline.
    BEGIN = auto()


class _Step(NamedTuple):
    """What the inputs may be carrying, "" for EEG; their size, and that of their differences."""

    state: str
    size: float
    left: float
    white: bool


class Inputs:
    """Watches the largest group of electrodes, in steps of `step` seconds at `rate` Hz.

    Nothing is left out for its size alone, or a wrong unit would silence the alarm. A quiet or wild
    lead-in is read as if it were EEG, and is forgotten once it has visibly ended.
    """

    def __init__(self, channels: Sequence[Channel], rate: float, step: float) -> None:
        electric = [row for row, channel in enumerate(channels) if channel.unit == "V"]
        groups = rows_by_group(channels, electric).values()
        self._rows = np.array(max(groups, key=len, default=[]), int)
        self._rate, self._step = rate, step
        self._lead_in: _Step | None = None
        self._seconds, self._misfits = 0.0, 0
        #: The usual size of the channels' differences; None until the lead-in is over.
        self._usual: float | None = None

    def verdict(self, samples: Floats, alive: NDArray[np.bool_]) -> Verdict:
        """Judge the next (n_channels, n_times) samples."""
        if not (rows := self._rows[alive[self._rows]]).size:
            return Verdict.READ
        own = samples[rows] - samples[rows].mean(axis=1, keepdims=True)
        if self._usual is None:
            return self._of_lead_in(self._measured(own))
        if (left := _sizes(own)[1]) < CALIBRATION_LEFT * self._usual:
            now = self._measured(own)
            if now.state == "calibration" or (now.state == "quiet" and now.white):
                return Verdict.SKIP
        self._usual += (left - self._usual) / _MEMORY
        return Verdict.READ

    def _of_lead_in(self, now: _Step) -> Verdict:
        self._seconds += self._step
        before = self._lead_in or now
        if now.state == before.state:
            self._lead_in, self._misfits = now, 0
        elif _has_ended(before, now):
            self._lead_in = None
            return Verdict.BEGIN
        else:
            self._misfits += 1
        if not before.state or self._misfits > _MIXED:
            self._usual = now.left
        calibrating = now.state == "calibration" and now.left > _COPIES * now.size
        return (
            Verdict.SKIP if calibrating and self._seconds <= _LONGEST_CALIBRATION else Verdict.READ
        )

    def _measured(self, own: Floats) -> _Step:
        level, (common, left) = levels(own, self._rate), _sizes(own)
        size, white = float(np.median(level.size)), bool(level.white.mean() > 0.5)
        noise, state = WHITE_NOISE if len(own) >= FEWEST_TO_COMPARE else NOISE, ""
        if size < (WHITE_NOISE if white else NOISE):
            state = "quiet"
        elif left < min(noise, common / CALIBRATION_COMMON):
            state = "calibration"
        elif size > SWING:
            state = "swing"
        return _Step(state, size, left, white)


def _sizes(own: Floats) -> tuple[float, float]:
    """The root mean square of the signal that all channels share, and of the rest."""
    if len(own) < 2:
        return 0.0, float(own.std())
    with np.errstate(invalid="ignore"):
        powers = np.fmax(one_signal(own[:, None]), 0)
    common, left = np.sqrt(powers[:, 0] / own.shape[1]).tolist()
    return common, left


def _has_ended(before: _Step, now: _Step) -> bool:
    """Whether a step differs from a lead-in by more than a recording near a limit would."""
    if before.state == "quiet":
        return before.size < QUIET * now.size
    if before.state == "swing":
        return before.size > SWING_OVER_USUAL * now.size
    return now.state == "quiet" or before.left < CALIBRATION_LEFT * now.left
