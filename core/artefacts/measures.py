"""How much of an artefact a removal leaves, and how much it changes elsewhere, without a truth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from .filters import TINY, Array, convolve, lowpass, spread
from .mains import MainsRule
from .model import Component, Decomposition

#: Blinks are the peaks under this frequency (Hz) that pass this height on the scalp (V), or this
#: many SDs where the unit is another.
_BLINK_TOP = 10.0
_BLINK_HEIGHT = 75e-6
_BLINK_SDS = 5.0
#: Blinks are averaged over this long (s) to either side, and "elsewhere" lies beyond the second.
_AVERAGED = 0.25
_ELSEWHERE = 0.75
#: Hum lies within this (Hz) of a harmonic, and its flanks within the second. Spectra are taken
#: over windows this long (s).
_LINE, _FLANK = 1.5, 5.0
_WINDOW = 2.0
#: Any other artefact is present while its time course is in its highest tenth.
_ACTIVE_QUANTILE = 0.9


@dataclass(frozen=True)
class Yardstick:
    """Where the artefacts lie in an `original` (n_channels, n_times). One serves all methods.

    `blinks` are samples on the channel `blink_row`; `lines` are in Hz; `bursts` hold, for each
    other label, its strongest channel and the samples at which it is active.
    """

    original: Array
    sfreq: float
    blink_row: int
    blinks: NDArray[np.intp]
    lines: tuple[float, ...]
    bursts: dict[str, tuple[int, NDArray[np.bool_]]]

    def left(self, cleaned: Array) -> dict[str, float]:
        """For each artefact that is there, its size after the removal over that before."""
        after, before = self._sizes(cleaned), self._sizes(self.original)
        return {label: after[label] / (before[label] + TINY) for label in before}

    def changed(self, cleaned: Array) -> float | None:
        """The relative RMS change away from the artefacts, in time and in frequency; None if they
        fill the whole time."""
        near = np.zeros(self.original.shape[1], bool)
        near[self.blinks] = True
        near = ndimage.maximum_filter1d(near, 2 * round(_ELSEWHERE * self.sfreq) + 1)
        for _, active in self.bursts.values():
            near |= active
        if near.all():
            return None
        change, whole = (
            self._off_lines(d)[:, ~near] for d in (cleaned - self.original, self.original)
        )
        return float(np.linalg.norm(change) / (np.linalg.norm(whole) + TINY))

    def _sizes(self, data: Array) -> dict[str, float]:
        sizes = {name: float(data[row, on].std()) for name, (row, on) in self.bursts.items()}
        if self.blinks.size:
            half = round(_AVERAGED * self.sfreq)
            around = (self.blinks[:, None] + np.arange(-half, half + 1)).clip(0, data.shape[1] - 1)
            sizes["blinks"] = float(np.ptp(data[self.blink_row, around].mean(axis=0)))
        if self.lines:
            size = min(round(_WINDOW * self.sfreq), data.shape[1])
            freqs, power = signal.welch(data, self.sfreq, nperseg=size)
            power, distance = power.mean(axis=0), np.abs(freqs - self.lines[0])
            flanks = np.median(power[(distance > _LINE) & (distance <= _FLANK)])
            sizes["line"] = float(np.sqrt(np.maximum(power[distance <= _LINE] - flanks, 0).sum()))
        return sizes

    def _off_lines(self, data: Array) -> Array:
        if not self.lines:
            return data
        spectrum, freqs = np.fft.rfft(data), np.fft.rfftfreq(data.shape[1], 1 / self.sfreq)
        spectrum[:, np.abs(freqs[:, None] - self.lines).min(axis=1) <= _LINE] = 0.0
        return np.fft.irfft(spectrum, data.shape[1])


def yardstick(
    original: Array,
    sfreq: float,
    times: Array,
    rows: Sequence[int],
    labels: Sequence[str],
    models: Sequence[Decomposition],
) -> Yardstick:
    """Locate the artefacts with these `labels` in the models' channels `rows`, sampled at `times`.

    Each is placed by the first model that has it. Blinks take only their channel from it, and are
    then all the tall slow peaks there, whether or not any method removes them.
    """
    found: dict[str, tuple[Decomposition, Component]] = {}
    for model in models:
        for component in model.components:
            if component.label in labels:
                found.setdefault(component.label, (model, component))
    blink_row, blinks, bursts = 0, np.zeros(0, np.intp), {}
    lines: tuple[float, ...] = ()
    for label, (model, component) in found.items():
        field = (component.field * model.scales)[list(rows)]
        row = int(np.abs(field).argmax())
        if label == "blinks":
            volts = model.channels[rows[row]].unit == "V"
            blink_row, blinks = row, _tall_peaks(np.sign(field[row]) * original[row], sfreq, volts)
        elif isinstance(component.rule, MainsRule):
            lines = tuple(freq for freq in component.rule.freqs if freq < sfreq / 2)
        else:
            size = np.interp(times, model.times, np.abs(component.course))
            bursts[label] = row, size >= np.quantile(size, _ACTIVE_QUANTILE)
    return Yardstick(original, sfreq, blink_row, blinks, lines, bursts)


def _tall_peaks(channel: Array, sfreq: float, volts: bool) -> NDArray[np.intp]:
    slow = convolve(channel, lowpass(_BLINK_TOP, sfreq))
    height = _BLINK_HEIGHT if volts else _BLINK_SDS * float(spread(slow))
    return signal.find_peaks(slow, height, distance=2 * _AVERAGED * sfreq)[0]
