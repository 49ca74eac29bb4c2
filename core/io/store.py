"""The chunked float32 store: any window of any recording costs about one screenful of reading.

A store is a folder. `samples.f32` holds little-endian blocks shaped (n_channels, BLOCK), one after
another. `extremes-N.f32` holds the minimum and maximum of every N samples, shaped
(n_bins, 2, n_channels), NaN where nothing was recorded. `recording.json` is written last.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..events import Event
from ..progress import Progress, silent
from ..recording import Recording, Signal
from ..sensors.channels import Channel
from ..signal.budget import VALUES_IN_CACHE, how_many
from .atomic import sync

if TYPE_CHECKING:
    import mne

FORMAT = 1
BLOCK = 4096
LEVELS = (32, 256, 4096)
_DTYPE = np.dtype("<f4")


class StoreWriter:
    """Fill a new store with the channels and times of `like`; `finish` makes it readable."""

    def __init__(self, folder: Path, like: Recording) -> None:
        self.folder, self.like = folder, like
        folder.mkdir(parents=True, exist_ok=True)
        size = math.ceil(like.n_times / BLOCK) * BLOCK * len(like.channels) * _DTYPE.itemsize
        with open(folder / "samples.f32", "wb") as file:
            file.truncate(size)

    def write(self, start: int, data: Signal) -> None:
        """Store all channels' samples from `start` on. Stretches may come in any order."""
        stop, n_channels = start + data.shape[1], len(self.like.channels)
        with open(self.folder / "samples.f32", "r+b") as file:
            for edge in range(start - start % BLOCK, stop, BLOCK):
                first, last = max(edge, start), min(edge + BLOCK, stop)
                block = np.empty((n_channels, BLOCK), _DTYPE)
                offset = edge * n_channels * _DTYPE.itemsize
                if last - first < BLOCK:
                    file.seek(offset)
                    file.readinto(block.data)
                block[:, first - edge : last - edge] = data[:, first - start : last - start]
                file.seek(offset)
                file.write(block.data)

    def finish(self, *, pyramid: bool = True) -> Recording:
        """Complete the store and open it. Only a store that is displayed needs the pyramid."""
        like = self.like
        if pyramid:
            self._write_pyramid()
        if like.info:
            import mne

            from .mne_bridge import to_info

            with mne.utils.use_log_level("error"):
                mne.io.write_info(self.folder / "info.fif", to_info(like), overwrite=True)
        header = {
            "format": FORMAT,
            "sfreq": like.sfreq,
            "n_times": like.n_times,
            "channels": [asdict(channel) for channel in like.channels],
            "segments": like.segments,
            "annotations": [event.to_dict() for event in like.annotations],
            "start_time": like.start_time.isoformat() if like.start_time else None,
            "warnings": like.warnings,
            "first_samp": like.first_samp,
            "passband": like.passband,
            "rereferenced": like.rereferenced,
        }
        text = json.dumps(header, default=lambda value: np.asarray(value).tolist())
        (self.folder / "recording.json").write_text(text, encoding="utf-8")
        return open_store(self.folder)

    def _write_pyramid(self) -> None:
        like, n_channels = self.like, len(self.like.channels)
        step = _step(n_channels)
        for level in LEVELS:
            (self.folder / f"extremes-{level}.f32").write_bytes(b"")
        for start in range(0, like.n_times, step):
            stop = min(start + step, math.ceil(like.n_times / BLOCK) * BLOCK)
            data = _read_samples(self.folder, n_channels, start, stop, range(n_channels))
            if not (inside := recorded(like, start, stop)).all():
                data[:, ~inside] = np.nan
            (low, high), width = _finest_extremes(data), LEVELS[0]
            for level in LEVELS:
                while width < level:  # halving is far quicker than reducing a short axis
                    low = np.fmin(low[:, 0::2], low[:, 1::2])
                    high = np.fmax(high[:, 0::2], high[:, 1::2])
                    width *= 2
                with open(self.folder / f"extremes-{level}.f32", "ab") as file:
                    file.write(np.stack([low.T, high.T], axis=1).tobytes())


def _finest_extremes(data: Signal) -> tuple[Signal, Signal]:
    """The first level's minima and maxima, from pieces that are turned within the cache."""
    bins, step = data.reshape(-1, LEVELS[0]), VALUES_IN_CACHE // LEVELS[0]
    low, high = np.empty((2, len(bins)), data.dtype)
    for first in range(0, len(bins), step):
        turned = np.ascontiguousarray(bins[first : first + step].T)
        np.fmin.reduce(turned, out=low[first : first + step])
        np.fmax.reduce(turned, out=high[first : first + step])
    return low.reshape(len(data), -1), high.reshape(len(data), -1)


