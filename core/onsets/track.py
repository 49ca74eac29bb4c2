"""A recording's scores and windows, kept on disk, so that a new threshold recomputes nothing."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO, TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..io.disk import DiskArray
from ..progress import Progress, silent
from ..recording import Recording, Signal
from ..sensors.channels import DISPLAY_UNITS
from ..signal.budget import batches
from .alarms import Alarms, Opening, Scale, Score, Seizure
from .model import shipped
from .params import OnsetParams

if TYPE_CHECKING:
    from .stream import Window

#: The files of a track. The first three have a row for each score, and the others for each window.
#: Rows in which nothing was recorded are NaN.
_TYPES = {"scores": "<f8", "rises": "<f8", "bands": "<f2", "maps": "<f2", "mean": "<f2"}
#: What a `Track` needs for its `times` and `scores` alone.
SCORE_FILES = ("track.json", "scores.bin")


@dataclass(frozen=True, eq=False)
class Maps:
    """θ and log10 of the RMS of Lx for each window, and log10 of Lx for each frame; λ2 first."""

    theta: Signal
    energy: Signal
    lx: Signal
    unit: str


class Track:
    """What `write_track` left in a folder.

    Scores come every `tick` seconds and windows every `step`; row `i` ends at about i + 1 of them.
    `band_freqs` are those of `bands`, and are empty unless the score is the learnt one.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        about = json.loads((folder / "track.json").read_text(encoding="utf-8"))
        self._shapes = about["shapes"]
        self._openings = {row: Opening(**values) for row, values in about.get("openings", ())}
        self.ch_names: list[str] = about["ch_names"]
        self.units: list[str] = about["units"]
        self.freqs: list[float] = about["freqs"]
        self.band_freqs: list[float] = about.get("band_freqs", [])
        self.step: float = about["step"]
        self.tick: float = about.get("tick", self.step)
        self.times, self.scores = self._open("scores")[:].T
        self.highest = float(np.nanmax(self.scores))

    def seizures(self, params: OnsetParams, until: float = math.inf) -> list[Seizure]:
        """The events as a monitor with these parameters knew them at the time `until`."""
        scale = Scale.learnt(shipped()) if self.band_freqs else Scale.of_ratios(self.tick)
        alarms = Alarms(self.ch_names, params, scale)
        wanted = self.scores >= alarms.release
        wanted[list(self._openings)] = True
        for score in self._scores(np.flatnonzero(wanted & (self.times <= until))):
            alarms.update(score)
        return alarms.seizures

    def rises(self, rows: slice) -> Signal:
        """Each channel's part in some scores, (n_channels, n_rows)."""
        return np.asarray(self._open("rises")[rows, 0].T)

    def bands(self, rows: slice) -> Signal:
        """What each band added to the log-odds of some scores, (n_bands, n_rows); NaN if quiet."""
        return np.asarray(self._open("bands")[rows].T, np.float32)

    def drivers(self, seizure: Seizure) -> tuple[Signal, Signal] | None:
        """Each channel's part and what each band added, in the two seconds that raised an alarm.

        There are none for a seizure that was found in hindsight, or by another score.
        """
        if not self.band_freqs or seizure.alarm > seizure.end:
            return None
        row = int(np.flatnonzero(self.times == seizure.alarm)[0])
        rows = slice(max(row - 1, 0), row + 1)
        return np.fmax.reduce(self.rises(rows), axis=1), np.nanmean(self.bands(rows), axis=1)

    def maps(self, channel: str | None = None) -> Maps:
        """A channel's maps, or their mean over the channels in the commonest unit."""
        if channel is None:
            values, unit = self._open("mean")[:], _commonest(self.units)
        elif channel in self.ch_names:
            row = self.ch_names.index(channel)
            values, unit = self._open("maps")[:, row], self.units[row]
        else:
            raise InputError(f"The channel {channel!r} was not searched for onsets.")
        rows = np.array(values, np.float32).swapaxes(0, 1)
        return Maps(rows[..., 0], rows[..., 1], rows[..., 2:].reshape(len(rows), -1), unit)

    def _scores(self, rows: NDArray[np.intp]) -> Iterator[Score]:
        for batch in batches(len(rows), 2 * len(self.ch_names)):
            for row, parts in zip(
                rows[batch].tolist(), self._open("rises")[rows[batch]], strict=True
            ):
                time, value = float(self.times[row]), float(self.scores[row])
                yield Score(time, value, parts[0], parts[1], opening=self._openings.get(row))

    def _open(self, name: str) -> DiskArray:
        path, shape = self._folder / f"{name}.bin", self._shapes[name]
        n_rows = path.stat().st_size // (np.dtype(_TYPES[name]).itemsize * math.prod(shape))
        return DiskArray(path, _TYPES[name], (n_rows, *shape))


