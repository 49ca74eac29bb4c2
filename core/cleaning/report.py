"""Say what each stage changed, as plain data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NotRequired, TypedDict

import numpy as np

from ..artefacts.params import METHODS
from ..events import Event
from ..recording import Recording, Signal
from ..sensors.channels import BRAIN_TYPES, DISPLAY_UNITS
from ..sensors.unusable import coverage
from ..version import VERSION
from .destep import Step
from .mask import Mask
from .params import CleanParams
from .repair import Group

#: Rows of `Findings.totals`, each summed over time for each channel.
TREND_SQUARES, TREND_SUM, FLAGGED, REPLACED, MISSING = range(5)
#: The report lists this many flagged stretches; the mask has them all.
MOST_LISTED = 1000


class StepReport(TypedDict):
    """A step: its onset in seconds, and its size and peak ringing in SI units."""

    channel: str
    onset: float
    size: float
    ringing: float


class StretchReport(TypedDict):
    """A flagged stretch, in seconds: whether it was rebuilt, and why it was flagged."""

    channel: str
    onset: float
    duration: float
    replaced: bool
    reason: str


class UnusableReport(TypedDict):
    """A stretch that nothing was learnt from, in seconds. No `channels` means all."""

    onset: float
    duration: float
    reason: str
    channels: list[str]


class ChannelReport(TypedDict):
    """One channel: the SD of its drift in its SI `unit`, and shares of its samples."""

    name: str
    unit: str
    drift: float
    flagged: float
    replaced: float
    missing: float
    rereferenced: bool


class SuggestedBad(TypedDict):
    """A channel that looks bad, and why."""

    channel: str
    reason: str


class Report(TypedDict):
    """What cleaning changed, ready for JSON. `stages` has a sentence for each stage that ran."""

    software: str
    stages: dict[str, str]
    steps: list[StepReport]
    stretches: list[StretchReport]
    unusable: list[UnusableReport]
    coverage: str
    flagged: float
    replaced: float
    channels: list[ChannelReport]
    suggested_bads: list[SuggestedBad]
    notches: list[float]
    components: Mapping[str, Any]
    parameters: dict[str, Any]
    dictionary_error: NotRequired[dict[str, float]]


@dataclass
class Findings:
    """What the stages found in the cleaned channels, `brain`."""

    brain: Recording
    suspects: dict[str, str]
    groups: list[Group]
    unusable: list[Event]
    steps: list[Step] = field(default_factory=list)
    totals: Signal = field(default_factory=lambda: np.zeros(0))
    notches: list[float] = field(default_factory=list)
    components: Mapping[str, Any] = field(default_factory=dict)


def make_report(found: Findings, params: CleanParams, mask: Mask, recording: Recording) -> Report:
    """The report, ready for JSON. Times are in seconds, sizes in SI units, shares from 0 to 1."""
    brain = found.brain
    means = found.totals / brain.n_stored
    drift = np.sqrt(np.maximum(means[TREND_SQUARES] - means[TREND_SUM] ** 2, 0))
    summaries = {
        "steps": _steps(found),
        "ringing": _ringing(found),
        "detrend": _drift(found, drift),
        "outliers": _outliers(means[FLAGGED] - means[MISSING]),
        "inpaint": _inpainted(means, params),
        "reref": _references(found.groups),
        "components": _components(found.components),
        "line": _notches(found.notches),
        "bandpass": _band(brain.sfreq, params),
    }
    return {
        "software": f"SpikeLens {VERSION}",
        "stages": {stage: summaries[stage] for stage in params.stages},
        "steps": [
            {
                "channel": brain.channels[step.row].name,
                "onset": step.sample / brain.sfreq,
                "size": step.size,
                "ringing": step.ringing_peak,
            }
            for step in found.steps
        ],
        "stretches": stretches_of(mask, recording, 0, MOST_LISTED),
        "unusable": [
            {"onset": e.onset, "duration": e.duration, "reason": e.label, "channels": [*e.channels]}
            for e in found.unusable
        ],
        "coverage": coverage(replace(brain, unusable=tuple(found.unusable))).sentence(),
        "flagged": float(means[FLAGGED].mean()),
        "replaced": float(means[REPLACED].mean()),
        "channels": [
            {
                "name": channel.name,
                "unit": channel.unit,
                "drift": float(drift[row]),
                "flagged": float(means[FLAGGED, row]),
                "replaced": float(means[REPLACED, row]),
                "missing": float(means[MISSING, row]),
                "rereferenced": any(row in group.referenced for group in found.groups),
            }
            for row, channel in enumerate(brain.channels)
        ],
        "suggested_bads": [{"channel": c, "reason": why} for c, why in found.suspects.items()],
        "notches": found.notches,
        "components": found.components,
        "parameters": params.to_dict(),
    }


def stretches_of(mask: Mask, recording: Recording, first: int, count: int) -> list[StretchReport]:
    """Up to `count` runs of a recording's mask, from the one numbered `first`."""
    return [
        {
            "channel": recording.channels[channel].name,
            "onset": start / recording.sfreq,
            "duration": (stop - start) / recording.sfreq,
            "replaced": replaced,
            "reason": mask.reason(index),
        }
        for index, (start, stop, channel, replaced) in enumerate(
            mask.runs[first : first + count].tolist(), first
        )
    ]


