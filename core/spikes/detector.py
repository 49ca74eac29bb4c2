"""Find inter-ictal spikes: propose candidates, judge each one's waveform, add what recurs."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..events import Event
from ..progress import Progress, portion, silent
from ..recording import Recording
from ..sensors.groups import Group, good_rows, sensor_groups
from ..sensors.unusable import usable
from ..signal.budget import how_many
from ..threads import thread_stream
from .foci import gathered
from .layout import Layout, survey
from .measuring import CONTEXT, measure
from .model import HOPELESS, Model, load_model
from .moments import SAME_DISCHARGE, strongest
from .naming import Named, Names, chosen, name_all
from .params import DetectParams
from .regions import GENERALISED, MIDLINE, where_of
from .scoring import Judged, Scored, score_stream
from .table import DESCRIPTIONS as DESCRIPTIONS
from .table import labelled
from .traces import CELL, RATE, STRIDE, Block, Traces

#: Candidates that score less are not reported.
LEAST_SCORE = 0.02
#: The score from which an event has a say in the recording's polarity and foci, at any threshold.
_LIKELY = 0.5
#: Hz and seconds under which a recording holds no spike's shape, or no background for it.
_LOWEST_RATE, _SHORTEST = 80.0, 1.0
#: Arrays of a block's size that one thread holds, and the budgets that all threads may fill.
_COPIES, _BUDGETS = 4, 3
#: Seconds of a block: long beside its context, and short enough to keep every core busy.
_SHORTEST_BLOCK, _LONGEST_BLOCK = 100, 300

#: A candidate's time and site, under which its name waits for its score.
_Key = tuple[float, int]


class _Kept(NamedTuple):
    """A candidate that will be reported."""

    names: Names
    score: float
    evidence: dict[str, float]


def find_spikes(
    recording: Recording, params: DetectParams | None = None, progress: Progress = silent
) -> list[Event]:
    """Every candidate worth keeping, by time: "spike" from the threshold up, else "candidate".

    The onset is the peak, the first channel the peak's, and the score a probability.
    """
    params = params or DetectParams()
    _check(recording)
    recording = usable(recording)
    if params.method == "default":
        events = search(recording, params.kind, load_model(), progress)
    else:
        from ..scattering.methods import scattering_spikes

        values = params.lx if params.method == "lx" else params.paper
        events = scattering_spikes(recording, params.method, values, params.kind, progress)
        wheres = {channel.name: where_of(channel)._asdict() for channel in recording.channels}
        events = [replace(e, details={**wheres[e.channel], **e.details}) for e in events]
    return labelled(gathered(events, _LIKELY), params.threshold)


def search(
    recording: Recording, kind: str, model: Model, progress: Progress = silent
) -> list[Event]:
    """Unlabelled events by time. A discharge that MEG and scalp EEG both show is one event."""
    groups = sensor_groups(recording, kind)
    _check(recording)
    found: list[tuple[Event, int]] = []
    searched = False
    for number, group in enumerate(groups):
        report = portion(progress, number / len(groups), (number + 1) / len(groups))
        report(0.0, "Measuring the background")
        traces = Traces(recording, group.picks)
        if (layout := survey(traces, group.kind)) is None:
            continue
        searched = True
        found += [(event, number) for event in _search_group(traces, layout, model, report)]
    if not searched:
        raise InputError("Every channel is flat or missing, so there is nothing to search.")
    progress(1.0, "Finding spikes")
    return _once_each(found, groups)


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


def _search_group(traces: Traces, layout: Layout, model: Model, progress: Progress) -> list[Event]:
    """One group's events. They are named last, when its discharges have told its polarity."""
    recording = traces.recording
    stretches = [(a / recording.sfreq, b / recording.sfreq) for a, b in recording.segments]
    names: dict[_Key, Names] = {}
    blocks = _judged_blocks(traces, layout, model, names, progress)
    kept = [
        candidate
        for scored in score_stream(blocks, model, layout, stretches)
        for candidate in _worth_keeping(scored, names)
    ]
    likely = [one.score >= _LIKELY for one in kept]
    named = chosen([one.names for one in kept], likely, layout.geometry)
    labels = [recording.channels[pick].name for pick in traces.picks]
    return [_event(*pair, labels, layout) for pair in zip(kept, named, strict=True)]


