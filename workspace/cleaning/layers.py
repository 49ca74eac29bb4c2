"""The mask and the steps, on the viewer's time axis."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..engine.home import Workspace
from ..viewer.layers import Layer, MapLane, Marks, Mask, Window
from ..viewer.sources import LayerSource
from .results import open_mask

_MAP_BINS = 240
_MAP_ROWS = 64


@dataclass(frozen=True)
class Steps(LayerSource):
    """A line at each step."""

    name = "steps"
    run: str

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        steps = workspace.runs.events(self.run)
        yield Marks(steps, "good", "line", "Steps" if steps else "")


@dataclass(frozen=True)
class Flagged(LayerSource):
    """The samples that were replaced, or only marked."""

    name = "mask"
    run: str

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        signal, mask = open_mask(workspace, self.run)
        start = max(math.floor(window.start * signal.sfreq), 0)
        stop = max(math.ceil(window.stop * signal.sfreq), start + 1)
        n_bins = min(window.width, stop - start)
        span = (start - 0.5) / signal.sfreq, (stop - 0.5) / signal.sfreq
        for replaced, colour, legend in (
            (True, "accent", "Replaced"),
            (False, "bad", "Marked only"),
        ):
            flagged = mask.shares(n_bins, start, stop, replaced=replaced) > 0
            rows = np.flatnonzero(flagged.any(axis=1))
            if rows.size:
                yield Mask(
                    [signal.channels[i].name for i in rows], flagged[rows], *span, colour, legend
                )


@dataclass(frozen=True)
class FlaggedMap(LayerSource):
    """The share flagged, by channel, over the whole recording."""

    name = "mask-map"
    run: str

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        signal, mask = open_mask(workspace, self.run)
        shares = 100 * workspace.cached(["mask map", self.run], lambda: mask.shares(_MAP_BINS))
        # Many channels share a row, so that one flagged channel is not lost between pixels.
        firsts = range(0, len(shares), math.ceil(len(shares) / _MAP_ROWS))
        rows = [shares[first : first + firsts.step].max(axis=0) for first in firsts]
        names = [signal.channels[first].name + ("…" if firsts.step > 1 else "") for first in firsts]
        usual = np.quantile(shares[shares > 0], 0.33) if shares.any() else 1.0
        yield MapLane(
            "Flagged samples, whole recording",
            np.array(rows),
            0.0,
            signal.duration,
            names,
            (0.0, float(f"{usual:.1g}")),
            "% or more",
            "accent",
            weight=min(max(len(rows) / 16, 0.4), 1.4),
        )
