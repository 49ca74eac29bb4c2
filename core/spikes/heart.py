"""Tell the heartbeat by an ECG channel, or by its pace."""

import numpy as np
from scipy import ndimage

from .traces import RATE, Floats, Indices, sharpened

_PERIODS = np.geomspace(0.4, 1.5, 28)
_NEIGHBOURS = 14
#: The share by which a heartbeat seldom differs from the one before it.
_UNEVEN = 0.2
#: Seconds after a QRS complex within which its T wave, and its pulse under an electrode, have come.
_PULSE_ARRIVES = 0.45
#: Seconds within which two peaks have the same place in the heart's cycle.
SAME_LAG = 0.05


def since_qrs(ecg: Floats, peaks: Indices) -> Floats:
    """Seconds from the last QRS complex on these leads to each peak; NaN if there was none."""
    size = np.abs(sharpened(ecg))
    tallest = ndimage.maximum_filter1d(size, RATE + 1, axis=1)
    usual = ndimage.uniform_filter1d(size, 2 * RATE + 1, axis=1)
    crest = size == ndimage.maximum_filter1d(size, RATE // 2 + 1, axis=1)
    beats = np.flatnonzero(np.any(crest & (size > 0.7 * tallest) & (size > 4.5 * usual), axis=0))
    beats = np.r_[-np.inf, beats]
    lags = (peaks - beats[np.searchsorted(beats, peaks + SAME_LAG * RATE) - 1]) / RATE
    return np.where(lags < _PULSE_ARRIVES, lags, np.nan).astype(np.float32)


def neighbours(times: Floats, fields: Floats, waveforms: Floats) -> tuple[Floats, Floats]:
    """The lags and the likeness, each (n_neighbours, n), of the candidates around each one."""
    steps = [step for step in range(-_NEIGHBOURS, _NEIGHBOURS + 1) if step]
    rows = np.clip(np.arange(len(times)) + np.array(steps)[:, None], 0, len(times) - 1)
    lags = (times[rows] - times).astype(np.float32)
    same_field = np.array([np.sum(fields * fields[row], axis=1) for row in rows])
    same_wave = np.array([np.sum(waveforms * waveforms[row], axis=1) for row in rows])
    return lags, np.sqrt(same_field.clip(0) * same_wave.clip(0))


def in_step(lags: Floats, likeness: Floats) -> Floats:
    """Near one where the last and the next look-alike are one and the same heartbeat away."""
    others = likeness * (np.abs(lags) > 0.3) * (np.abs(lags) < _PERIODS[-1])
    alike = others > np.maximum(0.85 * others.max(axis=0), 0.5)
    before = np.where(alike & (lags < 0), -lags, 10).min(axis=0)
    after = np.where(alike & (lags > 0), lags, 20).min(axis=0)
    return np.asarray(np.maximum(1 - np.abs(before / after - 1) / _UNEVEN, 0), np.float32)


def pulse(lags: Floats, likeness: Floats) -> Floats:
    """The mean likeness of the three beats before and after, at the heart rate that fits best."""
    best = np.zeros(lags.shape[1], np.float32)
    for period in _PERIODS.tolist():
        beats = [
            np.max(likeness * (np.abs(lags - beat * period) < 0.02 + 0.03 * abs(beat) * period), 0)
            for beat in (-3, -2, -1, 1, 2, 3)
        ]
        best = np.maximum(best, np.mean(beats, axis=0))
    return best
