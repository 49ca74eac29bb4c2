"""Discharges, their fields and their look-alikes, for planting in real background."""

import functools
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import signal

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
BONN_RATE, HMS_RATE = 173.61, 200.0
#: Seconds around the peak, on which every waveform is given.
TIMES = np.arange(-0.5, 0.8, 0.001)
#: Critical-care clips that most raters called periodic discharges.
PERIODIC_CLIPS = (1004, 1005, 1006, 1008, 1009, 1010, 1011)

Array = NDArray[np.float64]
Random = np.random.Generator


def band(data: Array, sfreq: float, low: float, high: float) -> Array:
    """A zero-phase band-pass."""
    sos = signal.butter(2, (low, min(high, 0.47 * sfreq)), "bandpass", fs=sfreq, output="sos")
    return np.asarray(signal.sosfiltfilt(sos, data))


def log_uniform(rng: Random, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


@functools.cache
def bonn() -> tuple[Array, Array]:
    """The 500 Bonn clips (sets A to E), and their 10-40 Hz envelopes over their medians."""
    clips = np.load(DATA / "clips/bonn/signals.npz")["data"][:, 0].astype(float)
    envelope = np.abs(signal.hilbert(band(clips, BONN_RATE, 10, 40)))
    return clips - clips.mean(1, keepdims=True), envelope / np.median(envelope, 1, keepdims=True)


@functools.cache
def hms_clip(number: int) -> pd.DataFrame:
    return pd.read_parquet(DATA / f"clips/hms-layout/train_eegs/{number}.parquet").astype(float)


def _cut(trace: Array, peak: int, sfreq: float, before: float, after: float) -> Array:
    wave = np.interp(TIMES, (np.arange(trace.size) - peak) / sfreq, trace)
    taper = np.interp(TIMES, [-before, -before / 2, after / 2, after], [0, 1, 1, 0])
    return np.asarray((wave - wave[(-before < TIMES) & (-before / 2 > TIMES)].mean()) * taper)


@functools.cache
def bonn_discharges() -> list[Array]:
    """For each clip of set D with three sharp transients or more, all of them, peak down."""
    found = []
    for clip, envelope in zip(*(part[300:400] for part in bonn()), strict=True):
        peaks = signal.find_peaks(envelope[90:-150], 4.5, distance=80)[0] + 90
        if len(peaks) >= 3:
            sharp = band(clip, BONN_RATE, 8, 40)
            around = peaks[:, None] + np.arange(-6, 7)
            sign = np.sign((sharp[around] ** 3).sum())
            peaks = peaks - 6 + np.argmax(sign * sharp[around], axis=1)
            found.append(np.array([-sign * _cut(clip, p, BONN_RATE, 0.4, 0.65) for p in peaks]))
    return found


@functools.cache
def scalp_discharges(number: int) -> Array:
    """The sixteen sharpest discharges of a clip, (16, 19 channels, times)."""
    data = band(hms_clip(number).to_numpy().T[:19], HMS_RATE, 1, 45)
    data -= data.mean(0)
    power = np.sort(np.abs(band(data, HMS_RATE, 8, 30)), axis=0)[-5:-1].mean(0)
    peaks = signal.find_peaks(power[200:-200], distance=120)[0] + 200
    peaks = peaks[np.argsort(-power[peaks])[:16]]
    return np.array([[_cut(row, p, HMS_RATE, 0.3, 0.5) for row in data] for p in peaks])


def _bump(centre: float, rise: float, fall: float, power: float = 2.0) -> Array:
    """A peak of height one, at half height `rise` before its centre and `fall` after it."""
    lag = TIMES - centre
    return np.asarray(0.5 ** (np.abs(lag / np.where(lag < 0, rise, fall)) ** power))


def drawn_discharge(rng: Random, slowest: float = 0.035) -> Array:
    """A spike, polyspike or sharp wave, peak down, with or without a slow wave."""
    rise = log_uniform(rng, 0.007, slowest)
    fall, power = rise * rng.uniform(0.8, 1.8), rng.uniform(1.4, 2.2)
    wave = -_bump(0, rise, fall, power)
    wave += rng.uniform(0, 0.4) * _bump(-2.2 * rise, rise, rise)
    wave += rng.uniform(0, 0.9) * _bump(2.3 * fall, fall, fall * rng.uniform(1, 3))
    if rise < 0.015 and rng.random() < 0.2:
        wave -= rng.uniform(0.4, 0.9) * _bump(rng.choice([-1, 1]) * 6 * rise, rise, fall)
    if rng.random() < 0.75:
        half = rng.uniform(0.045, 0.12)
        height = rng.uniform(0.2, 1.1) * rng.choice([-1, 1], p=[0.75, 0.25])
        wave += height * _bump(3 * fall + half * rng.uniform(1.2, 2), half, 1.2 * half)
    return wave


def gaussian_field(rng: Random, places: Array, site: int) -> Array:
    distance = np.linalg.norm(places - places[site], axis=1)
    return np.asarray(np.exp(-0.5 * (distance / rng.uniform(0.03, 0.055)) ** 2))


def dipole_field(rng: Random, places: Array, site: int, tilt: float = 0.6) -> Array:
    """A current dipole under an electrode, in a uniform conductor, scaled to a peak of one."""
    outward = places[site] - [0.0, 0.015, 0.04]
    outward /= np.linalg.norm(outward)
    source = places[site] - rng.uniform(0.035, 0.09) * outward + rng.normal(0, 0.008, 3)
    offset = places - source
    field = offset @ (outward + rng.normal(0, tilt, 3)) / np.linalg.norm(offset, axis=1) ** 3
    field -= field.mean()
    return np.asarray(field / field.max())


def look_alike(rng: Random, name: str, sfreq: float) -> Array:
    """A pop, glitch, muscle burst or spindle, about one high."""
    if name == "pop":
        return np.exp(-np.arange(round(sfreq)) / sfreq / log_uniform(rng, 0.02, 0.25))
    if name == "glitch":
        return np.ones(rng.choice([1, round(sfreq * rng.uniform(0.1, 0.5))]))
    n_times = round(sfreq * rng.uniform(0.5 if name == "spindle" else 0.25, 1.3))
    if name == "spindle":
        wave = 0.7 * np.sin(2 * np.pi * rng.uniform(9, 16) * np.arange(n_times) / sfreq)
    else:
        wave = band(rng.normal(size=n_times), sfreq, rng.uniform(18, 35), 120)
        wave *= 0.4 / wave.std()
    return np.asarray(wave * np.hanning(n_times))


def eye_movement(rng: Random, places: Array, sfreq: float, pace: float) -> Array:
    """A blink that takes about `pace` seconds to half height, or a saccade with its spike."""
    eyes = np.array([[-0.033, 0.105, -0.005], [0.033, 0.105, -0.005]])
    near = 1 / np.linalg.norm(places[:, None] - eyes, axis=2) ** rng.uniform(2, 3.5)
    if rng.random() < 0.8:
        field = near @ rng.uniform(0.7, 1, 2)
        rise = pace * rng.uniform(0.8, 1.25)
        wave = _bump(0, rise, rise * rng.uniform(1.2, 2.5), rng.uniform(1.5, 2))
        wave -= rng.uniform(0, 0.35) * _bump(0.15 + 3 * rise, 0.1, 0.2)
    else:
        field = 0.5 * rng.choice([-1, 1]) * np.tanh(places[:, 0] / 0.05) * near.sum(1) ** 0.6
        wave = _bump(0.02, 0.015, rng.uniform(0.15, 0.4)) - 0.3 * _bump(-0.02, 0.006, 0.006)
    wave = np.interp(np.arange(-0.5, 0.8, 1 / sfreq), TIMES, wave)
    return np.outer(field / np.abs(field).max(), wave * signal.windows.tukey(wave.size, 0.4))


def sleep_wave(rng: Random, places: Array, sfreq: float) -> Array:
    """A vertex wave, a K-complex or a widespread spindle."""
    draw = rng.random()
    if draw < 0.35:
        half = rng.uniform(0.035, 0.07)
        wave = -_bump(0, half, half) + rng.uniform(0.2, 0.6) * _bump(2.5 * half, half, 2 * half)
    elif draw < 0.55:
        wave = -_bump(0, 0.07, 0.09) + 0.8 * _bump(0.3, 0.12, 0.2)
    else:
        wave = 0.6 * np.sin(2 * np.pi * rng.uniform(10, 15) * TIMES) * _bump(0.1, 0.25, 0.25)
    centre = np.array([rng.normal(0, 0.008), rng.uniform(0.01, 0.06), 0.135])
    field = np.exp(-0.5 * (np.linalg.norm(places - centre, axis=1) / rng.uniform(0.05, 0.09)) ** 2)
    wave = np.interp(np.arange(-0.5, 0.8, 1 / sfreq), TIMES, wave)
    return np.outer(field, wave * signal.windows.tukey(wave.size, 0.3))


def heartbeat(rng: Random, n_times: int, sfreq: float) -> Array:
    """A real ECG lead with its QRS about one high, repeated to length."""
    lead = band(hms_clip(rng.choice([1004, 1013, 1015, 1016, 1019]))["EKG"], HMS_RATE, 1, 70)
    lead /= np.percentile(np.abs(lead), 99.5)
    at = np.arange(n_times) * HMS_RATE / sfreq * rng.uniform(0.8, 1.2) % lead.size
    return np.asarray(np.interp(at, np.arange(lead.size), lead) * rng.choice([-1, 1]))
