"""Take the steps, and their ringing, out of a recording."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..progress import Progress, silent
from ..recording import Recording, Signal, bridge_missing
from ..signal.chunks import Chunk
from .blocks import blocks, in_order, read_double
from .params import CleanParams
from .ringing import Transition, context_length, fit_transition, step_left
from .steps import find_steps


class Step(NamedTuple):
    """A step at `sample`, with what is subtracted around it from sample `start` on."""

    row: int
    sample: int
    size: float
    ringing_peak: float
    start: int
    patch: Signal


def measure_steps(
    recording: Recording, params: CleanParams, progress: Progress = silent
) -> list[Step]:
    """Find and fit every step, in order of time."""
    context = context_length(recording.sfreq, params.ringing)
    pad = max(context, round(3 * max(params.steps.guard, 1) * recording.sfreq))

    def in_block(block: Chunk) -> list[Step]:
        data = read_double(recording, block.first, block.last)
        bridge_missing(data)
        found = find_steps(data, recording.sfreq, params.steps)
        return [
            step._replace(sample=step.sample + block.first, start=step.start + block.first)
            for step in _fitted(data, found, recording.sfreq, params)
            if block.start <= step.sample + block.first < block.stop
        ]

    found = in_order(in_block, blocks(recording, pad), progress, "Looking for steps")
    return sorted((step for steps in found for step in steps), key=lambda step: step.sample)


def _fitted(
    data: Signal, found: list[tuple[int, int]], sfreq: float, params: CleanParams
) -> list[Step]:
    """Fit each step in turn, and take it out of `data` so that it does not disturb the next."""
    context, fits = context_length(sfreq, params.ringing), []
    for index, (row, onset) in enumerate(found):
        first, last = max(onset - context, 0), min(onset + context, data.shape[1])
        later = [time for other, time in found[index + 1 : index + 2] if other == row]
        stop = min([last, *(onset + max(3 * (time - onset) // 4, 2) for time in later)])
        fit = fit_transition(
            data[:, first:last], row, onset - first, stop - first, sfreq, params.ringing
        )
        fits.append(fit._replace(start=first + fit.start))
        data[row, onset:] -= fit.size
        data[row, first + fit.start :][: fit.parts.shape[1]] -= fit.parts.sum(axis=0)
    steps = []
    for (row, onset), fit in zip(found, fits, strict=True):
        excess, error = step_left(data[row], onset, sfreq)
        lasted = abs(fit.size + excess) + 2 * error > abs(fit.size) / 2
        if lasted:
            steps.append(_step(row, onset, fit.given(excess, error), params.ringing.enabled))
    return steps


def _step(row: int, onset: int, fit: Transition, with_ringing: bool) -> Step:
    rise, ringing = fit.parts
    patch = rise + ringing * with_ringing
    changed = np.flatnonzero(np.abs(patch) > 1e-6 * abs(fit.size))
    begin, end = (int(changed[0]), int(changed[-1]) + 1) if changed.size else (0, 0)
    peak = float(np.abs(ringing).max())
    return Step(row, onset, fit.size, peak, fit.start + begin, patch[begin:end].copy())


def without_steps(recording: Recording, steps: list[Step], *, level: bool = True) -> Recording:
    """The recording less each step's patch and, with `level`, its change of level.

    A change of level is carried to the end of its segment, and no further.
    """
    if not steps:
        return recording
    ends = np.array([last for _, last in recording.segments])
    rows, samples = np.array([(step.row, step.sample) for step in steps]).T
    sizes = np.array([step.size for step in steps]) * level
    until = ends[np.searchsorted(ends, samples, "right")]
    starts = np.array([step.start for step in steps])
    stops = starts + [len(step.patch) for step in steps]

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        data = read_double(recording, start, stop, picks)
        throughout = (samples <= start) & (until >= stop)
        carried = np.bincount(rows, sizes * throughout, len(recording.channels))
        data -= carried[list(picks), None]
        wanted = np.asarray(picks)
        for i in np.flatnonzero((samples < stop) & (until > start) & ~throughout):
            data[wanted == rows[i], max(samples[i] - start, 0) : until[i] - start] -= sizes[i]
        for i in np.flatnonzero((starts < stop) & (stops > start)):
            first, last = max(starts[i], start), min(stops[i], stop)
            patch = steps[i].patch[first - starts[i] : last - starts[i]]
            data[wanted == rows[i], first - start : last - start] -= patch
        return data

    return replace(recording, source=source)


def remove_steps(
    data: Signal, sfreq: float, params: CleanParams | None = None
) -> tuple[Signal, list[Step]]:
    """An (n_channels, n_times) array without its steps and ringing, and the steps."""
    params = params or CleanParams()
    recording = Recording.from_array(data, sfreq)
    steps = measure_steps(recording, params)
    return without_steps(recording, steps, level=params.steps.enabled).read(), steps
