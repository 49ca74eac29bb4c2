"""Find inter-ictal spikes: propose candidates, judge each one's waveform, add what recurs."""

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
from .foci import gathered
from .layout import Layout, survey
from .measuring import CONTEXT, measure
from .model import Judge, Model, load_model
from .moments import strongest
from .naming import Named, name_all
from .params import DetectParams
from .regions import GENERALISED, MIDLINE, where_of
from .scoring import HOPELESS, Judged, Scored, score_stream
from .table import DESCRIPTIONS as DESCRIPTIONS
from .table import labelled
from .traces import CELL, RATE, Block, Traces

#: Candidates that score less are not reported.
LEAST_SCORE = 0.02
#: Hz and seconds under which a recording holds no spike's shape, or no background for it.
_LOWEST_RATE, _SHORTEST = 80.0, 1.0
#: Arrays of a block's size that one thread holds, and the budgets that all threads may fill.
_COPIES, _BUDGETS = 4, 3
#: Seconds of a block: long beside its context, and short enough to keep every core busy.
_SHORTEST_BLOCK, _LONGEST_BLOCK = 100, 300

#: A candidate's time and site, under which its name waits for its score.
_Key = tuple[float, int]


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
    return labelled(gathered(events, DetectParams().threshold), params.threshold)


def search(
    recording: Recording, kind: str, model: Model, progress: Progress = silent
) -> list[Event]:
    """Unlabelled events by time. A discharge that MEG and scalp EEG both show is one event."""
    groups = sensor_groups(recording, kind)
    _check(recording)
    stretches = [(a / recording.sfreq, b / recording.sfreq) for a, b in recording.segments]
    found: list[tuple[Event, int]] = []
    searched = False
    for number, group in enumerate(groups):
        report = portion(progress, number / len(groups), (number + 1) / len(groups))
        report(0.0, "Measuring the background")
        traces = Traces(recording, group.picks)
        if (layout := survey(traces, group.kind)) is None:
            continue
        searched = True
        names: dict[_Key, Named] = {}
        blocks = _judged_blocks(traces, layout, model.judge, names, report)
        for scored in score_stream(blocks, model.combiner, layout, stretches):
            found += [(event, number) for event in _events(scored, names, layout, recording, group)]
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


def _judged_blocks(
    traces: Traces, layout: Layout, judge: Judge, names: dict[_Key, Named], progress: Progress
) -> Iterator[Judged]:
    """Each block's candidates. Those with any hope are named meanwhile, into `names`."""
    leads = good_rows(traces.recording.channels, "ecg")
    ecg = Traces(traces.recording, leads) if leads else None

    def work(block: Block) -> tuple[Judged, dict[_Key, Named]]:
        found, close, wide, sites = measure(traces, layout, block, ecg)
        odds = judge(close, wide, found.features)
        hopeful = found.take(np.flatnonzero(odds > HOPELESS))
        keys = zip(hopeful.times.tolist(), hopeful.sites.tolist(), strict=True)
        return Judged(found, odds), dict(zip(keys, name_all(hopeful, sites, layout), strict=True))

    size = how_many(len(traces.picks), copies=_COPIES, multiple=CELL)
    size = min(max(size, _SHORTEST_BLOCK * RATE), _LONGEST_BLOCK * RATE)
    blocks = list(traces.blocks(size, CONTEXT))
    room = how_many(len(traces.picks) * (size + 2 * CONTEXT), copies=1 / _BUDGETS)
    for number, (judged, named) in enumerate(thread_stream(work, blocks, most=room)):
        progress(number / len(blocks), "Finding spikes")
        names |= named
        yield judged


def _events(
    scored: Scored, names: dict[_Key, Named], layout: Layout, recording: Recording, group: Group
) -> Iterator[Event]:
    """The scored candidates as events. Names that no later score needs are forgotten."""
    found, labels = scored.found, [recording.channels[pick].name for pick in group.picks]
    prominence, slow_wave = found.prominence, found.slow_wave
    salience = np.maximum(found.feature("site_lx"), found.feature("beam_lx"))
    for row in np.flatnonzero(scored.scores >= LEAST_SCORE):
        named = names[float(found.times[row]), int(found.sites[row])]
        side = (GENERALISED if named.widespread else MIDLINE) if named.bilateral else None
        yield Event(
            round(named.time, 4),
            channels=tuple(labels[channel] for channel in named.channels),
            score=round(float(scored.scores[row]), 5),
            details={
                **where_of(layout.sites[named.pole], side)._asdict(),
                "amplitude": float(f"{abs(named.height) * layout.unit:.4g}"),
                "width": round(named.width, 4),
                "polarity": -1 if named.height < 0 else 1,
                "prominence": round(float(prominence[row]), 2),
                "slow_wave": round(float(slow_wave[row]), 2),
                "lx": round(float(salience[row]), 2),
                "recurrence": round(float(scored.recurrence[row]), 2),
            },
        )
    latest = found.times.max(initial=-np.inf)
    for key in [key for key in names if key[0] < latest]:
        del names[key]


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
