"""Red noise with transients at known times."""

import numpy as np
from scipy.signal import lfilter

SFREQ = 200.0
SPIKES = np.arange(3.0, 40, 4.1)


def noise(seconds=40, n_channels=2, seed=0, sfreq=SFREQ):
    white = np.random.default_rng(seed).standard_normal((n_channels, round(seconds * sfreq)))
    return 1e-5 * lfilter([1], [1, -0.9], white)


def bumps(data, onsets, height=4e-4, width=0.012, sfreq=SFREQ):
    lags = np.arange(data.shape[-1]) / sfreq - np.reshape(onsets, (-1, 1))
    return -height * np.exp(-0.5 * (lags / width) ** 2).sum(axis=0)


def planted(seconds=40, seed=0):
    """Two channels; the first holds spikes at `SPIKES`."""
    data = noise(seconds, seed=seed)
    data[0] += bumps(data, SPIKES)
    return data
