"""The scattering transform (equations 8 to 11), with each band at a rate of its own."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ..progress import Progress, silent
from ..signal.budget import VALUES_IN_CACHE
from ..threads import thread_map
from .bank import FilterBank, Floats
from .filtering import Spectra, averaged
from .plan import CONTEXT, Plan, Stage, phi_width, plan_for

#: A tile is at least this many margins long, so that the margins waste little.
_MARGINS_A_TILE = 8

#: NumPy copies rows that are shorter than its buffer before it works on them; a block's are.
_BUFFER = 256


@dataclass(frozen=True)
class Scattering:
    """Coefficients in the signal's unit, float32; frequencies in Hz, highest first.

    `s0` is (n_channels, n_frames), `s1` (n_channels, n_λ1, n_frames) and `s2`
    (n_channels, n_λ1, n_λ2, n_frames). Paths that the bank leaves out are zero.
    """

    times: Floats
    freqs1: Floats
    freqs2: Floats
    s0: Floats
    s1: Floats
    s2: Floats


def transform(
    data: Floats,
    bank: FilterBank,
    start: int = 0,
    stop: int | None = None,
    *,
    progress: Progress = silent,
) -> Scattering:
    """Scatter finite (n_channels, n_times) data, mirrored at both ends.

    Frames lie every `bank.hop` samples from `start` to before `stop`; the samples outside serve
    as context. Times count from the first sample.
    """
    data = np.atleast_2d(data)
    centres = np.arange(start, data.shape[1] if stop is None else stop, bank.hop)
    n1, n2 = len(bank.first), len(bank.second)
    s0, s1, s2 = (
        np.zeros((len(data), *inner, len(centres)), np.float32) for inner in ((), (n1,), (n1, n2))
    )
    wanted = max(VALUES_IN_CACHE, _MARGINS_A_TILE * bank.pad) // bank.hop
    step = max(math.ceil(len(centres) / max(round(len(centres) / wanted), 1)), 1)
    plan = plan_for(bank, step)
    n_times = plan.first.n_in * bank.hop
    height = max(VALUES_IN_CACHE // (plan.first.n_out * bank.hop), 1)

    def fill(corner: tuple[int, int]) -> None:
        progress((corner[0] + corner[1] / len(centres)) / len(data), "Scattering")
        rows, frames = slice(corner[0], corner[0] + height), slice(corner[1], corner[1] + step)
        tile = _mirrored(data[rows], centres[corner[1]] - plan.lead * bank.hop, n_times)
        into = s0[rows, frames], s1[rows, :, frames], s2[rows, :, :, frames]
        with np.errstate():  # which also restores the buffer's size
            np.setbufsize(_BUFFER)
            _scatter(tile, bank, plan, *into)

    corners = [(r, f) for r in range(0, len(data), height) for f in range(0, len(centres), step)]
    thread_map(fill, corners)
    return Scattering(centres / bank.sfreq, bank.freqs1, bank.freqs2, s0, s1, s2)


def _scatter(
    tile: Floats, bank: FilterBank, plan: Plan, s0: Floats, s1: Floats, s2: Floats
) -> None:
    """Fill S0, S1 and S2 from the (n_channels, n_times) that a plan asks for."""
    (first, second, counts), phi, n_frames = plan, phi_width(bank), s0.shape[-1]
    level = tile.mean(axis=-1, keepdims=True)
    centred = (tile - level).astype(np.float32)  # an offset would use up float32's digits
    size = np.abs(centred).max(axis=-1, keepdims=True).clip(np.finfo(np.float32).tiny)
    centred /= size  # squares of teslas would underflow
    signal = Spectra.empty(first, (len(tile), 1), 1, bank.hop)
    smooth = signal.fill(slice(0, 1), centred[:, None], bank.hop, phi)
    s0[:] = smooth[:, 0, plan.lead : plan.lead + n_frames] * size + level

    n_fast = max(counts[: second.n_fast], default=0)
    top_rate = max(band.rate for band in first.bands)
    u1 = Spectra.empty(second, (len(tile), len(first.bands)), n_fast, top_rate)

    def first_order(rows: slice) -> None:
        rate = first.bands[rows.start].rate
        bands = range(rows.start, rows.stop)
        parts = [signal.envelope(slice(0, 1), index)[..., : first.n_out * rate] for index in bands]
        smooth = u1.fill(rows, np.hstack(parts) if len(parts) > 1 else parts[0], rate, phi)
        frames = smooth[..., second.lead + CONTEXT :][..., :n_frames]
        np.multiply(frames, size[..., None], out=s1[:, rows])

    def second_order(index: int) -> None:
        rate = second.bands[index].rate
        for rows in _in_cache(0, counts[index], len(tile) * rate * second.n_out):
            smooth = averaged(u1.envelope(rows, index), rate, phi)
            frames = smooth[..., CONTEXT : CONTEXT + n_frames]
            np.multiply(frames, size[..., None], out=s2[:, rows, index])

    # Very long wavelets make one large tile, which then shares out its bands instead.
    each: Callable[..., Iterable[None]] = thread_map if tile.size > 3 * VALUES_IN_CACHE else map
    list(each(first_order, _of_one_rate(first, len(tile))))
    list(each(second_order, range(len(second.bands))))


def _of_one_rate(stage: Stage, n_channels: int) -> Iterator[slice]:
    """Neighbouring bands whose envelopes can be handled together."""
    for rate, group in groupby(range(len(stage.bands)), lambda index: stage.bands[index].rate):
        rows = list(group)
        yield from _in_cache(rows[0], rows[-1] + 1, n_channels * rate * stage.n_out)


def _in_cache(start: int, stop: int, values_each: int) -> list[slice]:
    """Rows in groups that about fill the cache: smaller ones lose more to Python's calls."""
    size = max(2 * VALUES_IN_CACHE // values_each, 1)
    return [slice(row, min(row + size, stop)) for row in range(start, stop, size)]


def _mirrored(data: Floats, start: int, count: int) -> Floats:
    """`count` samples from `start`, reflected at both ends of the data as often as it takes."""
    n_times = data.shape[-1]
    if start >= 0 and start + count <= n_times:
        return data[:, start : start + count]
    before, after = max(-start, 0), max(start + count - n_times, 0)
    first = 0 if before or after >= n_times - start else start
    part = data[:, first : n_times if after else max(start + count, before + 1)]
    padded = np.pad(part, ((0, 0), (before, after)), mode="reflect")
    return padded[:, start + before - first :][:, :count]
