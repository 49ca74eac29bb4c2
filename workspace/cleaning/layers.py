"""The mask and the steps, on the viewer's time axis.

Given another `threshold` than its run's, a mask is drawn from the stored scores: it shows what
that threshold flags, before anything is cleaned again.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...core.signal.budget import how_many
from ...core.signal.chunks import window_chunks
from ..engine.home import Workspace
from ..viewer.layers import Layer, MapLane, Marks, Mask, Window
from ..viewer.sources import LayerSource
from .results import flagged_shares, open_mask, previewed

#: The map's colour is full at this quantile of its flagged bins, so that a brief flag shows too.
_FULL_COLOUR = 0.33
#: A window of more steps of this budget is drawn from the summary of the whole recording.
_MOST_READS = 8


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
    """The samples that were replaced, or only marked, or that `threshold` would flag."""

    name = "mask"
    run: str
    threshold: float | None = None

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        signal, mask = open_mask(workspace, self.run)
        start = min(max(math.floor(window.start * signal.sfreq), 0), signal.n_times - 1)
        stop = min(max(math.ceil(window.stop * signal.sfreq), start + 1), signal.n_times)
        n_bins = min(window.width, stop - start)
        span = (start - 0.5) / signal.sfreq, (stop - 0.5) / signal.sfreq
        levels = previewed(workspace, self.run, self.threshold)
        if levels is None or self.threshold is None:
            drawn = [
                (mask.shares(n_bins, start, stop, replaced=True) > 0, "accent", "Replaced"),
                (mask.shares(n_bins, start, stop, replaced=False) > 0, "bad", "Marked only"),
            ]
        else:
            size = how_many(len(levels.picks))
            flags = np.zeros((len(signal.channels), n_bins), bool)
            if stop - start > _MOST_READS * size:
                flags = flagged_shares(workspace, self.run, self.threshold) > 0
                span = 0.0, signal.duration
            else:
                for chunk in window_chunks(signal.segments, start, stop, size=size):
                    rows, times = np.nonzero(levels.flags(self.threshold, chunk.start, chunk.stop))
                    bins = (chunk.start - start + times) * n_bins // (stop - start)
                    flags[np.take(levels.picks, rows), bins] = True
            drawn = [(flags, "warn", f"Flagged at {self.threshold:g} SD, not yet applied")]
        for flags, colour, legend in drawn:
            rows = np.flatnonzero(flags.any(axis=1))
            if rows.size:
                names = [signal.channels[row].name for row in rows]
                yield Mask(names, flags[rows], *span, colour, legend, on_top=True)


@dataclass(frozen=True)
class FlaggedMap(LayerSource):
    """The share flagged over the whole recording, with a named row for each flagged channel."""

    name = "mask-map"
    run: str
    threshold: float | None = None

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        signal, _ = open_mask(workspace, self.run)
        shares = 100 * flagged_shares(workspace, self.run, self.threshold)
        rows = np.flatnonzero(shares.any(axis=1))
        if not rows.size:
            return
        full = np.quantile(shares[shares > 0], _FULL_COLOUR)
        is_preview = previewed(workspace, self.run, self.threshold) is not None
        yield MapLane(
            "Flagged samples, whole recording",
            shares[rows],
            0.0,
            signal.duration,
            [signal.channels[row].short_name for row in rows],
            (0.0, float(f"{full:.1g}")),
            "%",
            "warn" if is_preview else "accent",
            weight=0.25,
            name_all=True,
        )
