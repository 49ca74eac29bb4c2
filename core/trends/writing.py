"""Compute a recording's trends in one pass, and write them as they come."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..progress import Progress, silent
from ..recording import Recording
from ..sensors.channels import DISPLAY_UNITS
from ..sensors.unusable import usable
from ..signal.budget import how_many
from ..signal.resampling import CausalResampler
from .measures import RATE, Measurer
from .regions import Regions, regions_of
from .stored import FREQS, ROWS, About

#: Seconds that are measured together: enough to keep NumPy busy, and few enough for its cache.
_BLOCK = 60
#: The rate must be this many times the spectrogram's top, which the low-pass then leaves whole.
_HEADROOM = 2.5


def write_trends(recording: Recording, folder: Path, progress: Progress = silent) -> None:
    """Leave in a folder what `Trends` reads. Unusable stretches stay blank, as gaps do."""
    if recording.sfreq < (lowest := _HEADROOM * FREQS[-1]):
        raise InputError(f"Trends need a rate of at least {lowest:g} Hz, not {recording.sfreq:g}.")
    recording = usable(recording)
    regions = regions_of(recording)
    unit, factor = DISPLAY_UNITS.get(regions.unit, DISPLAY_UNITS[""])
    about = About(list(regions.sides), list(regions.chains), unit, bool(regions.chains))
    blank, written = about.blank(), 0
    with (folder / ROWS).open("wb") as file:
        for second, rows in _measured(recording, regions, factor):
            progress(second / recording.duration, "Computing the trends")
            file.writelines(blank for _ in range(second - written))
            file.write(rows[max(written - second, 0) :].tobytes())
            written = max(written, second + len(rows))
        file.writelines(blank for _ in range(max(math.floor(recording.duration), 1) - written))
    about.save(folder)


def _measured(
    recording: Recording, regions: Regions, factor: float
) -> Iterator[tuple[int, NDArray[np.void]]]:
    """Blocks of rows, each with the second at which it begins. No filter runs across a gap."""
    pairs = [pair for side in regions.sides.values() for pair in side]
    picks = sorted({pick for pair in pairs for pick in pair if pick is not None})
    size = min(how_many(len(picks), copies=4), round(_BLOCK * recording.sfreq))
    for first, last in recording.segments:
        resampler, measurer = CausalResampler(recording.sfreq, 1.0, RATE), Measurer(regions, picks)
        for start in range(first, last, size):
            second = round(first / recording.sfreq) + resampler.n_steps
            resampler.add(recording.read(start, min(start + size, last), picks))
            taken = []
            while resampler.ready:
                taken.append(resampler.take())
            if taken:
                samples, alive = zip(*taken, strict=True)
                yield second, measurer.measure(factor * np.hstack(samples), np.column_stack(alive))
