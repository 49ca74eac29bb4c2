"""What a component looks like, and why. Each test gives its reason in words, or None."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from ..sensors.channels import INTRACRANIAL_TYPES, MEG_TYPES, SURFACE_TYPES, positions
from .blinks import BlinkRule
from .bursts import band_kernel
from .excerpts import Excerpts
from .filters import Array, spread
from .pulses import Peaks, typical_height, typical_width
from .timefrequency import MAINS

_HEAD_RADIUS = 0.095


class Anatomy(NamedTuple):
    """Where a field lies. `frontal` is None without positions.

    `symmetry` runs from 1 (the same on both sides) to -1 (opposite); `focus` is the strongest
    channel's share of the energy; `on_eog` says that an EOG channel is among the strongest.
    """

    channel: str
    on_surface: bool
    frontal: bool | None
    symmetry: float | None
    positive: bool
    focus: float
    on_eog: bool


def anatomy(field: Array, excerpts: Excerpts) -> Anatomy:
    """Describe a field by the EEG, or by the MEG where there is no EEG."""
    rows = next(
        rows
        for types in (("eeg",), MEG_TYPES, INTRACRANIAL_TYPES)
        if (rows := excerpts.rows(*types)).any()
    )
    channels = [channel for channel, kept in zip(excerpts.channels, rows, strict=True) if kept]
    values = field[rows] * (excerpts.scales[rows] if channels[0].type == "eeg" else 1.0)
    values = values / (np.linalg.norm(values) + 1e-300)
    focus, places = float(np.max(values**2)), positions(channels)
    placed = np.isfinite(places.sum(axis=1))
    strongest = peak = int(np.argmax(np.abs(values)))
    frontal, symmetry = None, None
    if placed.mean() > 0.5:
        places *= _HEAD_RADIUS / np.median(np.linalg.norm(places[placed], axis=1))
        front = np.nanmax(places[:, 1])
        if np.ptp(places[placed, 1]) > 0.08:  # seen from the back of the head, in any reference
            values = values - np.median(values[placed & (places[:, 1] < front - 0.06)])
        peak = int(np.argmax(np.abs(values)))
        if placed[peak]:
            frontal = bool(places[peak, 1] > max(0.035, front - 0.045))
        if channels[0].type == "eeg":
            symmetry = _symmetry(values[placed], places[placed])
    on_eog = np.abs(field[excerpts.rows("eog")]).max(initial=0.0) > 0.6 * np.abs(field).max()
    return Anatomy(
        channels[strongest].short_name,
        channels[0].type in SURFACE_TYPES,
        frontal,
        symmetry,
        bool(values[peak] > 0 or channels[0].type != "eeg"),
        focus if len(channels) > 4 else 0.0,
        bool(on_eog),
    )


def _symmetry(values: Array, places: Array) -> float | None:
    distances = np.linalg.norm(places[:, None] * [-1, 1, 1] - places, axis=2)
    paired = (distances.min(axis=1) < 0.025) & (np.abs(places[:, 0]) > 0.01)
    energy = np.sum(values[paired] ** 2)
    if energy < 0.2 * np.sum(values**2):
        return None
    return float(values[paired] @ values[distances.argmin(axis=1)][paired] / energy)


def as_blink(rule: BlinkRule, peaks: Peaks, source: Array, excerpts: Excerpts) -> str | None:
    """Tall one-sided pulses of a blink's width, at the front of the head if that is known."""
    if not len(peaks.samples):
        return None
    where, height = anatomy(rule.field, excerpts), typical_height(peaks)
    width, times = typical_width(peaks, excerpts.sfreq), height / rule.noise
    up, down = (
        len(signal.find_peaks(sign * source, 0.6 * height, distance=0.3 * excerpts.sfreq)[0])
        for sign in (1, -1)
    )
    # A glance to one side tilts a blink's field; discharges are narrower, or negative.
    least = 0.1 if where.positive and width >= 0.12 else 0.5
    lopsided = where.symmetry is not None and where.symmetry < least
    if not where.on_surface or where.frontal is False or lopsided or width < 0.075:
        return None
    if where.frontal:
        fits = times >= (5.0 if where.positive else 9.0) and (up >= 1.6 * down or where.on_eog)
    else:
        fits = times >= 6.0 and up >= 1.6 * down and len(peaks.samples) >= 2
    if not fits or (times < 9.0 and _is_faint(rule.field * height, excerpts)):
        return None
    if where.focus > 0.9 and not where.frontal and not where.on_eog:
        return None
    count = f"{len(peaks.samples)} pulse{'s' * (len(peaks.samples) > 1)}"
    place = "at the front, " if where.frontal else ""
    note = ", and on the EOG" if where.on_eog else "" if place else "; judged without positions"
    return (
        f"{count} about {1000 * width:.0f} ms wide and {times:.0f} times the background, "
        f"largest {place}on {where.channel}{note}."
    )


