"""The stretches of a recording that a decomposition is fitted on."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ..errors import InputError
from ..progress import Progress, silent
from ..recording import Recording, bridge_missing
from ..sensors.channels import BRAIN_TYPES, Channel
from ..sensors.groups import good_rows, rows_by_group
from ..signal.chunks import Chunk
from ..signal.resampling import resample
from .filters import Array, convolve, lowpass, spread
from .layout import intracranial_rows, main_rows
from .params import DecomposeParams

#: Channels that help to find an artefact and keep their own record of it.
WITNESS_TYPES = ("eog", "ecg")

#: In seconds: an excerpt, the shortest unbroken stretch of use, and the least to fit on.
_PIECE = 10.0
_SHORTEST_PIECE = 0.5
_SHORTEST_FIT = 2.0
#: The least sampling rate (Hz) that shows a blink's shape, and the least in cycles of `fmin`.
_LOWEST_RATE = 20.0
_SAMPLES_A_SLOWEST_CYCLE = 5
#: Decimation keeps this many samples a cycle of the highest frequency, and always the mains (Hz).
_SAMPLES_A_FASTEST_CYCLE = 2.7
_HIGHEST_MAINS = 60.0
#: The high-pass against drift: its cutoff as a share of `fmin`, and its length in cycles.
_DRIFT_CUTOFF = 0.6
_DRIFT_CYCLES = 2.4
#: Channels are scaled by their size below this (Hz), so that hum does not count, at this rate.
_SCALING_TOP = 35.0
_SCALING_RATE = 40.0
#: A channel that is mostly flat is scaled by this share of its mean size.
_LEAST_SCALE = 0.05
#: A channel more than this many times as large as is typical of its type is turned down.
_NOISY = 2.5
#: An EOG's scale is at least this share of its SD, so that its blinks do not drown the EEG.
_EOG_SCALE = 0.25

#: Bytes at the peak of a fit, for each entry of the tensor and for each sample of the excerpts.
_BYTES_AN_ENTRY = 48
_BYTES_A_SAMPLE = 40
#: The tensor's frames a second: enough to follow the envelope of a blink.
FRAME_RATE = 16.0


@dataclass(frozen=True)
class Excerpts:
    """High-passed pieces, end to end, in units of `scales`; `data` is (n_picks, n_samples).

    Piece `i` is columns `edges[i]` to `edges[i + 1]` and begins `onsets[i]` s into the recording.
    """

    data: Array
    sfreq: float
    picks: tuple[int, ...]
    channels: tuple[Channel, ...]
    scales: Array
    edges: NDArray[np.int64]
    onsets: Array

    @property
    def pieces(self) -> list[slice]:
        """Each piece's columns."""
        return [slice(start, stop) for start, stop in pairwise(self.edges)]

    def rows(self, *types: str) -> NDArray[np.bool_]:
        """Which rows have one of these channel types."""
        return np.array([channel.type in types for channel in self.channels])

    @cached_property
    def main_rows(self) -> NDArray[np.bool_]:
        """The rows that fields are described by, and shares measured on."""
        return np.isin(np.arange(len(self.channels)), main_rows(self.channels))

    @cached_property
    def intracranial_rows(self) -> NDArray[np.bool_]:
        """The rows of depth and grid contacts."""
        return np.isin(np.arange(len(self.channels)), intracranial_rows(self.channels))

    def times(self, columns: NDArray[np.int64]) -> Array:
        """Where columns lie in the recording, in seconds."""
        piece = np.searchsorted(self.edges, columns, side="right") - 1
        return self.onsets[piece] + (columns - self.edges[piece]) / self.sfreq

    def filtered(self, kernel: Array, data: Array | None = None) -> Array:
        """The excerpts, or a signal made from them, filtered piece by piece."""
        data = self.data if data is None else data
        return np.concatenate([convolve(data[..., piece], kernel) for piece in self.pieces], -1)


def take_excerpts(
    recording: Recording, params: DecomposeParams, progress: Progress = silent
) -> Excerpts:
    """Read at most `fit_duration` seconds of the good brain, EOG and ECG channels."""
    check_fits(recording, params)
    picks = _candidates(recording)
    data, sfreq, edges, onsets = read_pieces(recording, picks, params, progress)
    live = np.ptp(data, axis=1) > 0
    picks, data = [pick for pick, kept in zip(picks, live, strict=True) if kept], data[live]
    channels = tuple(recording.channels[pick] for pick in picks)
    if not any(channel.type in BRAIN_TYPES for channel in channels):
        raise InputError("Every brain channel is flat or empty: there is nothing to decompose.")
    scales = _scales(_below_mains(data, sfreq), channels, params)
    data /= scales[:, None]
    return Excerpts(data, sfreq, tuple(picks), channels, scales, edges, onsets)


def read_pieces(
    recording: Recording, picks: list[int], params: DecomposeParams, progress: Progress = silent
) -> tuple[Array, float, NDArray[np.int64], Array]:
    """The `data` of excerpts in SI units, with their `sfreq`, `edges` and `onsets`."""
    factor, chunks = _decimation(recording.sfreq, params), _choose_chunks(recording, params)
    pieces = []
    for number, chunk in enumerate(chunks):
        progress(number / len(chunks), "Reading excerpts")
        pieces.append(_read_piece(recording, chunk, picks, factor, params.fmin))
    edges = np.cumsum([0, *(piece.shape[1] for piece in pieces)])
    onsets = np.array([chunk.start / recording.sfreq for chunk in chunks])
    return np.concatenate(pieces, axis=1), recording.sfreq / factor, edges, onsets


