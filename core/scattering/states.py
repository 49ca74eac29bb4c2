"""The clustered states of a channel, and the paper's spike detector, which takes the top one."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..events import Event
from ..progress import Progress, silent
from ..recording import Recording, bridge_missing
from ..threads import thread_map
from .bank import FilterBank, Floats
from .clustering import MAX_K, Clustering, cluster
from .features import (
    Coefficients,
    Representation,
    bank_for,
    coefficients,
    default_picks,
    represent,
    stretches,
)
from .params import ScatterParams
from .reduction import standardised

#: Seconds that are clustered together, about the length of the paper's examples.
STRETCH = 300.0

#: Detections closer than this many seconds, on any channels, are one event.
_SAME_EVENT = 0.2

#: A spike is placed by Lx at λ2 above this many Hz; slower λ2 blur it over a second.
_SHARP = 3.0

#: The trace's peak is sought this many seconds around that place.
_PEAK_SEARCH = 0.08


def states(found: Coefficients, reduced: Representation, params: ScatterParams) -> Clustering:
    """Cluster the frames by Lx, or by S1 and S2 as the control; invalid frames get -1."""
    n_frames = len(found.times)
    lx = standardised(reduced.lx) if params.standardise else reduced.lx
    parts = [lx] if params.cluster_on == "lx" else [found.s1, found.s2]
    labels = np.full(n_frames, -1)
    if not found.valid.any():
        return Clustering(labels, np.full(MAX_K, np.nan))
    points = np.vstack([part.reshape(-1, n_frames) for part in parts])
    result = cluster(points.compress(found.valid, axis=1), params.k)
    labels[found.valid] = result.labels
    return replace(result, labels=labels)


def paper_spikes(
    recording: Recording, params: ScatterParams | None = None, progress: Progress = silent
) -> list[Event]:
    """Spikes as published: the peaks of a channel's Lx while it is in its strongest state.

    The score is Lx in multiples of the background level. Nearly every channel has a strongest
    state, so expect many false detections.
    """
    params = replace(params or ScatterParams(), standardise=False)
    picks, bank = default_picks(recording), bank_for(recording, params)
    spans = stretches(recording, STRETCH)
    events: list[Event] = []

    def search(done: int, row: int) -> list[Event]:
        progress((done + row / len(picks)) / len(spans), "Clustering Lx")
        return _channel_spikes(recording, picks[row], spans[done], bank, params)

    for done in range(len(spans)):
        found = thread_map(partial(search, done), range(len(picks)))
        events += _merged([event for channel in found for event in channel])
    return _merged(events)


def _channel_spikes(
    recording: Recording, pick: int, span: tuple[int, int], bank: FilterBank, params: ScatterParams
) -> list[Event]:
    offset = max(span[0] - bank.pad, 0)
    part = recording.crop(offset, span[1] + bank.pad)
    found = coefficients(part, pick, bank)
    reduced = represent(found, params)
    clustering = states(found, reduced, params)
    if clustering.k < 2:
        return []
    trace = part.read(picks=[pick])
    bridge_missing(trace)
    sharp = slice(max(np.count_nonzero(bank.freqs2 >= _SHARP), 1))
    salience = replace(reduced, lx=reduced.lx[:, sharp], m=reduced.m[:, sharp]).salience
    top = np.where(clustering.labels == clustering.k - 1, salience, 0)
    reach, events = max(round(_PEAK_SEARCH * part.sfreq), 1), []
    for frame in _peaks(top, math.ceil(_SAME_EVENT * part.sfreq / bank.hop)):
        centre = round(found.times[frame] * part.sfreq)
        low, high = next((a, b) for a, b in part.segments if a <= centre < b)
        begin = max(centre - reach, low)
        near = trace[0, begin : min(centre + reach + 1, high)]
        peak = offset + begin + int(np.abs(near - np.median(near)).argmax())
        if span[0] <= peak < span[1]:
            name = part.channels[pick].name
            events.append(Event(peak / part.sfreq, 0.0, "spike", (name,), float(salience[frame])))
    return events


def _peaks(values: Floats, reach: int) -> list[int]:
    """The frames above zero that are the highest within `reach` on either side."""
    highest = sliding_window_view(np.pad(values, reach), 2 * reach + 1).max(axis=1)
    return np.flatnonzero((values == highest) & (values > 0)).tolist()


def _merged(events: list[Event]) -> list[Event]:
    """The strongest event of each moment, in order of time, with the others' channels added."""
    events = sorted(events, key=lambda event: event.onset)
    onsets = np.array([event.onset for event in events])
    free, kept = np.ones(len(events), bool), {}
    for index in sorted(range(len(events)), key=lambda i: -(events[i].score or 0)):
        if free[index]:
            low, high = np.searchsorted(onsets, onsets[index] + np.array([-1, 1]) * _SAME_EVENT)
            group = [index, *(i for i in range(low, high) if free[i])]
            names = dict.fromkeys(name for i in group for name in events[i].channels)
            kept[index] = replace(events[index], channels=tuple(names))
            free[low:high] = False
    return [kept[index] for index in sorted(kept)]
