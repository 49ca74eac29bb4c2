"""Every reading of a recording, kept on disk, so that a new threshold recomputes nothing."""

from __future__ import annotations

import json
import math
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..progress import Progress, silent
from ..recording import Recording, Signal
from ..sensors.channels import DISPLAY_UNITS
from .alarms import Alarms, Seizure, release
from .params import OnsetParams

if TYPE_CHECKING:
    from .score import Reading

#: The files of a track, each with one row a step. Rows in which nothing was recorded are NaN.
_TYPES = {"scores": "<f8", "rises": "<f8", "maps": "<f2", "mean": "<f2"}


@dataclass(frozen=True, eq=False)
class Maps:
    """θ and log10 of the RMS of Lx for each window, and log10 of Lx for each frame; λ2 first."""

    theta: Signal
    energy: Signal
    lx: Signal
    unit: str


class Track:
    """What `write_track` left in a folder. Row `i` is the step that ends at about (i + 1) steps."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        about = json.loads((folder / "track.json").read_text(encoding="utf-8"))
        self._shapes = about["shapes"]
        self.ch_names: list[str] = about["ch_names"]
        self.units: list[str] = about["units"]
        self.freqs: list[float] = about["freqs"]
        self.step: float = about["step"]
        self.times, self.scores = np.array(self._open("scores")).T
        self.highest = float(np.nanmax(self.scores))

    def seizures(self, params: OnsetParams, until: float = math.inf) -> list[Seizure]:
        """The events as a monitor with these parameters knew them at the time `until`."""
        alarms, rises = Alarms(self.ch_names, params), self._open("rises")
        for row in np.flatnonzero((self.scores >= release(params)) & (self.times <= until)):
            alarms.update(float(self.times[row]), float(self.scores[row]), *np.array(rises[row]))
        return alarms.seizures

    def maps(self, channel: str | None = None) -> Maps:
        """A channel's maps, or their mean over the channels in the commonest unit."""
        if channel is None:
            values, unit = self._open("mean"), _commonest(self.units)
        elif channel in self.ch_names:
            row = self.ch_names.index(channel)
            values, unit = self._open("maps")[:, row], self.units[row]
        else:
            raise InputError(f"The channel {channel!r} was not searched for onsets.")
        rows = np.array(values, np.float32).swapaxes(0, 1)
        return Maps(rows[..., 0], rows[..., 1], rows[..., 2:].reshape(len(rows), -1), unit)

    def _open(self, name: str) -> NDArray[Any]:
        rows = np.memmap(self._folder / f"{name}.bin", _TYPES[name], "r")
        return rows.reshape(-1, *self._shapes[name])


def write_track(
    recording: Recording, params: OnsetParams, folder: Path, progress: Progress = silent
) -> None:
    """Run the monitor over a recording's brain channels, and keep what it read."""
    from .monitor import OnsetMonitor, brain_channels, replay

    brain = brain_channels(recording)
    monitor = OnsetMonitor(brain.sfreq, brain.channels, params)
    shown = [DISPLAY_UNITS.get(channel.unit, DISPLAY_UNITS[""]) for channel in brain.channels]
    units, factors = [unit for unit, _ in shown], np.array([factor for _, factor in shown])
    averaged = np.array(units) == _commonest(units)
    written = 0
    with ExitStack() as stack:
        files = {name: stack.enter_context((folder / f"{name}.bin").open("wb")) for name in _TYPES}
        for reading in replay(brain, monitor, progress):
            rows = _rows(reading, factors, averaged)
            count = max(math.floor(reading.window.time / params.step + 0.5), written + 1)
            for name, row in rows.items():
                for _ in range(count - written - 1):
                    files[name].write(np.full(row.shape, np.nan, _TYPES[name]).tobytes())
                files[name].write(row.astype(_TYPES[name]).tobytes())
            written = count
    about = {
        "shapes": {name: row.shape for name, row in rows.items()},
        "ch_names": brain.ch_names,
        "units": units,
        "freqs": monitor.stream.bank.second.freqs,
        "step": params.step,
    }
    (folder / "track.json").write_text(json.dumps(about), encoding="utf-8")


def _rows(reading: Reading, factors: Signal, averaged: NDArray[np.bool_]) -> dict[str, Signal]:
    window = reading.window
    sizes = np.dstack([np.sqrt(window.energy), np.abs(window.lx)]) * factors[:, None, None]
    maps = np.dstack([window.theta, sizes])
    maps[~window.alive] = np.nan
    used = averaged & window.alive
    mean = maps[used].mean(axis=0) if used.any() else np.full(maps.shape[1:], np.nan)
    for values in (maps, mean):
        values[..., 1:] = np.log10(np.maximum(values[..., 1:], 1e-30))
    return {
        "scores": np.array([window.time, reading.score]),
        "rises": np.array([reading.rise, reading.since]),
        "maps": maps,
        "mean": mean,
    }


def _commonest(units: list[str]) -> str:
    return max(units, key=units.count)
