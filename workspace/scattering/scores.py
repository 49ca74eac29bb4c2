"""What the two scattering detectors saw on one channel, in the stretches that they search."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, TypeVar

from ...core.scattering.params import ScatterParams
from ..engine.home import Workspace
from ..engine.selection import Selection
from ..viewer.layers import Window
from .analysis import channel_signal, signal_key

if TYPE_CHECKING:
    from ...core.scattering.detector import Stretch
    from ...core.scattering.features import Coefficients
    from ...core.scattering.paper import Judged
    from ...core.scattering.score import Score

T = TypeVar("T")

#: A window shows the scores of at most this many stretches, those nearest to its middle.
_MOST_STRETCHES = 2

#: Bytes of S2 of one stretch that the server takes on for a lane.
_MOST_BYTES = 200e6


@dataclass(frozen=True)
class Searched:
    """One stretch of one channel, as the detector `method`, "lx" or "paper", scatters it."""

    workspace: Workspace
    key: list[object]
    stretch: Stretch
    found: Coefficients
    params: ScatterParams

    def score(self) -> Score:
        """The `lx` detector's score."""
        from ...core.scattering.score import spike_score

        return self._cached("states", lambda: spike_score(self.found, self.params))

    def judged(self) -> Judged:
        """The states and the score of the paper's detector."""
        from ...core.scattering.features import represent
        from ...core.scattering.paper import judged

        found, params = self.found, self.params
        return self._cached("states", lambda: judged(found, represent(found, params), params))

    def _cached(self, stage: str, compute: Callable[[], T]) -> T:
        return self.workspace.cached([stage, self.key, self.params.up_to(stage)], compute)


def searched_in(
    workspace: Workspace, source: Selection, window: Window, method: str, params: ScatterParams
) -> Iterator[Searched]:
    """The stretches under a window, in order of time."""
    from ...core.scattering.detector import (
        background_spans,
        bank_of_detector,
        check_stretch,
        stretch_of,
    )
    from ...core.scattering.features import bank_for, coefficients

    state = signal_key(workspace, source)
    signal = channel_signal(workspace, source, state, cut=True)
    bank = (bank_of_detector if method == "lx" else bank_for)(signal, params)
    check_stretch(signal, bank, _MOST_BYTES)
    start, stop = window.start * signal.sfreq, window.stop * signal.sfreq
    spans = [span for span in background_spans(signal) if span[0] < stop and span[1] > start]
    spans.sort(key=lambda span: abs(sum(span) - start - stop))
    for span in sorted(spans[:_MOST_STRETCHES]):
        stretch = stretch_of(signal, span, bank)
        key: list[object] = [method, state, span]
        scatter = partial(coefficients, stretch.part, 0, bank, lambda *_: window.check())
        found = workspace.cached([key, params.up_to("transform")], scatter)
        yield Searched(workspace, key, stretch, found, params)
