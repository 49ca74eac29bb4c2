"""The spikes of a detection run at a threshold: as events, as waveforms and as a file."""

import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ...core.events import Event
from ...core.io.event_tables import write_events
from ...core.recording import Signal
from ...core.sensors.channels import DISPLAY_UNITS
from ...core.sensors.montages import derive
from ...core.sensors.unusable import coverage
from ...core.signal import display
from ...core.spikes.findings import Average, Findings, findings_among
from ...core.spikes.table import DESCRIPTIONS, labelled
from ..engine.folders import safe_file_name
from ..engine.home import Workspace
from ..engine.signals import open_signal
from .tasks import DetectSpikes

#: Seconds shown before and after a peak, and the most spikes in an average.
_BEFORE, _AFTER, _AVERAGED = 0.4, 0.6, 30


@dataclass(frozen=True)
class Waveform:
    """A spike, and the mean of `count` spikes of its channel, at `lags` seconds from the peak."""

    lags: Signal
    own: Signal
    mean: Signal
    count: int
    unit: str


def spikes_of(workspace: Workspace, run: str, threshold: float) -> dict[int, Event]:
    """The events that reach the threshold, by their place in the run."""
    events = enumerate(workspace.runs.events(run))
    return {number: event for number, event in events if (event.score or 0) >= threshold}


def findings_of(workspace: Workspace, run: str, threshold: float) -> Findings:
    """The foci, runs and spike-wave index of the events that reach the threshold."""
    stored = workspace.runs.of(DetectSpikes, run)

    def find() -> Findings:
        signal = stored.task.signal
        seconds = stored.result.searched or coverage(open_signal(workspace, signal)).searched
        return findings_among(list(spikes_of(workspace, run, threshold).values()), seconds)

    return workspace.cached(["findings", run, threshold], find)


def focus_average(
    workspace: Workspace, run: str, threshold: float, name: str
) -> tuple[Average, int] | None:
    """The average of the focus with this name, if there is one, and the row of its channel."""
    findings = findings_of(workspace, run, threshold)
    focus = next((focus for focus in findings.foci if focus.name == name), None)
    if focus is None:
        return None
    signal = open_signal(workspace, workspace.runs.of(DetectSpikes, run).task.signal)
    mean = findings.average(signal, focus)
    return mean, [channel.name for channel in mean.channels].index(focus.channel)


def waveform(workspace: Workspace, run: str, threshold: float, number: int) -> Waveform:
    """One event of a run on its main channel, through the clinical display filters."""
    searched, event = (
        workspace.runs.of(DetectSpikes, run).task.signal,
        workspace.runs.events(run)[number],
    )
    signal = open_signal(workspace, replace(searched, channels=[event.channel]))
    lags = np.arange(-round(_BEFORE * signal.sfreq), round(_AFTER * signal.sfreq) + 1)
    unit, factor = DISPLAY_UNITS[signal.channels[0].unit]
    rows = derive(signal.channels, "recorded")

    def around(spike: Event) -> Signal:
        samples = round(spike.onset * signal.sfreq) + lags
        inside, values = (samples >= 0) & (samples < signal.n_times), np.full(len(lags), np.nan)
        first, last = samples[inside][[0, -1]]
        values[inside] = display.shown(signal, rows, first, last + 1, display.Filters())[0]
        return values * factor

    alike = [e for e in spikes_of(workspace, run, threshold).values() if e.channel == event.channel]
    best = sorted(alike, key=lambda spike: -(spike.score or 0))[:_AVERAGED]
    whole = [values for values in map(around, best) if np.isfinite(values).all()]
    mean = np.sum(whole, axis=0) / max(len(whole), 1)
    return Waveform(lags / signal.sfreq, around(event), mean, len(whole), unit)


def events_file(workspace: Workspace, run: str, threshold: float, suffix: str) -> tuple[str, str]:
    """The name and the text of the BIDS table (".tsv") or of its description (".json")."""
    spikes = labelled(list(spikes_of(workspace, run, threshold).values()), threshold)
    name = workspace.recordings.get(workspace.runs.get(run).recording or "").name
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "events.tsv")
        write_events(spikes, table, DESCRIPTIONS)
        text = table.with_suffix(suffix).read_text(encoding="utf-8")
    return f"{safe_file_name(name)}_events{suffix}", text