def write_track(
    recording: Recording,
    params: OnsetParams,
    folder: Path,
    progress: Progress = silent,
    *,
    maps: bool = True,
) -> None:
    """Search a recording, and keep its scores; with `maps`, also θ, Lx and each band's part."""
    from .coefficients import FIRST
    from .search import Search, searched

    brain = searched(recording)
    search = Search(brain.sfreq, brain.channels, params, windows=maps, explain=maps)
    shown = [DISPLAY_UNITS.get(channel.unit, DISPLAY_UNITS[""]) for channel in brain.channels]
    units, factors = [unit for unit, _ in shown], np.array([factor for _, factor in shown])
    averaged, openings = np.array(units) == _commonest(units), []
    with ExitStack() as stack:
        files = {name: stack.enter_context((folder / f"{name}.bin").open("wb")) for name in _TYPES}
        of_scores, of_windows = _Rows(files, search.scale.step), _Rows(files, params.step)
        for scores, windows in search.through(brain, progress):
            for score in scores:
                row = of_scores.add(score.time, _score_rows(score, len(FIRST)))
                if score.opening:
                    openings.append((row, asdict(score.opening)))
            for window in windows if maps else ():
                of_windows.add(window.time, _window_rows(window, factors, averaged))
    if maps and not of_windows.shapes:
        raise InputError(
            f"θ and Lx need a step of {params.step:g} s without a break; there is none."
        )
    about = {
        "shapes": of_scores.shapes | of_windows.shapes,
        "ch_names": brain.ch_names,
        "units": units,
        "freqs": search.stream.bank.second.freqs,
        "band_freqs": FIRST.freqs if search.learnt else (),
        "step": params.step,
        "tick": search.scale.step,
        "openings": openings,
    }
    (folder / "track.json").write_text(json.dumps(about), encoding="utf-8")


class _Rows:
    """Writes rows that belong every `step` seconds, with blank ones for skipped time."""

    def __init__(self, files: Mapping[str, IO[bytes]], step: float) -> None:
        self._files, self._step, self._written = files, step, 0
        self.shapes: dict[str, tuple[int, ...]] = {}

    def add(self, time: float, rows: dict[str, Signal]) -> int:
        """Write each file's row, and give its number."""
        place = max(math.floor(time / self._step + 0.5) - 1, self._written)
        for name, row in rows.items():
            for _ in range(place - self._written):
                self._files[name].write(np.full(row.shape, np.nan, _TYPES[name]).tobytes())
            self._files[name].write(row.astype(_TYPES[name]).tobytes())
            self.shapes[name] = row.shape
        self._written = place + 1
        return place


def _score_rows(score: Score, n_bands: int) -> dict[str, Signal]:
    return {
        "scores": np.array([score.time, score.value]),
        "rises": np.array([score.rise, score.since]),
        "bands": np.full(n_bands, np.nan) if score.bands is None else score.bands,
    }


def _window_rows(
    window: "Window", factors: Signal, averaged: NDArray[np.bool_]
) -> dict[str, Signal]:
    sizes = np.dstack([np.sqrt(window.energy), np.abs(window.lx)]) * factors[:, None, None]
    maps = np.dstack([window.theta, sizes])
    maps[~window.alive] = np.nan
    used = averaged & window.alive
    mean = maps[used].mean(axis=0) if used.any() else np.full(maps.shape[1:], np.nan)
    for values in (maps, mean):
        values[..., 1:] = np.log10(np.maximum(values[..., 1:], 1e-30))
    return {"maps": maps, "mean": mean}


def _commonest(units: list[str]) -> str:
    return max(units, key=units.count)
