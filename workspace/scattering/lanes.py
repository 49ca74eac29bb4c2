"""The viewer's layer "scattering": scalogram, S2, Rx, Lx, score and states under the trace."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.errors import InputError
from ...core.scattering.bank import Floats, hertz
from ...core.scattering.params import ScatterParams
from ...core.scattering.reduction import theta_clusters, weighted
from ...core.sensors.channels import DISPLAY_UNITS
from ..engine.home import Workspace
from ..engine.selection import Selection
from ..viewer.layers import Layer, LineLane, MapLane, StateLane, Window
from ..viewer.sources import LayerSource
from .analysis import Analysis, analyse
from .scores import Searched, searched_in
from .timeline import Timeline

#: From the weakest state to the strongest, as `assets/scattering/scattering.css` names them.
_STATE_COLOURS = ("grid", "state2", "state3", "state4", "state5", "state6")

#: The scalogram's colours span these quantiles, and at most so many dB.
_DECIBEL_QUANTILES, _DECIBEL_RANGE = (0.05, 0.999), 50

#: S2 and Rx reach full colour at this quantile, judged on about so many values.
_FULL_COLOUR, _SCALE_VALUES = 0.985, 40_000

#: The parts of the score reach full colour at this many backgrounds, as a clear spike does.
_FULL_LEVEL = 4.0

_TITLES = {"weighted": "Lx weighted by θ", "representatives": "Lx at the representatives"}


@dataclass(frozen=True)
class Setting:
    """The parameters of a picture, on the raw signal or a cleaned one."""

    params: ScatterParams
    cleaned: str | None = None


@dataclass(frozen=True)
class ScatteringLanes(LayerSource):
    """One channel's lanes.

    `lx` is "all", "representatives", "weighted" or "scored", and `inspect` a λ2 in Hz to show S2
    and Rx at. The `method` "lx" or "paper" adds its score. A `pinned` setting gets a map of its
    own, and sets the colour scale of both.

    `moved_from` are the parameters on screen before a control moved. It asks for a quick picture:
    without states and, if the transform must be done again, from the window's surroundings alone.
    """

    name = "scattering"
    channel: str
    cleaned: str | None
    params: ScatterParams
    lx: str
    inspect: float | None
    scale_rows: bool = True
    method: str = "default"
    threshold: float = 0.5
    pinned: Setting | None = None
    moved_from: ScatterParams | None = None

    @property
    def quick(self) -> bool:
        """Whether a full picture is to follow."""
        return self.moved_from is not None

    def layers(self, workspace: Workspace, window: Window) -> Iterator[Layer]:
        now = _View(workspace, window, self.channel, Setting(self.params, self.cleaned))
        before = replace(now, setting=self.pinned) if self.pinned else None
        if self.moved_from and self.moved_from.up_to("transform") != self.params.up_to("transform"):
            now = replace(now, preview=True)
        analysis = now.analysis
        grid = Timeline.over(window, analysis.coefficients, analysis.start)
        if not before:
            yield _scalogram(analysis, grid)
        if self.inspect:
            yield from _inspected(analysis, grid, self.inspect)
        locked = before.analysis if before else analysis
        for view, word in ((before, "Pinned: "), (now, "Now: ")) if before else ((now, ""),):
            lane = _scored(view) if self.lx == "scored" else self._lx(view, locked)
            note = " (preview)" if view.preview and not view.analysis.is_whole else ""
            yield replace(lane, title=word + lane.title + note)
        try:
            if self.method == "paper":
                yield from self._published(now)
                return
            if self.method == "lx":
                yield self._score(now, before)
        except InputError as error:  # the maps are still worth seeing
            yield StateLane(f"No score: {error}", [-1], *grid.limits)
        labels = None if self.quick else analysis.states.labels
        clustered = "Lx" if self.params.cluster_on == "lx" else "plain scattering"
        shown = np.full(len(grid.times), -1) if labels is None else grid.cut(labels, -1)
        yield _states(f"States of {clustered}", shown, grid, 0 if self.quick else analysis.states.k)

    def _lx(self, view: _View, locked: Analysis) -> MapLane:
        """The bands of λ1 lie one above the other. The colours are `locked`'s, whatever p."""
        analysis = view.analysis
        reduced, freqs = analysis.representation, analysis.coefficients.bank.freqs2
        grid = Timeline.over(view.window, analysis.coefficients, analysis.start)
        lx = grid.cut(reduced.lx)
        lx = weighted(lx, reduced.theta) if self.lx == "weighted" else lx
        kept = [
            [cluster.best for cluster in theta_clusters(theta)]
            if self.lx == "representatives"
            else list(range(len(freqs)))
            for theta in reduced.theta
        ]
        unit, factor = DISPLAY_UNITS[analysis.signal.channels[0].unit]
        scales = _scales_at(locked, freqs, len(kept)) * factor
        starts = np.cumsum([0, *map(len, kept)]).tolist()
        spans = [f"λ1 {hertz(low)} to {hertz(high)}" for high, low in reduced.band_freqs]
        lane = MapLane(
            f"{_TITLES.get(self.lx, 'Lx')}, by λ2, at p = {analysis.params.p:g}",
            np.vstack([band[rows] for band, rows in zip(lx, kept, strict=True)]) * factor,
            *grid.limits,
            [hertz(freqs[row]) for rows in kept for row in rows],
            (0.0, float(scales.max())),
            unit,
            "magma",
            weight=min(1 + (len(kept) - 1) / 3, 2),
            dividers=list(zip(starts, spans, strict=False)) if len(kept) > 1 else [],
        )
        if not self.scale_rows:
            return lane
        own = np.concatenate([band[rows] for band, rows in zip(scales, kept, strict=True)])
        title = f"{lane.title}; each row on its own scale"
        return replace(lane, title=title, limits=(0, 1), row_scales=own, scale_unit="× row's scale")

    def _score(self, now: _View, before: _View | None) -> LineLane:
        views = [before, now] if before else [now]
        searched = [view.searched("lx") for view in views]
        grid = Timeline.even(now.window, searched[-1])
        return LineLane(
            f"Lx score of {self.channel}; drag the threshold",
            [grid.joined(parts, [part.score().values for part in parts]) for parts in searched],
            *grid.limits,
            names=["Pinned", "Now"] if before else [],
            threshold=self.threshold,
            colours=["c7", "c0"][-len(views) :],
            draggable=True,
        )

    def _published(self, now: _View) -> Iterator[Layer]:
        """The score and the states of the paper's detector, which does not standardise Lx."""
        parts = [] if self.quick else now.searched("paper")
        grid, judged = Timeline.even(now.window, parts), [part.judged() for part in parts]
        yield LineLane(
            f"Score of {self.channel} as published; 0.5 and above is the strongest state",
            grid.joined(parts, [found.values for found in judged]),
            *grid.limits,
            threshold=self.threshold,
            draggable=True,
        )
        count = max((found.states.k for found in judged), default=0)
        # Where two stretches meet, the strongest state of each keeps the strongest colour.
        labels = [np.where(f.strongest, count - 1, f.states.labels) for f in judged]
        title = "States that the published detector used"
        yield _states(title, np.nan_to_num(grid.joined(parts, labels), nan=-1), grid, count)


