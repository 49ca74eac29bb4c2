"""Fit rates, ranges and names into the few ASCII characters that an EDF header allows."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..recording import Signal
from ..sensors.channels import Channel

DIGITAL = (-32768, 32767)
_WIDTH = 8
_RECORD_VALUES = 1 << 22


def record_shape(sfreq: float, n_times: int, n_channels: int) -> tuple[int, str]:
    """Samples in a record, and its duration as text.

    A reader gets the rate by dividing one by the other, so that comes first. Then comes a whole
    number of records, or the least padding; then a duration near one second.
    """
    longest = max(min(int(30 * sfreq), _RECORD_VALUES // n_channels), 1)
    shortest = max(int(min(sfreq / 20, n_times, longest)), 1)

    def cost(size: int) -> tuple[float, int, float]:
        error = abs(size / float(_duration(size, sfreq)) / sfreq - 1)
        unnoticed = error * n_times < 0.01 and error < 1e-7
        return 1e-20 if error and unnoticed else error, -n_times % size, abs(math.log(size / sfreq))

    second = round(sfreq)
    if second == sfreq and n_times % second == 0 and second <= longest:
        return second, "1"
    size = min(range(shortest, min(longest, shortest + 200_000) + 1), key=cost)
    return size, _duration(size, sfreq)


def _duration(size: int, sfreq: float) -> str:
    seconds = max(size / sfreq, 1e-6)
    return f"{seconds:.{max(_WIDTH - 1 - len(str(int(seconds))), 1)}f}".rstrip("0").rstrip(".")


@dataclass(frozen=True)
class Scale:
    """A channel's unit in the file, how many of it make one SI unit, and its physical range."""

    unit: str
    factor: float
    low: str
    high: str

    @property
    def step(self) -> float:
        """The resolution, in SI units."""
        return (float(self.high) - float(self.low)) / (DIGITAL[1] - DIGITAL[0]) / self.factor

    def digitise(self, values: Signal) -> NDArray[np.int16]:
        """The nearest stored numbers."""
        steps = (values.astype(np.float64) - float(self.low) / self.factor) / self.step
        return np.asarray(np.clip(np.rint(steps) + DIGITAL[0], *DIGITAL), "<i2")


def scale_for(channel: Channel, low: float, high: float, whole: bool) -> Scale:
    """The tightest scale that holds `low` to `high`; `whole` numbers, as triggers, stay exact.

    MEG is written in tesla, as MNE would take femtotesla for SI units.
    """
    span = DIGITAL[1] - DIGITAL[0]
    if whole and not channel.unit and high - low <= span and max(-low, high) < 9e6:
        low = 0 if 0 <= low <= high <= span else low
        return Scale("", 1.0, f"{low:.0f}", f"{low + span:.0f}")
    unit, factor = channel.unit, 1.0
    if unit == "V" and max(-low, high) < 9e3:
        unit, factor = ("uV", 1e6) if max(-low, high) < 9 else ("mV", 1e3)
    low, high = low * factor, high * factor
    if low == high:
        high += 1e-4 * abs(high) or (1e-12 if unit.startswith("T") else 1.0)
    return Scale(unit, factor, _bound(low, ROUND_FLOOR), _bound(high, ROUND_CEILING))


def _bound(value: float, rounding: str) -> str:
    """The closest number that fits a field and lies on the given side."""
    for digits in range(_WIDTH, 0, -1):
        rounded = Context(digits, rounding).plus(Decimal(value)).normalize()
        power = int(rounded.as_tuple().exponent)
        plain, short = f"{rounded:f}", f"{rounded.scaleb(-power):f}e{power}"
        if len(plain) <= _WIDTH:
            return plain
        if len(short) <= _WIDTH and not 1e-2 < abs(value) < 1e6:
            return short
    raise InputError(f"EDF cannot hold a value of {value:g}. Write FIF instead.")


def labels_for(names: Sequence[str], width: int = 16) -> list[str]:
    """Names as distinct labels of at most `width` ASCII characters."""
    labels: list[str] = []
    for name in names:
        letters = unicodedata.normalize("NFKD", name.replace("µ", "u").replace("’", "'"))
        text = "".join(
            c if " " <= c <= "~" else "_" for c in letters if not unicodedata.combining(c)
        )
        label, number = text[:width].strip(), 0
        while label in ("", "EDF Annotations", *labels):
            number += 1
            label = f"{text[: width - 1 - len(str(number))].strip()}-{number}"
        labels.append(label)
    return labels
