"""What is done to each trial before its features: montage, detrend, standardise, band-pass."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from ..errors import InputError
from ..recording import bridge_missing
from ..sensors import montages
from ..sensors.channels import DISPLAY_UNITS
from .params import ClassifyParams
from .trials import Floats, Layout


@dataclass(frozen=True)
class Batch:
    """Prepared trials, (n_trials, n_channels, n_times), finite and in µV, fT or fT/cm."""

    data: Floats
    layout: Layout
    params: ClassifyParams

    def sfreq(self, needed_by: str) -> float:
        """The true sampling rate, for what is defined in Hz."""
        if not self.layout.sfreq:
            raise InputError(f"{needed_by} needs the sampling rate of these series: give sfreq.")
        return self.layout.sfreq


def derivations(layout: Layout, params: ClassifyParams) -> list[montages.Derivation]:
    """The rows of the montage."""
    name = params.montage
    if name == "auto":
        whole = sum(bool(row.minus) for row in montages.derive(layout.channels, "longitudinal"))
        name = "longitudinal" if layout.kind == "votes" and whole == 18 else "recorded"
    if name not in montages.available(layout.channels):
        raise InputError(f"These channels do not allow the montage {name!r}.")
    return montages.derive(layout.channels, name)


def derived_layout(layout: Layout, params: ClassifyParams) -> Layout:
    """The layout after the montage."""
    rows = derivations(layout, params)
    channels = (
        replace(
            layout.channels[row.plus],
            name=row.label if row.minus else layout.channels[row.plus].short_name,
        )
        for row in rows
    )
    return replace(layout, channels=tuple(channels))


def in_display_units(data: Floats, layout: Layout) -> Floats:
    """Trials in µV, fT or fT/cm, so that channels of different types are of like size."""
    return data * np.array([DISPLAY_UNITS[c.unit][1] for c in layout.channels])[:, None]


def prepare(data: Floats, layout: Layout, params: ClassifyParams) -> Batch:
    """Prepare (n_trials, n_channels, n_times) in SI units. Each trial is treated by itself."""
    rows = derivations(layout, params)
    picks = montages.needed(rows)
    data = in_display_units(data, layout)
    data = np.stack([montages.apply(rows, trial[picks]) for trial in data])
    bridge_missing(data.reshape(-1, data.shape[-1]))
    batch = Batch(data, derived_layout(layout, params), params)
    flat = np.ptp(data, axis=-1) == 0
    if layout.kind != "series":
        data[flat] = 0.0
    if params.detrend:
        data = signal.detrend(data)
        data[flat] = 0.0  # rounding errors must not be standardised into a signal
    if params.standardise:
        data = standardised(data)
    if params.highpass or params.lowpass:
        data = band_pass(data, batch.sfreq("A band-pass"), params.highpass, params.lowpass)
    return replace(batch, data=data)


def standardised(data: Floats) -> Floats:
    """Zero mean and unit variance along time; a flat signal becomes zero."""
    spread = data.std(axis=-1, keepdims=True)
    varies = np.ptp(data, axis=-1, keepdims=True) > 0
    return np.asarray((data - data.mean(axis=-1, keepdims=True)) / np.where(varies, spread, np.inf))


def band_pass(data: Floats, sfreq: float, low: float | None, high: float | None) -> Floats:
    """A fourth-order Butterworth filter, run both ways along time."""
    if low and low >= sfreq / 2:
        raise InputError(f"At {sfreq:g} Hz there is nothing above {low:g} Hz to keep.")
    high = high if high and high < sfreq / 2 else None
    if not (low or high):
        return data
    kind = "bandpass" if low and high else "highpass" if low else "lowpass"
    sos = signal.butter(
        4, [low, high] if low and high else low or high, kind, fs=sfreq, output="sos"
    )
    padding = min(round(3 * sfreq / (low or high or 1)), data.shape[-1] - 1)
    return np.asarray(signal.sosfiltfilt(sos, data, padlen=padding))