def state_colours(count: int) -> list[str]:
    """The colours of so many states: the background's, and then those up to the strongest."""
    return [_STATE_COLOURS[0], *_STATE_COLOURS[len(_STATE_COLOURS) - count + 1 :]][:count]


@dataclass(frozen=True)
class _View:
    """One setting of one channel in a window."""

    workspace: Workspace
    window: Window
    channel: str
    setting: Setting
    preview: bool = False

    @property
    def source(self) -> Selection:
        return Selection(self.window.recording, [self.channel], self.setting.cleaned)

    @cached_property
    def analysis(self) -> Analysis:
        start, stop, params = self.window.start, self.window.stop, self.setting.params
        whole = analyse(self.workspace, self.source, (start + stop) / 2, params, self.window.check)
        return whole.preview(start, stop) if self.preview else whole

    def searched(self, method: str) -> list[Searched]:
        params = self.setting.params
        return list(searched_in(self.workspace, self.source, self.window, method, params))


def _scalogram(analysis: Analysis, grid: Timeline) -> MapLane:
    found = analysis.coefficients
    unit, factor = DISPLAY_UNITS[analysis.signal.channels[0].unit]

    def decibels(values: Floats) -> Floats:
        return np.asarray(20 * np.log10(np.maximum(values * factor, np.finfo(np.float32).tiny)))

    usual = _thinned(found.s1.compress(found.valid, axis=1))
    low, high = decibels(np.quantile(usual, _DECIBEL_QUANTILES))
    return MapLane(
        f"Scalogram S1 of {analysis.signal.ch_names[0]}, by λ1",
        decibels(grid.cut(found.s1)),
        *grid.limits,
        [hertz(freq) for freq in found.bank.freqs1],
        (round(max(low, high - _DECIBEL_RANGE)), round(high)),
        f"dB re 1 {unit}",
    )


