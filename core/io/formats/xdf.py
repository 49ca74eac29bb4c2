"""XDF, from Lab Streaming Layer: one stream of signals, and the streams of markers."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, NamedTuple
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml.ElementTree import fromstring
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...errors import InputError
from ...events import Event
from ...sensors.channels import known_type
from .. import limits
from ..decoding import decode
from ..disk import DiskArray, Spool, matrix_source
from ..draft import Draft, Label, numbered
from ..params import ReadParams
from ..questions import choose
from ..timing import STAMPS_AT_ONCE, read_clock

_HEADER, _SAMPLES, _CLOCK_OFFSET = 2, 3, 4
_DTYPES = {
    **{f"int{bits}": f"<i{bits // 8}" for bits in (8, 16, 32, 64)},
    "float32": "<f4",
    "double64": "<f8",
}
#: A clock that goes back by more seconds than this was reset.
_RESET = 5.0
#: Seconds a second: quartz clocks drift apart by a tenth of this at worst.
_MOST_DRIFT = 1e-3
#: Seconds to which Lab Streaming Layer measures a lag on a quiet network.
_LAG_PRECISION = 1e-4


@dataclass
class _Stream:
    """`offsets` are pairs of a time on the stream's clock and its lag behind the recorder's."""

    header: Element
    offsets: list[tuple[float, float]] = field(default_factory=list)
    n_bytes: int = 0

    def get(self, key: str) -> str:
        return (self.header.findtext(key) or "").strip()

    @property
    def count(self) -> int:
        return int(self.get("channel_count"))

    @property
    def rate(self) -> float:
        return float(self.get("nominal_srate") or 0)

    @property
    def dtype(self) -> str:
        return _DTYPES.get(self.get("channel_format"), "")

    @property
    def is_markers(self) -> bool:
        named = "marker" in self.get("type").lower() or self.get("type").lower() == "events"
        return not self.dtype or (named and not self.rate)


def read(path: Path, params: ReadParams) -> Draft:
    """Copy one stream to a temporary file."""
    streams, cut = _survey(path)
    key, warnings = _chosen(streams, params, path)
    stream = streams[key]
    limits.check_channels(stream.count)
    samples, stamps, markers = Spool(), Spool(), []
    readers = {k: _Reader(s) for k, s in streams.items() if k == key or s.is_markers}
    for tag, owner, size, file in _chunks(path):
        if tag == _SAMPLES and owner in readers:
            times, values = readers[owner].read(file.read(size))
            if owner == key:
                samples.append(values, stream.dtype)
                stamps.append(times, np.float64)
            else:
                markers += [(t, " ".join(map(str, v))) for t, v in zip(times, values, strict=True)]
    array, true_times = samples.rows(stream.dtype, stream.count), stamps.rows(np.float64)
    clock = read_clock(true_times, stream.rate or params.sfreq, arrivals=True)
    if not (sfreq := clock.sfreq if clock else stream.rate):
        raise InputError(f"{path.name} states no sampling rate, and its time stamps give none.")
    draft = Draft(_labels(stream), sfreq, array.shape[0], matrix_source(array, 1))
    draft.warnings = warnings + (clock.warnings if clock else [])
    draft.breaks = clock.breaks if clock else {}
    _place(draft, sorted(markers), true_times)
    if cut:
        draft.note_cut()
    return draft


def _chunks(path: Path) -> Iterator[tuple[int, int, int, IO[bytes]]]:
    """Each chunk's tag, stream and size, with the file at its content; tag 0 is where it breaks."""
    total = path.stat().st_size
    with open(path, "rb") as file:
        if file.read(4) != b"XDF:":
            raise InputError(f"{path.name} is not an XDF file: it does not begin like one.")
        while width := file.read(1):
            size = int.from_bytes(file.read(width[0]), "little")
            end = file.tell() + size
            if width[0] not in (1, 4, 8) or size < 2 or end > total:
                yield 0, 0, 0, file
                return
            if size >= 6:
                tag, owner = struct.unpack("<HI", file.read(6))
                yield tag, owner, size - 6, file
            file.seek(end)


def _survey(path: Path) -> tuple[dict[int, _Stream], bool]:
    streams: dict[int, _Stream] = {}
    for tag, owner, size, file in _chunks(path):
        if tag == 0:
            return streams, True
        if tag == _HEADER:
            streams[owner] = _Stream(fromstring(decode(file.read(size))))
        elif tag == _SAMPLES and owner in streams:
            streams[owner].n_bytes += size
        elif tag == _CLOCK_OFFSET and owner in streams:
            streams[owner].offsets.append(struct.unpack("<dd", file.read(16)))
    return streams, False


def _chosen(streams: dict[int, _Stream], params: ReadParams, path: Path) -> tuple[int, list[str]]:
    keys: dict[str, int] = {}
    for key, stream in streams.items():
        if stream.n_bytes and not stream.is_markers:
            name = stream.get("name")
            keys[f"{name} {key}" if name in keys or not name else name] = key
    if not keys:
        raise InputError(f"{path.name} holds no stream of signals, or is cut short before one.")
    options = {
        name: f"{streams[k].get('type')}, {streams[k].count} channels at {streams[k].rate:g} Hz"
        for name, k in keys.items()
    }
    eeg = [name for name, key in keys.items() if streams[key].get("type").upper() == "EEG"]
    name = choose("stream", options, params.variable, eeg[0] if len(eeg) == 1 else None)
    if len(keys) == 1 or params.variable:
        return keys[name], []
    return keys[name], [f"Of {len(keys)} streams, {name!r} is read; --variable picks another."]


