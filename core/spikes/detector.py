"""Find inter-ictal spikes: candidates from Lx, then a second stage that scores them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..events import Event
from ..progress import Progress, portion, silent
from ..recording import Recording
from ..sensors.groups import Group, good_rows, sensor_groups
from ..sensors.unusable import usable
from ..signal.budget import how_many
from ..threads import thread_stream
from .candidates import Salience, lx
from .foci import gathered
from .layout import Layout, survey
from .measuring import CONTEXT, Measured, measure
from .model import Model, load_model
from .params import DetectParams
from .recurrence import strongest
from .regions import where_of
from .scoring import Scored, score_stream
from .table import DESCRIPTIONS as DESCRIPTIONS
from .table import labelled
from .traces import CELL, RATE, Traces

#: Candidates that score less are not reported.
LEAST_SCORE = 0.02
#: Seconds within which two peaks are one discharge.
_SAME_DISCHARGE = 0.25
_LOWEST_RATE, _SHORTEST = 80.0, 1.0
#: Arrays of a block's size that one thread holds, and the budgets that all threads may fill.
_COPIES, _BUDGETS = 4, 3


def find_spikes(
    recording: Recording, params: DetectParams | None = None, progress: Progress = silent
) -> list[Event]:
    """Every candidate worth keeping, by time: "spike" from the threshold up, else "candidate".

    The onset is the peak, the first channel the peak's, and the score a probability.
    """
    params = params or DetectParams()
    recording = usable(recording)
    if params.method == "default":
        events = search(recording, params.kind, load_model(), lx, progress)
    else:
        from ..scattering.methods import scattering_spikes

        values = params.lx if params.method == "lx" else params.paper
        events = scattering_spikes(recording, params.method, values, params.kind, progress)
    wheres = {channel.name: where_of(channel)._asdict() for channel in recording.channels}
    events = [replace(e, details={**wheres[e.channel], **e.details}) for e in events]
    return labelled(gathered(events, DetectParams().threshold), params.threshold)


def search(
    recording: Recording, kind: str, model: Model, salience: Salience, progress: Progress = silent
) -> list[Event]:
    """Unlabelled events, one for each discharge over all the kinds of sensor."""
    groups = sensor_groups(recording, kind)
    _check(recording)
    events: list[Event] = []
    searched = False
    for number, group in enumerate(groups):
        report = portion(progress, number / len(groups), (number + 1) / len(groups))
        report(0.0, "Measuring the background")
        traces = Traces(recording, group.picks)
        if (layout := survey(traces, group.kind)) is None:
            continue
        searched = True
        stretches = [(a / recording.sfreq, b / recording.sfreq) for a, b in recording.segments]
        blocks = _measured_blocks(traces, layout, salience, report)
        for scored in score_stream(blocks, model, layout, stretches):
            events += _events(scored, layout, recording, group)
    if not searched:
        raise InputError("Every channel is flat or missing, so there is nothing to search.")
    progress(1.0, "Finding spikes")
    events.sort(key=lambda event: event.onset)
    times, scores = np.array([e.onset for e in events]), np.array([e.score for e in events])
    return [events[row] for row in strongest(times, scores, _SAME_DISCHARGE)]


def _check(recording: Recording) -> None:
    if recording.sfreq < _LOWEST_RATE:
        raise InputError(
            f"Spikes cannot be found at {recording.sfreq:g} Hz: the sampling rate must be at "
            f"least {_LOWEST_RATE:g} Hz."
        )
    longest = max(stop - start for start, stop in recording.segments) / recording.sfreq
    if longest < _SHORTEST:
        raise InputError(
            f"The longest unbroken stretch lasts {longest:.3g} s; finding spikes needs at least "
            f"{_SHORTEST:g} s."
        )


def _measured_blocks(
    traces: Traces, layout: Layout, salience: Salience, progress: Progress
) -> Iterator[Measured]:
    recording = traces.recording
    leads = good_rows(recording.channels, "ecg")
    ecg = Traces(recording, leads) if leads else None
    size = how_many(len(traces.picks), copies=_COPIES, multiple=CELL)
    size = min(max(size, 100 * RATE), 300 * RATE)
    blocks = list(traces.blocks(size, CONTEXT))
    room = how_many(len(traces.picks) * (size + 2 * CONTEXT), copies=1 / _BUDGETS)
    measured = thread_stream(
        lambda block: measure(traces, layout, block, salience, ecg), blocks, most=room
    )
    for number, result in enumerate(measured):
        progress(number / len(blocks), "Finding spikes")
        yield result


def _events(scored: Scored, layout: Layout, recording: Recording, group: Group) -> Iterator[Event]:
    found = scored.found
    names = [recording.channels[pick].name for pick in group.picks]
    prominence = found.prominence
    slow_wave = np.maximum(found.feature("site_slow_same"), found.feature("site_slow_opposite"))
    salience = np.maximum(found.feature("site_lx"), found.feature("beam_lx"))
    for row in np.flatnonzero(scored.scores >= LEAST_SCORE):
        main = found.channels[row]
        shares = np.abs(layout.derivations @ found.fields[row])
        involved = [i for i in np.argsort(-shares) if shares[i] >= 0.4 * shares[main] and i != main]
        yield Event(
            round(float(found.times[row]), 4),
            channels=tuple(names[i] for i in (main, *involved)),
            score=round(float(scored.scores[row]), 5),
            details={
                "amplitude": float(f"{abs(found.heights[row]) * layout.unit:.4g}"),
                "width": round(float(found.widths[row]), 4),
                "polarity": -1 if found.heights[row] < 0 else 1,
                "prominence": round(float(prominence[row]), 2),
                "slow_wave": round(float(slow_wave[row]), 2),
                "lx": round(float(salience[row]), 2),
                "recurrence": round(float(scored.kin_rates[row]), 2),
            },
        )
