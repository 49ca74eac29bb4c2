"""The paper's spike detector, which calls a channel's strongest state spikes."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..events import Event
from ..progress import Progress, silent
from ..recording import Recording
from ..threads import thread_stream
from .bank import FilterBank, Floats
from .clustering import Clustering
from .detector import Stretch, background_spans, events_in, one_a_discharge, stretch_of
from .features import Coefficients, Representation, bank_for, coefficients, default_picks, represent
from .params import ScatterParams
from .peaks import Deflections, deflections
from .states import states

#: A spike is placed by Lx at λ2 above this many Hz; slower λ2 blur it over a second.
_SHARP = 3.0

#: Outside the strongest state, peaks of Lx under this many backgrounds are not reported.
_LEAST_CANDIDATE = 0.3


@dataclass(frozen=True)
class Judged:
    """One channel's states, and its Lx at fast λ2 in multiples of the background (`level`)."""

    times: Floats
    level: Floats
    states: Clustering

    @property
    def strongest(self) -> NDArray[np.bool_]:
        """Which frames are in the strongest state. One state alone is only background."""
        return np.asarray((self.states.labels == self.states.k - 1) & (self.states.k > 1))

    @property
    def values(self) -> Floats:
        """The score of each frame."""
        return paper_score(self.level, self.strongest)


def paper_score(level: Floats, strongest: NDArray[np.bool_] | bool) -> Floats:
    """From 0.5 to 1 in the strongest state and under 0.5 in the others, rising with Lx in both."""
    return np.asarray((strongest + level / (level + 1)) / 2)


def as_published(params: ScatterParams) -> ScatterParams:
    """The paper clusters Lx as it is."""
    return replace(params, standardise=False)


def judged(found: Coefficients, reduced: Representation, params: ScatterParams) -> Judged:
    """Cluster one channel."""
    sharp = slice(max(np.count_nonzero(found.bank.freqs2 >= _SHARP), 1))
    level = replace(reduced, lx=reduced.lx[:, sharp], m=reduced.m[:, sharp]).salience
    return Judged(found.times, np.maximum(level, 0), states(found, reduced, as_published(params)))


def paper_spikes(
    recording: Recording, params: ScatterParams | None = None, progress: Progress = silent
) -> list[Event]:
    """The peaks of Lx, in order of time; those that score 0.5 or more are the paper's spikes.

    Nearly every channel has a strongest state, so expect many false detections.
    """
    params, picks = params or ScatterParams(), default_picks(recording)
    bank, spans = bank_for(recording, params), background_spans(recording)
    names, events = [recording.channels[pick].name for pick in picks], []
    for done, span in enumerate(spans):
        stretch = stretch_of(recording, span, bank)
        channels: list[tuple[Judged, Deflections]] = []
        for channel in thread_stream(partial(_search, stretch, bank, params), picks):
            progress((done + len(channels) / len(picks)) / len(spans), "Clustering Lx")
            channels.append(channel)
        levels = np.stack([channel.level for channel, _ in channels])
        strongest = np.stack([channel.strongest for channel, _ in channels])
        sharp = [deflected for _, deflected in channels]
        for inside, least in ((True, 0.0), (False, _LEAST_CANDIDATE)):
            found = events_in(stretch, levels * (strongest == inside), sharp, names, bank, least, 0)
            events += [
                replace(event, score=round(float(paper_score(level, inside)), 5))
                for event, level in found
            ]
    return one_a_discharge(events)


def _search(
    stretch: Stretch, bank: FilterBank, params: ScatterParams, pick: int
) -> tuple[Judged, Deflections]:
    """A channel's states, and its peaks where they lie in the state of their frame."""
    found = coefficients(stretch.part, pick, bank)
    channel = judged(found, represent(found, params), params)
    sharp = deflections(stretch.part, pick, bank.hop)
    frames = np.searchsorted(found.times, sharp.times - bank.hop / bank.sfreq / 2)
    labels = channel.states.labels
    same = labels[frames.clip(max=len(labels) - 1)] == labels
    return channel, sharp._replace(times=np.where(same, sharp.times, found.times))