def percent(share: float) -> str:
    """A share in words, which never rounds something to nothing."""
    return "under 0.01 %" if 0 < share < 1e-4 else f"{100 * share:.2f} %"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _amount(found: Findings, row: int, value: float) -> str:
    channel = found.brain.channels[row]
    unit, factor = DISPLAY_UNITS.get(channel.unit, DISPLAY_UNITS[""])
    size = value * factor
    return f"{size:{',.0f' if size >= 100 else '.3g'}} {unit} on {channel.short_name}"


def _steps(found: Findings) -> str:
    if not found.steps:
        return "No steps found"
    channels = _count(len({step.row for step in found.steps}), "channel")
    return f"{_count(len(found.steps), 'step')} removed from {channels}"


def _ringing(found: Findings) -> str:
    rang = sum(step.ringing_peak > 0 for step in found.steps)
    return f"Removed at {_count(rang, 'step')}" if rang else "No ringing found"


def _drift(found: Findings, drift: Signal) -> str:
    row = max(found.groups[0].rows, key=lambda row: drift[row])
    return f"Drift removed, with an SD of up to {_amount(found, row, float(drift[row]))}"


def _outliers(shares: Signal) -> str:
    if not (shares > 0).any():
        return "No outliers found"
    channels = _count(int((shares > 0).sum()), "channel")
    return f"{percent(shares.mean())} of samples flagged, on {channels}".capitalize()


def _inpainted(means: Signal, params: CleanParams) -> str:
    replaced, left = means[REPLACED].mean(), (means[FLAGGED] - means[REPLACED]).mean()
    if not replaced and not left:
        return "Nothing to rebuild" + ("" if params.outliers.enabled else ": outliers are off")
    rest = f"; {percent(left)} left as recorded, with too little to rebuild from" if left else ""
    return f"{percent(replaced)} of samples replaced{rest}".capitalize()


def _references(groups: list[Group]) -> str:
    return "; ".join(
        f"{_title(group.name)} left as recorded ({group.kept_reference})"
        if group.kept_reference
        else f"{_title(group.name)} against the mean of {_count(len(group.averaged), 'channel')}"
        for group in groups
    )


def _title(group: str) -> str:
    return group.upper() if group in BRAIN_TYPES else group[:1].upper() + group[1:]


def _components(report: Mapping[str, Any]) -> str:
    labels = [part["label"] for part in report.get("components", []) if part["removed"]]
    if not labels:
        return "No such component found"
    method = "rules" if report["method"] == "rules" else METHODS[report["method"]]
    kinds = ", ".join(dict.fromkeys(labels))
    removed = f"{_count(len(labels), 'component')} removed by {method}: {kinds}"
    if not report["blinks_left"]:
        return removed
    from ..artefacts.survey import left_in_words

    return f"{removed}. {left_in_words(report['blinks_left'])}"


def _notches(frequencies: list[float]) -> str:
    if not frequencies:
        return "No line noise found at 50 or 60 Hz"
    return f"Notched at {', '.join(f'{frequency:g}' for frequency in frequencies)} Hz"


def _band(sfreq: float, params: CleanParams) -> str:
    high = min(params.bandpass.high or sfreq / 2, sfreq / 2)
    return f"Kept {params.bandpass.low or 0:g} to {high:g} Hz"
