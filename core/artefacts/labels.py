"""What a component looks like, and why. Each test gives its reason in words, or None."""

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from .anatomy import anatomy
from .blinks import BlinkRule
from .bursts import band_kernel
from .excerpts import Excerpts
from .filters import TINY, Array, spread
from .pulses import Peaks, typical_height, typical_width
from .timefrequency import MAINS

#: A blink factor has this share of its energy under this frequency (Hz).
_SLOW_SHARE, _SLOW_BELOW = 0.4, 10.0
#: By its factors alone, a blink has more of it there, and crests this many times its median.
_PLAINLY_SLOW_SHARE = 0.6
_CREST_QUANTILE, _CREST_RATIO = 0.99, 4.0
#: Blinks are typically this wide (s) at half their height; discharges seldom reach the second.
_NARROWEST, _PLAINLY_WIDE = 0.075, 0.12
#: The least symmetry of a blink's field: for plainly wide positive pulses, which a glance to one
#: side may tilt, and for all others.
_TILTED, _SYMMETRIC = 0.1, 0.5
#: Blinks stand this many SDs above the background: positive and frontal; without positions; and
#: where they are negative, or faint on the scalp (under this many volts).
_FRONTAL_SDS, _UNPLACED_SDS, _UNUSUAL_SDS = 5.0, 6.0, 9.0
_FAINT = 30e-6
#: Of the peaks of this share of a blink's height and this far apart (s), this many times as many
#: point up as down. A rhythm has as many of each.
_PEAK_SHARE, _PEAKS_APART, _ONE_SIDED = 0.6, 0.3, 1.6
#: A field with this share of its energy on one electrode is that electrode's own.
_ONE_ELECTRODE = 0.9

#: The QRS complex's band (Hz), and its least height: in SDs, and as a share of this quantile.
_QRS_BAND = (6.0, 30.0)
_QRS_SDS, _QRS_SHARE, _QRS_QUANTILE = 3.5, 0.5, 0.995
#: In seconds: the heart's refractory time, and the usual interval at 150 and at 38 beats a minute.
_REFRACTORY, _INTERVALS = 0.33, (0.4, 1.6)
#: This many intervals or more, within this share of the usual one, fill this share of the time.
_FEWEST_INTERVALS, _STEADY_WITHIN, _STEADY_TIME = 5, 0.2, 0.6
#: The least correlation with an ECG, and the share of a field on it that leaves none for the rest.
_IN_STEP, _ALL_ON_ECG = 0.3, 0.98

#: An eye movement has this share under this frequency (Hz), and a symmetry under the last.
_EYE_SHARE, _EYE_BELOW, _OPPOSITE = 0.6, 5.0, -0.4
#: Muscle has these shares of its energy above these frequencies (Hz); beta rhythm has less.
_MUSCLE_SHARES = ((0.75, 20.0), (0.35, 30.0))


def as_blink(rule: BlinkRule, peaks: Peaks, source: Array, excerpts: Excerpts) -> str | None:
    """Tall one-sided pulses of a blink's width, at the front of the head if that is known."""
    if not len(peaks.samples):
        return None
    where, height = anatomy(rule.field, excerpts), typical_height(peaks)
    width, times = typical_width(peaks, excerpts.sfreq), height / rule.noise
    up, down = (
        len(
            signal.find_peaks(
                sign * source, _PEAK_SHARE * height, distance=_PEAKS_APART * excerpts.sfreq
            )[0]
        )
        for sign in (1, -1)
    )
    least = _TILTED if where.positive and width >= _PLAINLY_WIDE else _SYMMETRIC
    lopsided = where.symmetry is not None and where.symmetry < least
    if not where.on_surface or where.frontal is False or lopsided or width < _NARROWEST:
        return None
    one_sided = up >= _ONE_SIDED * down
    if where.frontal:
        tall = times >= (_FRONTAL_SDS if where.positive else _UNUSUAL_SDS)
        fits = tall and (one_sided or where.on_eog)
    else:
        fits = times >= _UNPLACED_SDS and one_sided and len(peaks.samples) >= 2
    if not fits or (times < _UNUSUAL_SDS and _is_faint(rule.field * height, excerpts)):
        return None
    if where.focus > _ONE_ELECTRODE and not where.frontal and not where.on_eog:
        return None
    count = f"{len(peaks.samples)} pulse{'s' * (len(peaks.samples) > 1)}"
    place = "at the front, " if where.frontal else ""
    note = ", and on the EOG" if where.on_eog else "" if place else "; judged without positions"
    return (
        f"{count} about {1000 * width:.0f} ms wide and {times:.0f} times the background, "
        f"largest {place}on {where.channel}{note}."
    )


def as_blink_factors(
    field: Array, spectrum: Array, course: Array, freqs: Array, excerpts: Excerpts
) -> str | None:
    """By the three factors alone: frontal, slow, and active in brief events."""
    where, slow = anatomy(field, excerpts), share(spectrum, freqs < _SLOW_BELOW)
    crest = np.quantile(course, _CREST_QUANTILE) / (np.median(np.abs(course)) + TINY)
    if not where.on_surface or where.frontal is False:
        return None
    if slow < _PLAINLY_SLOW_SHARE or crest < _CREST_RATIO:
        return None
    note = "" if where.frontal else "; judged without positions"
    return (
        f"Largest on {where.channel}, {slow:.0%} under {_SLOW_BELOW:g} Hz, and active in brief "
        f"events{note}."
    )


