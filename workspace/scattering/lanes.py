"""The viewer's layer "scattering": scalogram, S2, Rx, Lx and states under the trace."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...core.scattering.bank import Floats, hertz
from ...core.scattering.params import ScatterParams
from ...core.scattering.reduction import theta_clusters, weighted
from ...core.sensors.channels import DISPLAY_UNITS
from ..engine.home import Workspace
from ..engine.selection import Selection
from ..viewer.layers import Layer, MapLane, StateLane, Window
from ..viewer.sources import LayerSource
from .analysis import Analysis, analyse

#: From the weakest state to the strongest; fewer states use the first and the last ones.
_STATE_COLOURS = ("grid", "c7", "c2", "c3", "c5", "c1")


@dataclass(frozen=True)
class ScatteringLanes(LayerSource):
    """`lx` is "all", "representatives" or "weighted"; `inspect` a λ2 in Hz to show S2 and Rx at."""

    name = "scattering"
    channel: str
    cleaned: str | None
    params: ScatterParams
    lx: str
    inspect: float | None

    def layers(self, workspace: Workspace, window: Window) -> Iterator[Layer]:
        source = Selection(window.recording, [self.channel], self.cleaned)
        analysis = analyse(workspace, source, (window.start + window.stop) / 2, self.params)
        return _lanes(analysis, window, self.lx, self.inspect)


def _lanes(analysis: Analysis, window: Window, lx: str, inspect: float | None) -> Iterator[Layer]:
    found, (frames, start, stop) = analysis.coefficients, _frames(analysis, window)
    unit, factor = DISPLAY_UNITS[analysis.signal.channels[0].unit]
    lambda1 = [hertz(freq) for freq in found.bank.freqs1]

    def on_grid(values: NDArray[Any], blank: float = np.nan) -> Floats:
        return np.where(frames >= 0, values[..., frames], blank)

    def amplitudes(title: str, values: Floats, rows: list[str]) -> MapLane:
        limits = (0.0, float(np.quantile(_thinned(values), 0.985) or values.max()) * factor)
        return MapLane(title, on_grid(values) * factor, start, stop, rows, limits, unit, "magma")

    decibels = 20 * np.log10(np.maximum(found.s1 * factor, 1e-30))
    low, high = np.quantile(_thinned(decibels.compress(found.valid, axis=1)), [0.05, 0.999])
    limits = (round(max(low, high - 50)), round(high))
    title = f"Scalogram S1 of {analysis.signal.ch_names[0]}, by λ1"
    yield MapLane(title, on_grid(decibels), start, stop, lambda1, limits, f"dB re 1 {unit}")
    if inspect:
        index = int(np.abs(np.log(found.bank.freqs2 / inspect)).argmin())
        where = f"at λ2 = {hertz(found.bank.freqs2[index])}, by λ1"
        yield amplitudes(f"S2 {where}", found.s2[:, index], lambda1)
        yield amplitudes(f"Rx {where}", _rx(analysis, index), lambda1)
    yield amplitudes(*_lx(analysis, lx))
    count = analysis.states.k
    yield StateLane(
        "States of Lx" if analysis.params.cluster_on == "lx" else "States of plain scattering",
        on_grid(analysis.states.labels, -1),
        start,
        stop,
        [f"s{number + 1}" for number in range(count)],
        [_STATE_COLOURS[0], *_STATE_COLOURS[len(_STATE_COLOURS) - count + 1 :]],
    )


def _frames(analysis: Analysis, window: Window) -> tuple[NDArray[np.intp], float, float]:
    """The frame at each even step over the window, -1 in gaps, and the steps' limits in seconds."""
    found = analysis.coefficients
    step = found.bank.hop / found.bank.sfreq
    ends = np.clip([window.start - step, window.stop + step], analysis.start, analysis.stop)
    first, last = ((ends - analysis.start) // step).astype(int)
    times = np.arange(first, last + 1) * step
    frames = np.searchsorted(found.times, times - step / 2).clip(max=len(found.times) - 1)
    known = (np.abs(found.times[frames] - times) < step) & found.valid[frames]
    start = analysis.start + (first - 0.5) * step
    return np.where(known, frames, -1), start, start + len(times) * step


def _rx(analysis: Analysis, index: int) -> Floats:
    from ...core.scattering.features import excess_at

    found = analysis.coefficients
    rx = np.zeros_like(found.s1)
    rx[:, found.valid] = excess_at(found, analysis.params, index).to_the(analysis.params.p)[:, 0]
    return rx


def _lx(analysis: Analysis, view: str) -> tuple[str, Floats, list[str]]:
    """The lane's title, rows and labels; the bands of λ1 lie one above the other."""
    reduced, freqs = analysis.representation, analysis.coefficients.bank.freqs2
    lx = weighted(reduced.lx, reduced.theta) if view == "weighted" else reduced.lx
    kept = [
        [cluster.best for cluster in theta_clusters(theta)]
        if view == "representatives"
        else list(range(len(freqs)))
        for theta in reduced.theta
    ]
    title = {"weighted": "Lx weighted by θ", "representatives": "Lx at the representatives"}
    bands = f", in {len(kept)} bands of λ1 from fast to slow" * (len(kept) > 1)
    return (
        f"{title.get(view, 'Lx')}, by λ2{bands}",
        np.vstack([band[rows] for band, rows in zip(lx, kept, strict=True)]),
        [hertz(freqs[row]) for rows in kept for row in rows],
    )


def _thinned(values: Floats) -> Floats:
    """Enough frames to set a colour scale by."""
    return values[:, :: max(values.size // 40_000, 1)]