def _judged_blocks(
    traces: Traces, layout: Layout, model: Model, names: dict[_Key, Names], progress: Progress
) -> Iterator[Judged]:
    """Each block's candidates. Those with any hope are named meanwhile, into `names`."""
    leads = good_rows(traces.recording.channels, "ecg")
    ecg = Traces(traces.recording, leads) if leads else None

    def work(block: Block) -> tuple[Judged, dict[_Key, Names]]:
        found, shown, sites = measure(traces, layout, block, ecg)
        odds = model.judge(found.features, shown)
        hopeful = found.take(np.flatnonzero(odds > HOPELESS))
        keys = zip(hopeful.times.tolist(), hopeful.sites.tolist(), strict=True)
        return Judged(found, odds), dict(zip(keys, name_all(hopeful, sites, layout), strict=True))

    size = how_many(len(traces.picks), copies=_COPIES, multiple=STRIDE * CELL)
    size = min(max(size, _SHORTEST_BLOCK * RATE), _LONGEST_BLOCK * RATE)
    blocks = list(traces.blocks(size, CONTEXT))
    room = how_many(len(traces.picks) * (size + 2 * CONTEXT), copies=1 / _BUDGETS)
    for number, (judged, named) in enumerate(thread_stream(work, blocks, most=room)):
        progress(number / len(blocks), "Finding spikes")
        names |= named
        yield judged


def _worth_keeping(scored: Scored, names: dict[_Key, Names]) -> Iterator[_Kept]:
    """The candidates that reach the least score. Names that no later score needs are forgotten."""
    found = scored.found
    evidence = {
        "prominence": found.prominence,
        "slow_wave": found.slow_wave,
        "lx": np.maximum(found.feature("site_lx"), found.feature("beam_lx")),
        "recurrence": scored.recurrence,
    }
    for row in np.flatnonzero(scored.scores >= LEAST_SCORE):
        yield _Kept(
            names[float(found.times[row]), int(found.sites[row])],
            round(float(scored.scores[row]), 5),
            {name: round(float(values[row]), 2) for name, values in evidence.items()},
        )
    needless = found.times.max(initial=-np.inf) - 2 * SAME_DISCHARGE
    for key in [key for key in names if key[0] < needless]:
        del names[key]


def _event(kept: _Kept, named: Named, labels: list[str], layout: Layout) -> Event:
    side = (GENERALISED if named.widespread else MIDLINE) if named.bilateral else None
    return Event(
        round(named.time, 4),
        channels=tuple(labels[channel] for channel in named.channels),
        score=kept.score,
        details={
            **where_of(layout.sites[named.pole], side)._asdict(),
            "amplitude": float(f"{abs(named.height) * layout.unit:.4g}"),
            "width": round(named.width, 4),
            "polarity": -1 if named.height < 0 else 1,
            **kept.evidence,
        },
    )


def _once_each(found: list[tuple[Event, int]], groups: list[Group]) -> list[Event]:
    """Groups outside the head see the same discharges; an implanted one sees its own."""
    found = sorted(found, key=lambda pair: pair[0].onset)
    outside = [group.kind in ("scalp", "meg") for group in groups]

    def apart(first: int, second: int) -> bool:
        (one, its_group), (other, own_group) = found[first], found[second]
        if its_group == own_group:
            return one.channel != other.channel
        return not (outside[its_group] and outside[own_group])

    times = np.array([event.onset for event, _ in found])
    scores = np.array([event.score for event, _ in found])
    return [found[row][0] for row in strongest(times, scores, apart)]