def _inspected(analysis: Analysis, grid: Timeline, rate: float) -> Iterator[MapLane]:
    """S2 and Rx at one λ2, both in the colours of S2, so that ρ's effect shows."""
    found = analysis.coefficients
    unit, factor = DISPLAY_UNITS[analysis.signal.channels[0].unit]
    index = int(np.abs(np.log(found.bank.freqs2 / rate)).argmin())
    s2, rx = found.s2[:, index], np.zeros_like(found.s1)
    rx[:, found.valid] = analysis.excess[index].to_the(analysis.params.p)[:, 0]
    limits = 0.0, float(np.quantile(_thinned(s2), _FULL_COLOUR) or s2.max()) * factor
    rows = [hertz(freq) for freq in found.bank.freqs1]
    for name, values in (("S2", s2), ("Rx", rx)):
        title = f"{name} at λ2 = {hertz(found.bank.freqs2[index])}, by λ1"
        yield MapLane(title, grid.cut(values) * factor, *grid.limits, rows, limits, unit, "magma")


def _scored(view: _View) -> MapLane:
    """The parts of Lx that the `lx` detector adds up, each against its background."""
    from ...core.scattering.score import in_backgrounds, relative_lx, spike_background, terms

    parts, params = view.searched("lx"), view.setting.params
    grid, title = Timeline.even(view.window, parts), f"Lx as scored, by λ2, at p = {params.p:g}"
    if not parts:
        return MapLane(title, [[np.nan]], *grid.limits)
    bank, dividers, values = parts[0].found.bank, [], []
    rows: list[str] = []
    for term in terms(bank):
        dividers.append((len(rows), f"{term.name}: × {term.weight:g}"))
        rows += [hertz(freq) for freq in bank.freqs2[term.second]]
    for part in parts:
        values.append(np.zeros((len(rows), len(part.found.times))))
        if part.found.valid.any():
            background = spike_background(part.found, params)
            lx = np.vstack([relative_lx(background, term) for term in terms(bank)])
            values[-1][:, part.found.valid] = in_backgrounds(lx, params.p)
    shown, limits = grid.joined(parts, values), (0, _FULL_LEVEL)
    return MapLane(
        title, shown, *grid.limits, rows, limits, "× background", "magma", 1.4, dividers=dividers
    )


def _scales_at(locked: Analysis, freqs: Floats, n_bands: int) -> Floats:
    """An analysis's row scales, carried over to other λ2 and perhaps another number of bands."""
    scales, own = locked.row_scales, locked.coefficients.bank.freqs2
    if len(scales) != n_bands:
        scales = np.tile(np.linalg.norm(scales, axis=0), (n_bands, 1))
    return np.exp([np.interp(-np.log(freqs), -np.log(own), np.log(band)) for band in scales])


def _states(title: str, labels: Floats, grid: Timeline, count: int) -> StateLane:
    names = [f"s{number + 1}" for number in range(count)]
    return StateLane(title, labels, *grid.limits, names, state_colours(count))


def _thinned(values: Floats) -> Floats:
    """Enough frames to set a colour scale by."""
    return values[:, :: max(values.size // _SCALE_VALUES, 1)]
