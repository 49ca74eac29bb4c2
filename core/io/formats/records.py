"""Data records, as in EDF, BDF and GDF: each holds a short run of every signal, at its own rate."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import InputError
from ...recording import Signal
from ...sensors.channels import BRAIN_TYPES, bipolar_pair, electrode, type_from_name
from ...signal.resampling import hold, reach, resample
from ..disk import DiskArray
from ..draft import Draft, Label, listed

INT24 = "int24"
#: A signal slower than this, in Hz, is a series of readings and is held, not interpolated.
_SLOW = 5.0


@dataclass
class Track:
    """One signal's share of a record, and the line from its stored numbers to physical ones."""

    label: Label
    n_samples: int
    dtype: str
    gain: float = 1.0
    offset: float = 0.0
    mask: int | None = None
    at: int = 0

    @property
    def n_bytes(self) -> int:
        """Bytes in each record."""
        return self.n_samples * (3 if self.dtype == INT24 else np.dtype(self.dtype).itemsize)

    @property
    def type(self) -> str:
        """The type that the header suggests."""
        return self.label.type or type_from_name(self.label.name) or "eeg"

    def calibrate(self, physical: Sequence[float], digital: Sequence[float]) -> None:
        """Map one range onto the other. Without both, the stored numbers have no known unit."""
        spans = physical[1] - physical[0], digital[1] - digital[0]
        if all(span and math.isfinite(span) for span in spans):
            self.gain = spans[0] / spans[1]
            self.offset = physical[0] - self.gain * digital[0]
        else:
            self.label.unit = ""

    def decode(self, records: NDArray[np.uint8]) -> NDArray[Any]:
        """The stored numbers in some records, in order."""
        own = np.ascontiguousarray(records[:, self.at : self.at + self.n_bytes]).reshape(-1)
        if self.dtype == INT24:
            wide = np.zeros((own.size // 3, 4), np.uint8)
            wide[:, 1:] = own.reshape(-1, 3)
            numbers = wide.view("<i4")[:, 0] >> 8
        else:
            numbers = own.view(self.dtype)
        return numbers if self.mask is None else numbers & self.mask


def open_records(path: Path, offset: int, tracks: Sequence[Track], declared: int) -> DiskArray:
    """The whole records of a file as rows of bytes, at most as many as its header declares."""
    size = 0
    for track in tracks:
        if track.n_samples < 0:
            raise ValueError(f"{track.label.name} has a negative number of samples")
        track.at, size = size, size + track.n_bytes
    present = max(path.stat().st_size - offset, 0) // max(size, 1)
    if not (present and size):
        raise InputError(f"{path.name} is cut short (truncated): it holds no whole data record.")
    n_records = min(declared, present) if declared > 0 else present
    return DiskArray(path, np.uint8, (n_records, size), offset)


def records_draft(
    records: DiskArray, tracks: Sequence[Track], duration: float, onsets: dict[int, float | None]
) -> Draft:
    """All signals at the rate of the EEG. `onsets` are those of records that follow a break."""
    tracks = [track for track in tracks if track.n_samples]
    size = _common_size(tracks)
    source = _Source(records, tracks, size, duration, onsets)
    sfreq = float(f"{size / duration:.13g}")
    draft = Draft([track.label for track in tracks], sfreq, records.shape[0] * size, source)
    draft.breaks = {record * size: onset for record, onset in onsets.items()}
    if others := [t for t in tracks if t.n_samples != size]:
        rates = listed([f"{t.label.name} ({t.n_samples / duration:g} Hz)" for t in others])
        draft.warnings.append(f"Channels at other rates were resampled to {sfreq:g} Hz: {rates}.")
    return draft


def _common_size(tracks: Sequence[Track]) -> int:
    """Samples a record of the fastest EEG channel, so that a fast ECG or microphone comes down."""
    brain = [track for track in tracks if track.type in BRAIN_TYPES]
    placed = [t for t in brain if electrode(t.label.name) or bipolar_pair(t.label.name)]
    deciding = placed if 2 * len(placed) > len(brain) else brain or tracks
    return max(track.n_samples for track in deciding)


class _Source:
    def __init__(
        self,
        records: DiskArray,
        tracks: Sequence[Track],
        size: int,
        duration: float,
        breaks: Iterable[int],
    ) -> None:
        self.records, self.tracks, self.size, self.duration = records, tracks, size, duration
        self.edges = np.array([0, *sorted(breaks), records.shape[0]])

    def __call__(self, start: int, stop: int, picks: Sequence[int]) -> Signal:
        tracks = [self.tracks[pick] for pick in picks]
        first, last = self._records_for(start, stop, tracks)
        block = self.records[first:last]
        start, stop = start - first * self.size, stop - first * self.size
        data = np.empty((len(tracks), stop - start))
        for row, track in zip(data, tracks, strict=True):
            numbers = track.decode(block)
            if track.n_samples == self.size:
                row[:] = numbers[start:stop]
            else:
                convert = hold if self._is_held(track) else resample
                row[:] = convert(numbers.astype(float), self.size, track.n_samples, start, stop)
            row *= track.gain
            row += track.offset
        return data

    def _is_held(self, track: Track) -> bool:
        slow = track.n_samples / self.duration < _SLOW and track.type not in BRAIN_TYPES
        return track.type == "stim" or (slow and track.n_samples < self.size)

    def _records_for(self, start: int, stop: int, tracks: Sequence[Track]) -> tuple[int, int]:
        """The records under a window, and around it as far as resampling looks, up to a break."""
        others = {track.n_samples for track in tracks} - {self.size}
        margin = max((math.ceil(reach(self.size, n) / n) for n in others), default=0)
        first, last = start // self.size, math.ceil(stop / self.size)
        index = np.searchsorted(self.edges, first, side="right")
        low, high = self.edges[index - 1 : index + 1].tolist()
        return max(first - margin, low), min(last + margin, high)