def _is_faint(pattern: Array, excerpts: Excerpts) -> bool:
    """Whether a pattern is too small on the scalp for a blink, where the unit is known."""
    volts = np.array([c.type == "eeg" and c.unit == "V" for c in excerpts.channels])
    return bool(volts.any() and np.abs(pattern * excerpts.scales)[volts].max() < 30e-6)


def mains_frequency(spectrum: Array, freqs: Array) -> float | None:
    """The mains frequency, where a spectrum peaks on it and holds little else."""
    peak = int(np.argmax(spectrum))
    narrow = spectrum[peak] ** 2 > 0.5 * np.sum(spectrum**2)
    return float(freqs[peak]) if freqs[peak] in MAINS and narrow else None


def as_heartbeat(source: Array, excerpts: Excerpts) -> tuple[str, np.ndarray] | None:
    """Sharp beats at a steady pulse rate, throughout; in step with the ECG where there is one.

    The beats' samples come with the reason.
    """
    sfreq, kernel = excerpts.sfreq, band_kernel(6.0, 30.0, excerpts.sfreq)
    sharp = excerpts.filtered(kernel, source)
    size = np.abs(sharp)
    height = max(3.5 * float(spread(sharp)), 0.5 * np.quantile(size, 0.995))
    upward = sharp * np.sign(np.sum(np.clip(sharp, -2 * height, 2 * height) ** 3))
    beats, _ = signal.find_peaks(upward, height, distance=0.33 * sfreq)
    intervals = np.diff(beats) / sfreq
    if len(intervals) < 5:
        return None
    usual = float(np.median(intervals))
    steady = intervals[np.abs(intervals / usual - 1) < 0.2].sum() * sfreq / len(source)
    if not 0.4 <= usual <= 1.6 or steady < 0.6:
        return None
    text = f"Sharp beats at a steady {60 / usual:.0f} a minute"
    ecg = excerpts.rows("ecg")
    if not ecg.any():
        return f"{text}. There is no ECG to tell them from periodic discharges.", beats
    witnesses = excerpts.filtered(kernel, excerpts.data[ecg])
    likeness = np.abs(witnesses @ sharp) / np.linalg.norm(witnesses, axis=1) / np.linalg.norm(sharp)
    return (f"{text}, in step with the ECG.", beats) if likeness.max() > 0.3 else None


def as_eye_movement(field: Array, spectrum: Array, freqs: Array, excerpts: Excerpts) -> str | None:
    """Slow, and either opposite at the two temples or strongest on the EOG."""
    where, slow = anatomy(field, excerpts), share(spectrum, freqs < 5)
    if slow < 0.6 or not where.on_surface:
        return None
    if where.frontal and where.symmetry is not None and where.symmetry < -0.4:
        return f"{slow:.0%} under 5 Hz, with opposite signs left and right at the front."
    return f"{slow:.0%} under 5 Hz, and strong on the EOG." if where.on_eog else None


def as_muscle(field: Array, spectrum: Array, freqs: Array, excerpts: Excerpts) -> str | None:
    """Broad and fast."""
    where = anatomy(field, excerpts)
    fast = share(spectrum, freqs > 20)
    if fast < 0.75 or share(spectrum, freqs > 30) < 0.35 or not where.on_surface:
        return None
    return f"{fast:.0%} above 20 Hz, over a broad band, largest on {where.channel}."


def as_other(field: Array, spectrum: Array, freqs: Array, excerpts: Excerpts) -> str:
    """What can be said of a component that is no known artefact."""
    return (
        f"Peaks near {freqs[np.argmax(spectrum)]:.2g} Hz, largest on "
        f"{anatomy(field, excerpts).channel}; like none of the known artefacts."
    )


def share(spectrum: Array, chosen: np.ndarray) -> float:
    """The share of a spectrum's energy at the chosen frequencies."""
    energy = np.maximum(spectrum, 0.0) ** 2
    return float(energy[chosen].sum() / max(energy.sum(), 1e-300))