def _labels(stream: _Stream) -> list[Label]:
    entries = stream.header.findall("desc/channels/channel")
    if len(entries) != stream.count:
        return numbered(stream.count)
    labels = []
    for entry in entries:
        name, unit, kind = ((entry.findtext(k) or "").strip() for k in ("label", "unit", "type"))
        labels.append(Label(name, unit, None if kind.upper() == "EEG" else known_type(kind)))
    return labels


class _Era(NamedTuple):
    """A stream's clock between two resets: its `lag` at `start`, and its `drift` in s/s."""

    start: float
    stop: float
    lag: float
    drift: float


def _eras(offsets: NDArray[np.float64]) -> list[_Era]:
    """A line through the measured lags of each era. A lone wild one is no reset, and bends none."""
    times, lags = offsets.T
    usual = np.median(sliding_window_view(np.pad(lags, 1, "edge"), 3), axis=1)
    resets = (np.diff(times) < -_RESET) | (np.abs(np.diff(usual)) > _RESET)
    return [_fitted(*era.T) for era in np.split(offsets, np.flatnonzero(resets) + 1)]


def _fitted(times: NDArray[np.float64], lags: NDArray[np.float64]) -> _Era:
    """Least squares through the lags that lie near the line of the median slope."""
    elapsed, half = times - times[0], len(times) // 2
    spans, rises = elapsed[half:][:half] - elapsed[:half], lags[half:][:half] - lags[:half]
    slopes = rises[spans > 0] / spans[spans > 0]
    possible = slopes[np.abs(slopes) < _MOST_DRIFT]
    drift = float(np.median(possible)) if possible.size else 0.0
    lag = float(np.median(lags - drift * elapsed))
    misses = np.abs(lags - lag - drift * elapsed)
    near = misses <= max(5 * np.median(misses), _LAG_PRECISION)
    if np.ptp(elapsed[near]) > 0:
        drift, lag = np.polyfit(elapsed[near], lags[near], 1)
    return _Era(float(times.min()), float(times.max()), lag, drift)


class _Reader:
    """Reads a stream's chunks in order, and puts their stamps on the recorder's clock."""

    def __init__(self, stream: _Stream) -> None:
        self.dtype, self.count = stream.dtype, stream.count
        self.step = 1 / stream.rate if stream.rate > 0 else 0.0
        self.eras = _eras(np.array(stream.offsets or [(0.0, 0.0)]))
        self.last = 0.0

    def read(self, content: bytes) -> tuple[NDArray[np.float64], list | np.ndarray]:
        at = 1 + content[0]
        n_samples = int.from_bytes(content[1:at], "little")
        if self.dtype:
            stamped = np.dtype(
                [("size", "u1"), ("time", "<f8"), ("row", self.dtype, (self.count,))]
            )
            if n_samples and len(content) - at == n_samples * stamped.itemsize:
                table = np.frombuffer(content, stamped, offset=at)
                self.last = float(table["time"][-1])
                return self._synchronised(table["time"]), table["row"]
        times, rows = [], []
        for _ in range(n_samples):
            has_stamp = content[at]
            own = struct.unpack_from("<d", content, at + 1) if has_stamp else None
            self.last = own[0] if own else self.last + self.step
            row, at = self._row(content, at + 1 + 8 * bool(has_stamp))
            times.append(self.last)
            rows.append(row)
        return self._synchronised(np.array(times)), rows

    def _row(self, content: bytes, at: int) -> tuple[list | np.ndarray, int]:
        if self.dtype:
            row = np.frombuffer(content, self.dtype, self.count, at)
            return row, at + row.nbytes
        texts = []
        for _ in range(self.count):
            start = at + 1 + content[at]
            at = start + int.from_bytes(content[at + 1 : start], "little")
            texts.append(decode(content[start:at]))
        return texts, at

    def _synchronised(self, times: NDArray[np.float64]) -> NDArray[np.float64]:
        """Each stamp takes the offset of the era, between resets of its clock, that it lies in."""
        away = [np.maximum(era.start - times, times - era.stop).clip(0) for era in self.eras]
        lags = np.array([era.lag + era.drift * (times - era.start) for era in self.eras])
        return np.asarray(times + lags[np.argmin(away, axis=0), np.arange(len(times))])


def _place(draft: Draft, markers: list[tuple[float, str]], stamps: DiskArray) -> None:
    """Put each marker at the sample with its time, for the true rate is never quite the stated."""
    if not (markers and draft.n_stored):
        return
    times = np.array([time for time, _ in markers])
    places, misses = np.zeros(len(times)), np.full(len(times), np.inf)
    for start in range(0, draft.n_stored, STAMPS_AT_ONCE):
        block = np.maximum.accumulate(stamps[start : start + STAMPS_AT_ONCE])
        nearest = np.rint(np.interp(times, block, np.arange(len(block)))).astype(int)
        closer = np.abs(times - block[nearest]) < np.abs(misses)
        places[closer], misses[closer] = start + nearest[closer], (times - block[nearest])[closer]
    for place, miss, (_, label) in zip(places.tolist(), misses.tolist(), markers, strict=True):
        inside = 0 < place < draft.n_stored - 1
        draft.marks.append(Event(place / draft.sfreq + (0 if inside else miss), 0.0, label))
