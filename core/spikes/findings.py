"""What a reader would report from a list of spikes: foci, runs and the spike-wave index."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from ..events import Event
from ..recording import Recording, Signal
from ..sensors.channels import Channel
from ..sensors.groups import is_bipolar, same_group
from ..sensors.montages import derive
from ..signal import display
from .foci import Focus, foci_among
from .runs import Run, runs_among

#: Seconds of an average before and after the peak, and the most discharges in it.
_BEFORE, _AFTER, _MOST_AVERAGED = 0.4, 0.6, 100
#: Scalp channels from which an average reference is nearly neutral.
_FEWEST_FOR_AVERAGE = 6


@dataclass(frozen=True)
class Average:
    """The mean of `count` discharges, (n_channels, n_lags) in SI units, `lags` s from the peak."""

    channels: tuple[Channel, ...]
    lags: Signal
    data: Signal
    count: int


@dataclass(frozen=True)
class Findings:
    """The `foci` and `runs` of some `spikes`, over the `seconds` that were searched.

    `spike_wave_index` is the share of those seconds that hold a discharge, from 0 to 1.
    """

    spikes: tuple[Event, ...]
    seconds: float
    foci: tuple[Focus, ...]
    runs: tuple[Run, ...]
    spike_wave_index: float

    def average(self, recording: Recording, focus: Focus) -> Average:
        """A focus's best-scoring discharges, averaged on the channels of its group.

        They pass the clinical display filters, 1 to 70 Hz, and on the scalp the average reference.
        """
        own = recording.ch_names.index(focus.channel)
        group = recording.pick(sorted({own, *same_group(recording.channels, own)}))
        rows = derive(group.channels, "recorded")
        lags = np.arange(-round(_BEFORE * group.sfreq), round(_AFTER * group.sfreq) + 1)
        best = sorted(focus.members, key=lambda member: -(self.spikes[member].score or 0))
        total, counts = np.zeros((2, len(rows), len(lags)))
        for member in best[:_MOST_AVERAGED]:
            first = round(self.spikes[member].onset * group.sfreq) + int(lags[0])
            window = display.shown(group, rows, first, first + len(lags), display.Filters())
            total += np.nan_to_num(window)
            counts += np.isfinite(window)
        data = total / np.maximum(counts, 1)
        scalp = group.channels[0].type == "eeg" and not is_bipolar(group.channels)
        if scalp and len(rows) >= _FEWEST_FOR_AVERAGE:
            data -= data.mean(axis=0)
        return Average(group.channels, lags / group.sfreq, data, min(len(best), _MOST_AVERAGED))

    def to_dict(self, recording: Recording) -> dict[str, object]:
        """Plain data for JSON, with each focus's average on its main channel."""
        foci = []
        for focus in self.foci:
            mean = self.average(recording, focus)
            row = [channel.name for channel in mean.channels].index(focus.channel)
            average = {
                "count": mean.count,
                "unit": mean.channels[row].unit,
                "start": float(mean.lags[0]),
                "sfreq": recording.sfreq,
                "values": [float(f"{value:.4g}") for value in mean.data[row]],
            }
            foci.append(_plain(focus) | {"average": average})
        runs = [
            {"run": number, **_plain(run), "meets_seizure_criterion": run.meets_seizure_criterion}
            for number, run in enumerate(self.runs, 1)
        ]
        return {
            "searched_seconds": self.seconds,
            "spikes": len(self.spikes),
            "spike_wave_index": round(self.spike_wave_index, 4),
            "foci": foci,
            "runs": runs,
        }


def findings_among(spikes: Sequence[Event], seconds: float) -> Findings:
    """The findings of these spikes, in a recording of which `seconds` were searched."""
    held = len({math.floor(spike.onset) for spike in spikes})
    index = min(held / max(math.ceil(seconds), 1), 1.0)
    foci, runs = tuple(foci_among(spikes, seconds)), tuple(runs_among(spikes))
    return Findings(tuple(spikes), seconds, foci, runs, index)


def _plain(finding: Focus | Run) -> dict[str, object]:
    values = {name: value for name, value in asdict(finding).items() if name != "members"}
    return values | {"count": finding.count}