def recorded(recording: Recording, start: int, stop: int) -> NDArray[np.bool_]:
    """Which of the samples `start` to `stop` lie in a segment."""
    inside = np.zeros(stop - start, bool)
    for first, last in recording.segments:
        if first < stop and last > start:
            inside[max(first - start, 0) : last - start] = True
    return inside


def write_store(
    recording: Recording,
    folder: Path,
    progress: Progress = silent,
    watch: Callable[[int, Signal], None] | None = None,
) -> Recording:
    """Convert a recording, a chunk at a time, and open the result. `watch` sees each chunk."""
    writer = StoreWriter(folder, recording)
    for chunk in recording.chunks(_step(len(recording.channels))):
        progress(0.9 * chunk.start / recording.n_times, "Converting")
        writer.write(chunk.start, data := recording.read(chunk.start, chunk.stop))
        if watch:
            watch(chunk.start, data)
    progress(0.9, "Building the overview")
    with ThreadPoolExecutor(1) as background:  # the disk works while the overview is built
        synced = background.submit(sync, folder / "samples.f32")
        stored = writer.finish()
        synced.result()
    return stored


def open_store(folder: Path) -> Recording:
    """Open a finished store."""
    header = json.loads((folder / "recording.json").read_text(encoding="utf-8"))
    if header["format"] > FORMAT:
        raise InputError("This recording was stored by a newer SpikeLens. Upgrade to open it.")
    channels = tuple(_channel(entry) for entry in header["channels"])

    def info() -> mne.Info:
        import mne

        return mne.io.read_info(folder / "info.fif", verbose="error")

    return Recording(
        channels,
        header["sfreq"],
        header["n_times"],
        lambda start, stop, picks: _read_samples(folder, len(channels), start, stop, picks),
        tuple((start, stop) for start, stop in header["segments"]),
        tuple(Event.from_dict(entry) for entry in header["annotations"]),
        datetime.fromisoformat(header["start_time"]) if header["start_time"] else None,
        tuple(header["warnings"]),
        info if (folder / "info.fif").exists() else None,
        first_samp=header.get("first_samp", 0),
        passband=tuple(header.get("passband", (None, None))),
        rereferenced=header.get("rereferenced", False),
    )


def read_extremes(
    folder: Path, n_channels: int, start: int, stop: int, n_bins: int
) -> tuple[NDArray[np.int64], Signal, Signal]:
    """About `n_bins` bins over a long window: their first samples, minima and maxima."""
    level = max((size for size in LEVELS if size * n_bins <= stop - start), default=LEVELS[0])
    first, last = start // level, math.ceil(stop / level)
    values = np.fromfile(
        folder / f"extremes-{level}.f32",
        _DTYPE,
        count=(last - first) * 2 * n_channels,
        offset=first * 2 * n_channels * _DTYPE.itemsize,
    ).reshape(-1, 2, n_channels)
    edges = np.unique(np.linspace(0, len(values), n_bins, endpoint=False).astype(np.int64))
    low, high = np.fmin.reduceat(values[:, 0], edges), np.fmax.reduceat(values[:, 1], edges)
    return (first + edges) * level, low.T, high.T


def _step(n_channels: int) -> int:
    return how_many(n_channels, multiple=BLOCK)


def _channel(entry: dict[str, Any]) -> Channel:
    return Channel(**{**entry, "position": entry["position"] and tuple(entry["position"])})


def _read_samples(
    folder: Path, n_channels: int, start: int, stop: int, picks: Sequence[int]
) -> Signal:
    # Plain reads, not a memory map, whose pages would count towards the process's memory.
    rows = np.asarray(picks)
    low = int(rows.min())
    block = np.empty((int(rows.max()) + 1 - low, BLOCK), _DTYPE)
    data = np.empty((len(rows), stop - start), np.float32)
    with open(folder / "samples.f32", "rb") as file:
        for edge in range(start - start % BLOCK, stop, BLOCK):
            first, last = max(edge, start), min(edge + BLOCK, stop)
            file.seek((edge * n_channels + low * BLOCK) * _DTYPE.itemsize)
            if file.readinto(block.data) != block.nbytes:
                raise InputError("The stored samples are cut short. Import the recording again.")
            data[:, first - start : last - start] = block[rows - low, first - edge : last - edge]
    return data
