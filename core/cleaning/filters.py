"""Zero-phase band-pass and line-noise filters."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..recording import Recording, Signal, bridge_missing
from ..signal.budget import batches
from ..signal.chunks import window_chunks
from .blocks import read_double
from .params import BandpassParams, LineParams
from .spectra import power_spectra

_ORDER = 4  # of each Butterworth edge, in each direction
_MAINS_WIDTH = 0.6  # Hz on each side: a little over the resolution of a 2 s spectrum
_SURROUNDINGS = 5.0  # Hz on each side, whose median power a peak is compared with
_PEAK = 2.5  # times that median; the average of 20 spectra of noise stays below it
_FORGOTTEN = 1e-6  # what is left of a filter's response at the end of a chunk's margin


def bandpass_sections(sfreq: float, params: BandpassParams) -> Signal:
    """Second-order sections of the band-pass. An upper edge past Nyquist has nothing to cut."""
    from scipy.signal import butter

    if params.low and params.low >= sfreq / 2:
        raise InputError(
            f"The band-pass starts at {params.low:g} Hz, but a recording at {sfreq:g} Hz holds "
            f"nothing above {sfreq / 2:g} Hz."
        )
    edges = [(params.low, "highpass"), (params.high, "lowpass")]
    parts = [
        butter(_ORDER, edge, kind, fs=sfreq, output="sos")
        for edge, kind in edges
        if edge and edge < sfreq / 2
    ]
    return np.vstack([np.zeros((0, 6)), *parts])


def mains_frequency(recording: Recording) -> float | None:
    """50 or 60 Hz, whichever stands higher above its surroundings; None if neither stands out."""
    freqs, power = power_spectra(recording, 2.0, 20)
    heights = {}
    for mains in (50.0, 60.0):
        at, near = np.abs(freqs - mains) <= _MAINS_WIDTH, np.abs(freqs - mains) <= _SURROUNDINGS
        if mains < recording.sfreq / 2 and at.any():
            ratios = power[:, at].max(axis=1) / (np.median(power[:, near], axis=1) + 1e-300)
            heights[mains] = float(np.mean(np.minimum(ratios, 1e6)))
    best = max(heights, key=lambda mains: heights[mains], default=None)
    return best if best and heights[best] > _PEAK else None


def notch_frequencies(recording: Recording, params: LineParams) -> list[float]:
    """The mains and those of its harmonics that the recording can hold."""
    mains, nyquist = params.frequency or mains_frequency(recording), recording.sfreq / 2
    if not mains:
        return []
    if mains >= nyquist:
        raise InputError(
            f"The mains at {mains:g} Hz cannot be notched: a recording at {recording.sfreq:g} Hz "
            f"holds nothing above {nyquist:g} Hz."
        )
    return [mains * n for n in range(1, params.harmonics + 1) if mains * n < nyquist]


def notch_sections(sfreq: float, frequencies: Sequence[float], width: float) -> Signal:
    """Second-order sections, one notch each."""
    from scipy.signal import iirnotch

    parts = [np.concatenate(iirnotch(f, f / width, fs=sfreq)) for f in frequencies]
    return np.array(parts).reshape(-1, 6)


def margin(sections: Signal) -> int:
    """The samples after which a filter has forgotten its input."""
    slowest = max(np.abs(np.roots(section[3:])).max() for section in sections)
    return math.ceil(math.log(_FORGOTTEN) / math.log(max(slowest, 0.5)))


def filtered(recording: Recording, sections: Signal, picks: Sequence[int]) -> Recording:
    """The recording with these channels filtered forwards and backwards, segment by segment."""
    from scipy.signal import sosfiltfilt

    pad, chosen = margin(sections), set(picks)

    def source(start: int, stop: int, wanted: Sequence[int]) -> Signal:
        result = read_double(recording, start, stop, wanted)
        rows = np.array([row for row, channel in enumerate(wanted) if channel in chosen], int)
        for chunk in window_chunks(recording.segments, start, stop, pad):
            length = chunk.last - chunk.first
            at_an_end = length < chunk.stop - chunk.start + 2 * pad
            edge = min(pad, length - 1) if at_an_end else 0
            for batch in batches(len(rows), length, copies=2):
                some = rows[batch]
                data = read_double(recording, chunk.first, chunk.last, [wanted[r] for r in some])
                missing = bridge_missing(data)
                data = sosfiltfilt(sections, data, padtype="even", padlen=edge)
                data[missing] = np.nan
                result[some, chunk.place(start)] = data[:, chunk.inner]
        return result

    return replace(recording, source=source)
