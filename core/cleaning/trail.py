"""What each stage took away, kept so that the signal can be shown before and after any of them.

The steps and the trend are a few numbers each, and the reference is one trace for each group of
channels, so no stage needs a copy of the recording.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..io.disk import DiskArray
from ..io.store import open_store
from ..recording import Recording, Signal
from .blocks import read_double
from .destep import Step, without_steps
from .robust import Indices
from .trend import Trend

SIGNAL_FOLDER = "signal"
#: The signal before components and filters, where any of those is on.
UNFILTERED_FOLDER = "unfiltered"
_NUMBERS, _REFERENCES = "trail.npz", "references.f32"

#: The parts of cleaning that can be looked at alone, each with its stages.
PARTS = {
    "steps": ("steps", "ringing"),
    "detrend": ("detrend",),
    "inpaint": ("inpaint",),
    "reref": ("reref",),
    "filters": ("components", "line", "bandpass"),
}


def has_trail(folder: Path) -> bool:
    """Whether cleaning kept its trail in this folder."""
    return (folder / _NUMBERS).is_file()


def save_trail(
    folder: Path,
    recording: Recording,
    steps: list[Step],
    trend: Trend | None,
    n_groups: int,
    groups: Indices,
) -> None:
    """Keep the steps, the brain channels' trend, and whose reference each channel lost, or -1."""
    np.savez(
        folder / _NUMBERS,
        picks=recording.brain_picks(),
        segments=recording.segments,
        n_groups=n_groups,
        groups=groups,
        places=np.array([(s.row, s.sample, s.start, len(s.patch)) for s in steps], int),
        sizes=[step.size for step in steps],
        patches=np.concatenate([np.zeros(0), *(step.patch for step in steps)]),
        **(trend._asdict() if trend else {}),
    )


def save_references(folder: Path, start: int, references: Signal) -> None:
    """Keep what was subtracted from each group, (n_groups, n_times), from sample `start` on."""
    path, values = folder / _REFERENCES, references.T.astype("<f4")
    with open(path, "r+b" if path.exists() else "wb") as file:
        file.seek(start * values.itemsize * len(references))
        file.write(values.tobytes())


class Trail:
    """The signals between the stages of one cleaning. `raw` has the channels that it was given."""

    def __init__(self, folder: Path, raw: Recording) -> None:
        with np.load(folder / _NUMBERS) as file:
            numbers = dict(file)
        self._folder, self._groups = folder, numbers["groups"]
        self._n_groups = int(numbers["n_groups"])
        patches, steps = numbers["patches"], []
        for (row, sample, start, length), size in zip(
            numbers["places"].tolist(), numbers["sizes"].tolist(), strict=True
        ):
            steps.append(Step(row, sample, size, 0.0, start, patches[:length]))
            patches = patches[length:]
        segments = tuple((first, last) for first, last in numbers["segments"].tolist())
        level = detrended = without_steps(replace(raw, segments=segments), steps)
        if "coefficients" in numbers:
            trend = Trend(*(numbers[name] for name in Trend._fields))
            detrended = _without_trend(level, trend, numbers["picks"].tolist())
        cleaned = referenced = open_store(folder / SIGNAL_FOLDER)
        if (folder / UNFILTERED_FOLDER).is_dir():
            referenced = open_store(folder / UNFILTERED_FOLDER)
        repaired = self._with_reference(referenced, 1)
        self._signals = [raw, level, detrended, repaired, referenced, cleaned]

    @property
    def changed_reference(self) -> bool:
        """Whether any channel was re-referenced."""
        return bool((self._groups >= 0).any())

    def around(self, part: str) -> tuple[Recording, Recording]:
        """The signal before and after one of `PARTS`."""
        index = list(PARTS).index(part)
        return self._signals[index], self._signals[index + 1]

    def raw_in_new_reference(self) -> Recording:
        """The raw signal less the reference that cleaning subtracted."""
        return self._with_reference(self._signals[0], -1)

    def _with_reference(self, signal: Recording, sign: int) -> Recording:
        shape = signal.segments[-1][1], self._n_groups
        references = DiskArray(self._folder / _REFERENCES, "<f4", shape)

        def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
            data, groups = read_double(signal, start, stop, picks), self._groups[list(picks)]
            stored = references[start:stop].T
            data[groups >= 0, : stored.shape[1]] += sign * stored[groups[groups >= 0]]
            return data

        return replace(signal, source=source)


def _without_trend(signal: Recording, trend: Trend, fitted: list[int]) -> Recording:
    places = {row: place for place, row in enumerate(fitted)}

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        data = read_double(signal, start, stop, picks)
        rows = [row for row, pick in enumerate(picks) if pick in places]
        data[rows] -= trend.read(start, stop, [places[picks[row]] for row in rows])
        return data

    return replace(signal, source=source)
