"""θ, Lx and the alarm score as lanes of the viewer."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...core.onsets.track import Maps, Track
from ...core.recording import Signal
from ..engine.home import Workspace
from ..viewer.layers import Layer, LineLane, MapLane, Window
from ..viewer.sources import LayerSource
from .results import open_track

#: Decades of Lx that the colours span; below them lies only background.
_DECADES = 2.5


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
        rows, stop = [f"{freq:.3g} Hz" for freq in track.freqs], len(track.times) * track.step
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
    """The alarm score under a threshold, in a lane of relative height `weight`."""

    name = "onset score"
    run: str
    threshold: float
    weight: float = 0.8

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        yield _score_lane(open_track(workspace, self.run), self.threshold, self.weight)


def _score_lane(track: Track, threshold: float, weight: float) -> LineLane:
    """Each score is drawn at the end of its step, which is when it was known."""
    top = float(np.ceil(np.clip(track.highest, 1.5 * threshold, 4 * threshold)))
    start, stop = track.step / 2, (len(track.times) + 0.5) * track.step
    title = f"Alarm score, threshold {threshold:g}"
    return LineLane(
        title, np.minimum(track.scores, top), start, stop, (0, top), (), threshold, weight
    )


def _limits(values: Signal) -> tuple[float, float]:
    known = values[np.isfinite(values)]
    low, high = np.quantile(known, (0.02, 0.998)) if known.size else (0.0, 1.0)
    return round(float(low), 2), round(float(high), 2)
