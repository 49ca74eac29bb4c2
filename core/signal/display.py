"""Signals as they are shown: in a montage, through display filters, reduced to the pixels."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..recording import Recording, Signal, bridge_missing
from ..sensors import montages
from .chunks import window_chunks


@dataclass(frozen=True)
class Filters:
    """Display filters, in Hz; 0 is off. They change the view and nothing else.

    The high-pass is the causal first-order one of clinical machines, which puts no wave before a
    discharge. The low-pass and the notch have zero phase, so peaks keep their time.
    """

    highpass: float = 1.0
    lowpass: float = 70.0
    notch: float = 0.0


def shown(
    recording: Recording,
    rows: Sequence[montages.Derivation],
    start: int,
    stop: int,
    filters: Filters,
) -> Signal:
    """Samples `start` to `stop` of a montage's rows, NaN where nothing was recorded.

    Each segment is filtered by itself, with enough of its neighbourhood for the filters to settle.
    Triggers and other channels without a unit are not filtered.
    """
    result = np.full((len(rows), stop - start), np.nan, np.float32)
    is_filtered = filters != Filters(0, 0, 0)
    settle = max(2 / filters.highpass if filters.highpass else 0, 1.0)
    pad = round(settle * recording.sfreq) if is_filtered else 0
    measured = [i for i, row in enumerate(rows) if recording.channels[row.plus].unit]
    for chunk in window_chunks(recording.segments, start, stop, pad):
        data = montages.apply(rows, recording.read(chunk.first, chunk.last, montages.needed(rows)))
        data[np.isinf(data)] = np.nan
        if is_filtered and measured:
            data[measured] = _filtered(data[measured], filters, recording.sfreq)
        result[:, chunk.place(start)] = data[:, chunk.inner]
    return result


def extremes(data: Signal, n_bins: int) -> tuple[NDArray[np.int64], Signal, Signal]:
    """Each bin's first sample, minimum and maximum along the last axis, so that no peak is lost."""
    edges = np.unique(np.linspace(0, data.shape[-1], n_bins, endpoint=False).astype(np.int64))
    return edges, np.fmin.reduceat(data, edges, -1), np.fmax.reduceat(data, edges, -1)


def centre_and_spread(data: Signal) -> tuple[Signal, Signal]:
    """Each row's median and robust SD (its range, if it mostly rests); 0 for a row of NaN."""
    centre, spread = np.zeros((2, len(data)))
    for index, row in enumerate(data):
        known = row[np.isfinite(row)]
        if known.size:
            # An odd stride, as a reduced trace alternates between minima and maxima.
            sample = np.sort(known[:: known.size // 1000 | 1])
            low, centre[index], high = sample[
                (np.array([0.16, 0.5, 0.84]) * sample.size).astype(int)
            ]
            spread[index] = (high - low) / 2 or np.ptp(known) / 4
    return centre, spread


def spectrum(data: Signal, sfreq: float) -> tuple[Signal, Signal]:
    """Frequencies and Welch's density in 2 s windows, over the windows without missing samples."""
    from scipy.signal import spectrogram

    size = min(max(round(2 * sfreq), 2), data.shape[-1])
    freqs, _, power = spectrogram(data.astype(np.float64), sfreq, "hann", size, size // 2)
    with np.errstate(invalid="ignore"):
        return freqs, np.nansum(power, -1) / np.isfinite(power).sum(-1)


@functools.lru_cache(maxsize=32)
def _designs(filters: Filters, sfreq: float) -> tuple[list[Signal], list[Signal]]:
    """Second-order sections: those to run forwards, and those to run both ways."""
    from scipy.signal import butter, iirnotch, tf2sos

    causal, symmetric = [], []
    if 0 < filters.highpass < sfreq / 2:
        causal.append(butter(1, filters.highpass, "highpass", fs=sfreq, output="sos"))
    if 0 < filters.lowpass < sfreq / 2:
        symmetric.append(butter(2, filters.lowpass, "lowpass", fs=sfreq, output="sos"))
    if 0 < filters.notch < sfreq / 2:
        symmetric.append(tf2sos(*iirnotch(filters.notch, 20, fs=sfreq)))
    return causal, symmetric


def _filtered(data: Signal, filters: Filters, sfreq: float) -> Signal:
    from scipy.signal import sosfilt, sosfiltfilt

    causal, symmetric = _designs(filters, sfreq)
    missing = bridge_missing(data)
    if causal:  # from the level of the first moments, so that an offset makes no transient
        level = data[:, : max(round(0.1 * sfreq), 1)].mean(axis=1, keepdims=True)
        data = sosfilt(np.concatenate(causal), data - level)
    if symmetric:
        padlen = min(round(sfreq), data.shape[1] - 1)
        data = sosfiltfilt(np.concatenate(symmetric), data, padlen=padlen)
    data[missing] = np.nan
    return data
