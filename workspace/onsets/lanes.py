"""θ, Lx and the alarm score as lanes of the viewer."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from ...core.onsets.coverage import LEARNING, opening_of
from ...core.onsets.track import Maps, Track
from ...core.recording import Signal
from ...core.scattering.bank import hertz
from ...core.signal.budget import how_many
from ..engine.home import Workspace
from ..viewer.layers import Layer, LineLane, MapLane, Marks, Window
from ..viewer.sources import LayerSource
from .results import open_track

#: Decades of Lx that the colours span; below them lies only background.
_DECADES = 2.5
#: Fixed colour scales: a channel's part from background to clearly ictal, and a band's log-odds.
_CHANNEL_LIMITS, _BAND_LIMITS = (1.0, 6.0), (0.0, 3.0)


@dataclass(frozen=True)
class OnsetMaps(LayerSource):
    """θ, and Lx or its `energy`, of one channel or of their mean."""

    name = "onset maps"
    run: str
    channel: str | None = None
    energy: bool = False

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        track, channel = open_track(workspace, self.run), self.channel

        def load() -> tuple[Maps, list[tuple[float, float]]]:
            maps = track.maps(channel)
            return maps, [_limits(values) for values in (maps.theta, maps.energy, maps.lx)]

        key = ["onset maps", self.run, channel]
        maps, (of_theta, of_energy, of_lx) = workspace.cached(key, load)
        rows, stop = [f"{freq:.3g} Hz" for freq in track.freqs], maps.theta.shape[1] * track.step
        of = channel or ("mean of the channels" if len(track.ch_names) > 1 else track.ch_names[0])
        if not channel and len(set(track.units)) > 1:
            of += f" in {maps.unit}"
        yield MapLane(f"θ over λ2, {of}", maps.theta, 0, stop, rows, of_theta)
        title, values, (low, high) = (
            ("Lx energy of the window (RMS)", maps.energy, of_energy)
            if self.energy
            else ("Lx over λ2", maps.lx, of_lx)
        )
        limits = (max(low, high - _DECADES), high)
        yield MapLane(title, values, 0, stop, rows, limits, f"log₁₀ {maps.unit}", "magma")


@dataclass(frozen=True)
class OnsetScore(LayerSource):
    """The alarm score under a threshold, of a `TrackOnsets` or a `DetectOnsets` run."""

    name = "onset score"
    run: str
    threshold: float
    weight: float = 0.8

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        yield _score_lane(open_track(workspace, self.run), self.threshold, self.weight)


@dataclass(frozen=True)
class OnsetDrivers(LayerSource):
    """What drove the score: each channel's part, and what each band added on the leading one."""

    name = "onset drivers"
    run: str

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        track = open_track(workspace, self.run)
        first = min(max(math.floor(window.start / track.tick) - 1, 0), len(track.times) - 1)
        last = min(max(math.ceil(window.stop / track.tick), first + 1), len(track.times))
        each = math.ceil((last - first) / window.width)
        size = how_many(len(track.ch_names), copies=4, multiple=each)

        def highest(read: Callable[[slice], Signal]) -> Signal:
            parts = (read(slice(at, min(at + size, last))) for at in range(first, last, size))
            return np.hstack([np.fmax.reduceat(p, range(0, p.shape[1], each), 1) for p in parts])

        rises = highest(track.rises)
        start, stop = first * track.tick, (first + each * rises.shape[1]) * track.tick
        short = {c.name: c.short_name for c in workspace.recordings.open(window.recording).channels}
        names = [short.get(name, name) for name in track.ch_names]
        yield MapLane("Score by channel", rises, start, stop, names, _CHANNEL_LIMITS, weight=1.2)
        if track.band_freqs:
            rows, added = [hertz(freq) for freq in track.band_freqs], highest(track.bands)
            added[np.isnan(added) & np.isfinite(rises).any(axis=0)] = 0
            title = "What each band adds, on the leading channel"
            yield MapLane(title, added, start, stop, rows, _BAND_LIMITS, "log-odds", "magma")


@dataclass(frozen=True)
class Unsearched(LayerSource):
    """The opening of a recording, in which the alarm learns its baseline."""

    name = "onset opening"

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        pieces = opening_of(workspace.recordings.open(window.recording))
        legend = f"Not searched: {LEARNING}"
        yield Marks(
            [replace(piece, label="Not searched") for piece in pieces], "muted", "shade", legend
        )


def _score_lane(track: Track, threshold: float, weight: float) -> LineLane:
    """Each score is drawn at the end of its step, which is when it was known."""
    top = float(np.ceil(np.clip(track.highest, 1.5 * threshold, 4 * threshold)))
    start, stop = track.tick / 2, (len(track.times) + 0.5) * track.tick
    title = f"Seizure score, threshold {threshold:g}"
    return LineLane(
        title, np.minimum(track.scores, top), start, stop, (0, top), (), threshold, weight
    )


def _limits(values: Signal) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    low, high = np.quantile(known, (0.02, 0.998)) if known.size else (0.0, 1.0)
    return round(float(low), 2), round(float(high), 2)
