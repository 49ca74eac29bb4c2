"""The rate and the gaps that a time stamp on every sample implies."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..signal.budget import how_many
from .disk import Sliceable

#: Rates of real amplifiers, to which a rate measured from unsteady stamps is rounded.
COMMON_RATES = (
    *(50, 100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600, 1000, 1024, 1200),
    *(1600, 2000, 2048, 2400, 4000, 4096, 5000, 8000, 8192, 10_000, 16_000, 16_384, 20_000),
)
STAMPS_AT_ONCE = how_many(1, copies=16)


@dataclass
class Clock:
    """What the stamps say. `breaks` are as in `Draft`; `origin` is the first stamp."""

    sfreq: float
    origin: float
    breaks: dict[int, float | None] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def read_clock(
    stamps: Sliceable, stated: float | None = None, *, scale: float = 1.0, arrivals: bool = False
) -> Clock | None:
    """Read stamps, in units of `scale` seconds; None if they do not advance.

    A `stated` rate is kept. `arrivals` are stamps that a computer put on packets as they came.
    """
    first = next(_blocks(stamps), None)
    if first is None or len(first[0]) < 2:
        return None
    steps = np.diff(first[1]) / np.diff(first[0]) * scale
    if not (steps > 0).any() or np.mean(steps < 0) > 0.4:
        return None
    usual = float(np.quantile(steps[steps > 0], 0.95, method="lower"))
    step = float(np.mean(steps[np.abs(steps) <= 5 * usual]))
    if not step > 0:
        return None
    median = float(np.median(steps))
    steady = not arrivals and usual < 1.55 * median and (np.abs(steps) > median / 4).all()
    step = median if steady else step
    limit = 0.55 * step if steady else max(5 * usual, 1.0 if arrivals else 0.25)
    jumps, n_steps, elapsed, jitter = _scan(stamps, scale, step, limit)
    if not elapsed > 0:
        return None
    measured = n_steps / elapsed
    ticks = np.flatnonzero(steps)
    if 2 < len(ticks) < len(steps) / 50 and not jumps:  # stamps in whole seconds, say
        indices, times = (values[ticks[[0, -1]] + 1] for values in first)
        measured = float(np.ptp(indices) / np.ptp(times) / scale)
        jitter = elapsed / float(np.ptp(indices))
    rate = stated or _rounded(measured, jitter * (len(jumps) + 1) ** 0.5 / elapsed, bool(steady))
    origin = float(first[1][0]) * scale
    clock = Clock(rate, origin)
    stretch = measured / rate if abs(measured / rate - 1) > 0.2 else 1.0
    ahead = origin
    for index, (before, after) in jumps.items():
        ahead += min(after - before - 1 / measured, 0)
        clock.breaks[index] = (after - ahead) * stretch if after > before else None
    if n_back := list(clock.breaks.values()).count(None):
        clock.warnings.append(
            f"Time runs backwards at {n_back:,} place(s). The parts are shown end to end."
        )
    if abs(measured / rate - 1) > 0.01:
        clock.warnings.append(f"The time stamps suggest {measured:.5g} Hz; {rate:g} Hz is used.")
    elif not (steady or stated or (arrivals and math.isclose(measured, rate, rel_tol=1e-3))):
        clock.warnings.append(
            f"The time stamps are uneven. They average {measured:.5g} Hz, and the samples are "
            f"taken as evenly spaced at {rate:g} Hz; --sfreq sets another rate."
        )
    return clock


def _blocks(stamps: Sliceable) -> Iterator[tuple[NDArray[np.int64], NDArray[np.float64]]]:
    """The known stamps and their samples; each block starts with the last of the one before."""
    indices, times = np.zeros(0, np.int64), np.zeros(0)
    for start in range(0, stamps.shape[0], STAMPS_AT_ONCE):
        block = np.asarray(stamps[start : start + STAMPS_AT_ONCE], float).reshape(-1)
        known = np.flatnonzero(np.isfinite(block))
        indices, times = np.r_[indices[-1:], known + start], np.r_[times[-1:], block[known]]
        yield indices, times


def _scan(
    stamps: Sliceable, scale: float, step: float, limit: float
) -> tuple[dict[int, tuple[float, float]], int, float, float]:
    """The stamps around each jump; then the steps, their time and their largest error elsewhere."""
    jumps, n_steps, elapsed, jitter = {}, 0, 0.0, 0.0
    for indices, times in _blocks(stamps):
        counts, spans = np.diff(indices), np.diff(times) * scale
        errors = np.abs(spans - counts * step)
        even = errors <= limit
        for at in np.flatnonzero(~even):
            jumps[int(indices[at + 1])] = (float(times[at] * scale), float(times[at + 1] * scale))
        n_steps += int(counts[even].sum())
        elapsed += float(spans[even].sum())
        jitter = max(jitter, float(errors[even].max(initial=0)))
    return jumps, n_steps, elapsed, jitter


def _rounded(rate: float, error: float, steady: bool) -> float:
    """The plainest rate that the stamps allow, given their relative error."""
    error = min(max(error, 1e-7), 0.02)
    nearest = min(COMMON_RATES, key=lambda common: abs(common - rate))
    if math.isclose(nearest, rate, rel_tol=error if steady else max(error, 0.01)):
        return float(nearest)
    plain = (round(rate, digits) for digits in range(12))
    return next((value for value in plain if math.isclose(value, rate, rel_tol=error)), rate)
