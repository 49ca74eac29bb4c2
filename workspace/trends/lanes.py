"""Trends as lanes of the viewer. In a scene's `overview` they span the whole recording.

Each source but `SpikeRate` names a finished `ComputeTrends` run. A trend that the recording's
sensors cannot give, such as aEEG of MEG, draws no lane.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.events import Event
from ...core.sensors.unusable import usable
from ...core.trends.rates import spike_rates
from ...core.trends.stored import FREQS, Columns, Trends, semilog
from ..engine.home import Workspace
from ..viewer.layers import Layer, LineLane, MapLane, Window
from ..viewer.sources import LayerSource
from .tasks import ComputeTrends

#: The spectrogram's fixed colour scale, in dB over 1 unit²/Hz: bipolar scalp EEG, and by unit.
_BIPOLAR_LIMITS = (-10.0, 25.0)
_LIMITS = {"µV": (-5.0, 40.0), "fT": (20.0, 55.0), "fT/cm": (10.0, 45.0)}
_FREQ_TICKS = (15, 5)
_AEEG_TICKS = ((0.0, "0"), (1.0, "10"), (2.0, "100 µV"))
#: aEEG's lane reaches a little above 100 µV, so that a margin cut off there still shows.
_AEEG_TOP = 2.3
#: The asymmetry lane's reach in per cent: one side three times the other.
_ASYMMETRY_REACH = 50.0


@dataclass(frozen=True)
class Spectrograms(LayerSource):
    """One for each side, or with `chains` for each chain that the recording has, in one lane."""

    name = "trend spectrograms"
    run: str
    chains: bool = False
    weight: float = 0.7

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        trends, columns = _opened(workspace, self.run, window)
        about = trends.about
        limits = _BIPOLAR_LIMITS if about.bipolar else _LIMITS.get(about.unit, _LIMITS["µV"])
        regions = (self.chains and about.chains) or about.sides
        tops = [(n * len(FREQS), region) for n, region in enumerate(regions)]
        heights = [(float(np.sum(freq < FREQS)) + 0.5, f"{freq} Hz") for freq in _FREQ_TICKS]
        yield MapLane(
            f"Spectrogram, {FREQS[0]:g}–{FREQS[-1]:g} Hz",
            np.vstack([trends.spectrogram(region, columns)[::-1] for region in regions]),
            columns.start,
            columns.stop,
            [f"{region}, {freq:g} Hz" for region in regions for freq in FREQS[::-1]],
            limits,
            f"dB re 1 {about.unit}²/Hz",
            weight=self.weight * len(regions),
            dividers=tops,
            ticks=[(top + height, label) for top, _ in tops for height, label in heights],
        )


@dataclass(frozen=True)
class AmplitudeEEG(LayerSource):
    """Each side's band between aEEG's lower and upper margin."""

    name = "trend aeeg"
    run: str
    weight: float = 0.8

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        trends, columns = _opened(workspace, self.run, window)
        if trends.about.unit == "µV":
            margins = np.minimum(semilog(trends.margins(columns)), _AEEG_TOP)
            yield LineLane(
                "aEEG, 2–15 Hz",
                margins.reshape(-1, columns.count),
                columns.start,
                columns.stop,
                (0, _AEEG_TOP),
                trends.about.sides,
                weight=self.weight,
                ticks=_AEEG_TICKS,
                bands=True,
            )


@dataclass(frozen=True)
class Asymmetry(LayerSource):
    """Which side has the larger amplitude; up is the left."""

    name = "trend asymmetry"
    run: str
    weight: float = 0.6

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        trends, columns = _opened(workspace, self.run, window)
        if len(trends.about.sides) == 2:
            limits = (-_ASYMMETRY_REACH, _ASYMMETRY_REACH)
            yield LineLane(
                "Asymmetry, (left − right) / (left + right), %",
                np.clip(100 * trends.asymmetry(columns), *limits),
                columns.start,
                columns.stop,
                limits,
                threshold=0.0,
                weight=self.weight,
            )


@dataclass(frozen=True)
class Suppression(LayerSource):
    """Each side's share of time under 10 µV."""

    name = "trend suppression"
    run: str
    weight: float = 0.5

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        trends, columns = _opened(workspace, self.run, window)
        if trends.about.unit == "µV":
            yield LineLane(
                "Time under 10 µV, %",
                100 * trends.suppression(columns),
                columns.start,
                columns.stop,
                (0, 100),
                trends.about.sides,
                weight=self.weight,
            )


@dataclass(frozen=True)
class SpikeRate(LayerSource):
    """Spikes a minute by focus, among the detections of a run that reach a score."""

    name = "trend spikes"
    run: str
    threshold: float = 0.0
    weight: float = 0.5

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        spikes = [
            event
            for event in workspace.runs.events(self.run)
            if event.label == "spike" and (event.score is None or event.score >= self.threshold)
        ]
        yield spike_rate_lane(workspace, window, spikes, "Detected spikes a minute", self.weight)


def spike_rate_lane(
    workspace: Workspace, window: Window, spikes: Sequence[Event], title: str, weight: float = 0.5
) -> LineLane:
    """The lane for any spikes, such as those that a reader has accepted."""
    recording = usable(workspace.recordings.open(window.recording))
    recorded = [(a / recording.sfreq, b / recording.sfreq) for a, b in recording.segments]
    columns = Columns.over(window.start, window.stop, window.width)
    rates = spike_rates(spikes, columns, recorded)
    values = np.array(list(rates.values()) or [np.zeros(columns.count)])
    top = 5 * math.ceil(max(np.nan_to_num(values).max(), 1) / 5)
    return LineLane(title, values, columns.start, columns.stop, (0, top), list(rates), None, weight)


def _opened(workspace: Workspace, run: str, window: Window) -> tuple[Trends, Columns]:
    workspace.runs.of(ComputeTrends, run)
    return Trends(workspace.runs.folder(run)), Columns.over(window.start, window.stop, window.width)