def is_slow(spectrum: Array, freqs: Array) -> bool:
    """Whether a spectrum could be a blink's."""
    return share(spectrum, freqs < _SLOW_BELOW) >= _SLOW_SHARE


def _is_faint(pattern: Array, excerpts: Excerpts) -> bool:
    """Whether a pattern is too small on the scalp for a blink, where the unit is known."""
    volts = np.array([c.type == "eeg" and c.unit == "V" for c in excerpts.channels])
    return bool(volts.any() and np.abs(pattern * excerpts.scales)[volts].max() < _FAINT)


def mains_frequency(spectrum: Array, freqs: Array) -> float | None:
    """The mains frequency, where a spectrum peaks on it and holds little else."""
    peak = int(np.argmax(spectrum))
    narrow = spectrum[peak] ** 2 > 0.5 * np.sum(spectrum**2)
    return float(freqs[peak]) if freqs[peak] in MAINS and narrow else None


def as_heartbeat(
    field: Array, source: Array, excerpts: Excerpts
) -> tuple[str, NDArray[np.int64]] | None:
    """Sharp beats at a steady pulse rate, throughout; in step with the ECG where there is one.

    The beats' samples come with the reason.
    """
    sfreq, kernel = excerpts.sfreq, band_kernel(*_QRS_BAND, excerpts.sfreq)
    sharp = excerpts.filtered(kernel, source)
    size = np.abs(sharp)
    height = max(_QRS_SDS * float(spread(sharp)), _QRS_SHARE * np.quantile(size, _QRS_QUANTILE))
    upward = sharp * np.sign(np.sum(np.clip(sharp, -2 * height, 2 * height) ** 3))
    beats, _ = signal.find_peaks(upward, height, distance=_REFRACTORY * sfreq)
    intervals = np.diff(beats) / sfreq
    if len(intervals) < _FEWEST_INTERVALS:
        return None
    usual = float(np.median(intervals))
    steady = intervals[np.abs(intervals / usual - 1) < _STEADY_WITHIN].sum() * sfreq / len(source)
    if not _INTERVALS[0] <= usual <= _INTERVALS[1] or steady < _STEADY_TIME:
        return None
    text = f"Sharp beats at a steady {60 / usual:.0f} a minute"
    ecg = excerpts.rows("ecg")
    if not ecg.any():
        return f"{text}. There is no ECG to tell them from periodic discharges.", beats
    witnesses = excerpts.filtered(kernel, excerpts.data[ecg])
    likeness = np.abs(witnesses @ sharp) / np.linalg.norm(witnesses, axis=1) / np.linalg.norm(sharp)
    if likeness.max() <= _IN_STEP:
        return None
    alone = np.sum(field[ecg] ** 2) > _ALL_ON_ECG
    note = " Hardly any of it reaches the other channels." if alone else ""
    return f"{text}, in step with the ECG.{note}", beats


def as_eye_movement(field: Array, spectrum: Array, freqs: Array, excerpts: Excerpts) -> str | None:
    """Slow, and opposite at the two temples, opposite across the eye, or strongest on the EOG."""
    where, slow = anatomy(field, excerpts), share(spectrum, freqs < _EYE_BELOW)
    if slow < _EYE_SHARE or not where.on_surface:
        return None
    if where.frontal and where.symmetry is not None and where.symmetry < _OPPOSITE:
        return (
            f"{slow:.0%} under {_EYE_BELOW:g} Hz, with opposite signs left and right at the front."
        )
    if where.frontal and where.eog_opposes:
        return f"{slow:.0%} under {_EYE_BELOW:g} Hz, and opposite on {where.channel} and the EOG."
    return (
        f"{slow:.0%} under {_EYE_BELOW:g} Hz, and strongest on the EOG."
        if where.eog_leads
        else None
    )


def as_muscle(field: Array, spectrum: Array, freqs: Array, excerpts: Excerpts) -> str | None:
    """Broad and fast."""
    where = anatomy(field, excerpts)
    if not where.on_surface or any(share(spectrum, freqs > f) < s for s, f in _MUSCLE_SHARES):
        return None
    lowest = _MUSCLE_SHARES[0][1]
    fast = share(spectrum, freqs > lowest)
    return f"{fast:.0%} above {lowest:g} Hz, over a broad band, largest on {where.channel}."


def as_other(field: Array, spectrum: Array, freqs: Array, excerpts: Excerpts) -> tuple[str, bool]:
    """What can be said of a component that is no known artefact, and whether it lies on one
    sensor outside the head, which no source in the brain does."""
    where = anatomy(field, excerpts)
    peak = f"Peaks near {freqs[np.argmax(spectrum)]:.2g} Hz"
    if where.on_surface and where.focus > _ONE_ELECTRODE:
        return f"{peak}, nearly all on {where.channel}: perhaps a poor contact.", True
    return f"{peak}, largest on {where.channel}; like none of the known artefacts.", False


def share(spectrum: Array, chosen: NDArray[np.bool_]) -> float:
    """The share of a spectrum's energy at the chosen frequencies."""
    energy = np.maximum(spectrum, 0.0) ** 2
    return float(energy[chosen].sum() / max(energy.sum(), 1e-300))