def memory_needed(recording: Recording, params: DecomposeParams) -> float:
    """An upper estimate of the working memory of a fit, in MB."""
    seconds = min(recording.n_stored / recording.sfreq, params.fit_duration)
    sfreq = recording.sfreq / _decimation(recording.sfreq, params)
    entries = 0 if params.method == "ica" else FRAME_RATE * params.n_freqs
    a_second = _BYTES_AN_ENTRY * entries + _BYTES_A_SAMPLE * sfreq
    return len(_candidates(recording)) * seconds * a_second / 1e6


def check_fits(recording: Recording, params: DecomposeParams) -> None:
    """Refuse, without reading a sample, a fit that cannot work or would not fit in memory."""
    types = {recording.channels[pick].type for pick in recording.brain_picks()}
    if not types:
        raise InputError("The recording has no good EEG, intracranial or MEG channel.")
    if params.method == "cmtf" and not ("eeg" in types and types & {"mag", "grad"}):
        raise InputError(
            "Coupled factorisation needs both EEG and MEG channels; this recording has only "
            f"{', '.join(sorted(types))}. Choose another method."
        )
    lowest_rate = max(_LOWEST_RATE, _SAMPLES_A_SLOWEST_CYCLE * params.fmin)
    if recording.sfreq < lowest_rate:
        raise InputError(
            f"A rate of {recording.sfreq:g} Hz is too low to decompose from {params.fmin:g} Hz up: "
            f"it takes {lowest_rate:g} Hz."
        )
    needed = memory_needed(recording, params)
    if needed > params.memory:
        seconds = min(recording.n_stored / recording.sfreq, params.fit_duration)
        share, n_channels = params.memory / needed, len(_candidates(recording))
        raise InputError(
            f"This fit ({n_channels} channels × {params.n_freqs} frequencies × {seconds:.0f} s) "
            f"needs about {needed:.0f} MB, over the limit of {params.memory:.0f} MB. Reduce "
            f"fit_duration to {int(seconds * share)} s or the channels to "
            f"{int(n_channels * share)}, use fewer frequencies, or raise the memory limit."
        )


def _candidates(recording: Recording) -> list[int]:
    return good_rows(recording.channels, *BRAIN_TYPES, *WITNESS_TYPES)


def _decimation(sfreq: float, params: DecomposeParams) -> int:
    return max(int(sfreq / (_SAMPLES_A_FASTEST_CYCLE * max(params.fmax, _HIGHEST_MAINS))), 1)


def _choose_chunks(recording: Recording, params: DecomposeParams) -> list[Chunk]:
    sfreq = recording.sfreq
    size = round(min(_PIECE, params.fit_duration / 4) * sfreq)
    chunks = [
        chunk
        for chunk in recording.chunks(size, pad=round(2 * sfreq / params.fmin))
        if chunk.stop - chunk.start >= _SHORTEST_PIECE * sfreq
    ]
    seconds = sum(chunk.stop - chunk.start for chunk in chunks) / sfreq
    if seconds < _SHORTEST_FIT:
        raise InputError(
            f"The recording is too short to decompose: it takes {_SHORTEST_FIT:g} s, in unbroken "
            f"stretches of {_SHORTEST_PIECE:g} s or more."
        )
    count = min(len(chunks), max(int(len(chunks) * params.fit_duration / seconds), 1))
    return [chunks[int((number + 0.5) * len(chunks) / count)] for number in range(count)]


def _read_piece(
    recording: Recording, chunk: Chunk, picks: list[int], factor: int, fmin: float
) -> Array:
    first = chunk.start - (chunk.start - chunk.first) // factor * factor
    data = recording.read(first, chunk.last, picks).astype(np.float64)
    bridge_missing(data)
    level = np.abs(data).max(axis=1)
    data = signal.detrend(data)
    data[np.abs(data).max(axis=1) <= 1e-10 * level] = 0.0  # a flat channel leaves rounding error
    if factor > 1:
        data = resample(
            data, 1, factor, half_width=10 * factor, beta=5.0, beyond="constant"
        ).astype(float)
    data -= convolve(data, lowpass(_DRIFT_CUTOFF * fmin, recording.sfreq / factor, _DRIFT_CYCLES))
    return data[:, (chunk.start - first) // factor : (chunk.stop - first) // factor]


def _below_mains(data: Array, sfreq: float) -> Array:
    kernel = lowpass(_SCALING_TOP, sfreq)
    return np.array([convolve(row, kernel)[:: max(int(sfreq / _SCALING_RATE), 1)] for row in data])


def _scales(data: Array, channels: tuple[Channel, ...], params: DecomposeParams) -> Array:
    """One scale for each group, so that fields keep their shape. Noisy channels are turned down,
    except as published."""
    own = np.array([max(float(spread(row)), _LEAST_SCALE * np.abs(row).mean()) for row in data])
    types = np.array([channel.type for channel in channels])
    typical = np.empty(len(own))
    for rows in rows_by_group(channels).values():
        typical[rows] = np.median(own[rows])
    brain = typical if params.as_published else np.maximum(typical, own / _NOISY)
    witness = np.maximum(own, np.where(types == "ecg", 1.0, _EOG_SCALE) * data.std(axis=1))
    return np.where(np.isin(types, WITNESS_TYPES), witness, brain)
