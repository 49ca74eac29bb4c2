"""The runs among a detection's discharges, as events."""

from collections.abc import Mapping

from ...core.events import Event
from ...core.spikes.foci import where
from ...core.spikes.runs import PERIODIC, runs_among


def runs_as_events(found: Mapping[int, Event], threshold: float) -> list[tuple[Event, list[int]]]:
    """Each run of the events that reach a score, and the ids of its discharges.

    A run is labelled with its kind, and scores as its best discharge.
    """
    ids = [id for id, event in found.items() if event.score is None or event.score >= threshold]
    spikes, events = [found[id] for id in ids], []
    for run in runs_among(spikes):
        members = [spikes[member] for member in run.members]
        typical = next(spike for spike in members if spike.channel == run.channel)
        details = {
            "frequency": run.frequency,
            "discharges": run.count,
            "meets_seizure_criterion": run.meets_seizure_criterion,
            "place": where(typical).place,
            "side": run.side,
            "focus": run.focus,
        }
        kind = "periodic" if run.kind == PERIODIC else "spike_wave"
        score = max((spike.score for spike in members if spike.score is not None), default=None)
        event = Event(run.start, run.duration, kind, typical.channels, score, details)
        events.append((event, [ids[member] for member in run.members]))
    return events
