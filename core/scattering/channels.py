"""The method on one channel after another, each held in memory."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..progress import Progress
from ..recording import Recording, Signal
from ..sensors.spans import without
from ..sensors.unusable import usable
from ..threads import thread_stream
from .bank import FilterBank
from .features import coefficients, represent, s2_bytes
from .params import ScatterParams
from .states import states

Arrays = dict[str, NDArray[Any]]

#: Bytes of S2 that all threads work on together.
WORKING_BYTES = 200e6


def unusable_as_missing(recording: Recording) -> Recording:
    """The same frames, but unusable stretches read as NaN, so that no background holds them."""
    kept = usable(recording)
    holes = np.array(without(recording.segments, kept.segments), np.int64).reshape(-1, 2)

    def read(start: int, stop: int, picks: Sequence[int]) -> Signal:
        data = kept.source(start, stop, picks)
        for first, last in holes[(holes[:, 0] < stop) & (holes[:, 1] > start)].tolist():
            data[:, max(first - start, 0) : last - start] = np.nan
        return data

    return replace(kept, segments=recording.segments, source=read)


def each_channel(
    recording: Recording,
    picks: Sequence[int],
    bank: FilterBank,
    params: ScatterParams,
    progress: Progress,
) -> Iterator[Arrays]:
    """The arrays of `Features` that each channel has of its own."""

    def analyse(pick: int) -> Arrays:
        found = coefficients(recording, pick, bank)
        reduced = represent(found, params)
        band = 0 if params.bands == 1 else slice(None)
        return {
            "s0": found.s0,
            "s1": found.s1,
            "s2": found.s2,
            "m": reduced.m,
            "theta": reduced.theta[band],
            "lx": reduced.lx[band],
            "states": states(found, reduced, params).labels.astype(np.int8),
        }

    most = max(int(WORKING_BYTES / s2_bytes(recording, bank)), 1)
    for done, arrays in enumerate(thread_stream(analyse, picks, most=most, ahead=int(most > 4))):
        progress(done / len(picks), f"Scattering {recording.channels[picks[done]].name}")
        yield arrays


def axes_of(recording: Recording, picks: Sequence[int], bank: FilterBank) -> Arrays:
    """The names of the channels and the frequencies of both layers."""
    names = np.array([recording.channels[pick].name for pick in picks])
    return {"channels": names, "freqs1": bank.freqs1, "freqs2": bank.freqs2}


def without_signal(recording: Recording, picks: Sequence[int], live: Iterable[bool]) -> list[str]:
    """A warning that names the channels with nothing to scatter; all of them is an error."""
    names = [recording.channels[pick].name for pick, ok in zip(picks, live, strict=True) if not ok]
    if len(names) == len(picks):
        raise InputError("There is nothing to scatter: every channel is flat or missing (NaN).")
    return [f"Flat or missing (NaN) throughout, so Lx is zero: {', '.join(names)}."] * bool(names)
