"""The trends that a reader has chosen, as lanes of the reading view's overview."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ...core.errors import InputError
from ...core.events import Event
from ...core.review.kinds import DISCHARGES
from ..engine.home import Workspace
from ..onsets.lanes import OnsetScore
from ..onsets.tasks import DetectOnsets
from ..trends import lanes
from ..trends.tasks import ComputeTrends
from ..viewer.layers import Layer, Window
from ..viewer.sources import LayerSource
from .findings import open_findings

#: Each trend's title, in the order of the lanes.
TRENDS = {
    "sides": "Spectrogram of each side",
    "chains": "Spectrogram of each chain",
    "aeeg": "aEEG",
    "asymmetry": "Asymmetry",
    "suppression": "Time under 10 µV",
    "spikes": "Spikes a minute by focus",
    "seizures": "Seizure score",
}
#: Heights, as the overview's weights.
_TALL, _LOW = 0.55, 0.4


@dataclass(frozen=True)
class ChosenTrends(LayerSource):
    """`shown` are keys of `TRENDS`; `runs` are by "trends", "spike" and "seizure".

    A lane whose run is absent is left out. The rate counts the spikes that `reviewer` has not
    rejected; the page raises `revision` when that may have changed.
    """

    name = "chosen trends"
    shown: list[str] = field(default_factory=list)
    runs: dict[str, str | None] = field(default_factory=dict)
    reviewer: str = ""
    threshold: float = 0.5
    revision: int = 0

    def layers(self, workspace: Workspace, window: Window) -> Iterable[Layer]:
        if run := self.runs.get(ComputeTrends.name):
            sources = {
                "sides": lanes.Spectrograms(run, weight=_TALL),
                "chains": lanes.Spectrograms(run, chains=True, weight=_LOW),
                "aeeg": lanes.AmplitudeEEG(run, weight=_TALL),
                "asymmetry": lanes.Asymmetry(run, weight=_LOW),
                "suppression": lanes.Suppression(run, weight=_LOW),
            }
            for name in (name for name in sources if name in self.shown):
                yield from sources[name].layers(workspace, window)
        if "spikes" in self.shown and self.runs.get("spike"):
            yield self._rate(workspace, window)
        if "seizures" in self.shown and (run := self.runs.get("seizure")):
            yield from _score(workspace, window, run)

    def _rate(self, workspace: Workspace, window: Window) -> Layer:
        limits = {"spike": self.threshold}
        found = open_findings(workspace, window.recording, self.reviewer, self.runs, limits)
        spikes = [
            Event(finding.event.onset, details={"focus": finding.focus or finding.event.channel})
            for finding in found.all
            if finding.kind in DISCHARGES and finding.verdict != "rejected" and not finding.seizure
        ]
        title = "Spikes a minute, without the rejected"
        return lanes.spike_rate_lane(workspace, window, spikes, title, _LOW)


def _score(workspace: Workspace, window: Window, run: str) -> Iterable[Layer]:
    try:
        threshold = workspace.runs.of(DetectOnsets, run).task.params.threshold
        return list(OnsetScore(run, threshold, _LOW).layers(workspace, window))
    except (InputError, OSError):
        return []  # an older search kept no score, and the page offers to search again
