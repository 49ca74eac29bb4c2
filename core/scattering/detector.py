"""The `lx` detector: the peaks of each channel's score, merged over the channels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..events import Event
from ..progress import Progress, silent
from ..recording import Recording
from ..threads import thread_stream
from .bank import FilterBank, Floats
from .features import STRETCH, Coefficients, bank_for, coefficients, default_picks, s2_bytes
from .params import ScatterParams
from .peaks import Deflections, deflections, local_maxima, peaks_over_channels, strongest_apart
from .score import SPIKE_BAND, Score, detection_bank, score_of, spike_score

#: Peaks under this level, a score of 0.21, are not reported: the background has one a second.
LEAST_LEVEL = 0.6

#: A channel takes part in an event if its level reaches this share of the main channel's.
_INVOLVED = 0.6

#: Seconds of signal that a background needs, so that a spike is a small part of it.
_SHORTEST = 2.0

#: Bytes of S2 that one thread may hold; the default bank needs about 2 MB.
_MOST_BYTES = 200e6


@dataclass(frozen=True)
class Stretch:
    """Samples `start` to `stop`, which share a background. `part` holds them with margins."""

    start: int
    stop: int
    first: int
    part: Recording

    @property
    def origin(self) -> float:
        """The time of `part`'s first sample in the recording, in seconds."""
        return self.first / self.part.sfreq

    def holds(self, times: Floats) -> NDArray[np.bool_]:
        """Which times, counted in `part`, are the stretch's own."""
        samples = np.round(times * self.part.sfreq) + self.first
        return np.asarray((samples >= self.start) & (samples < self.stop))


@dataclass(frozen=True)
class Calls:
    """The peaks of a stretch over all channels: frames, times in the recording, and levels."""

    frames: list[int]
    times: Floats
    levels: Floats


def lx_spikes(
    recording: Recording, params: ScatterParams | None = None, progress: Progress = silent
) -> list[Event]:
    """Every peak that reaches `LEAST_LEVEL`, in order of time, on the channels as recorded."""
    params, picks = params or ScatterParams(), default_picks(recording)
    bank = bank_of_detector(recording, params)
    spans, events, searched = background_spans(recording), [], False
    for done, span in enumerate(spans):
        stretch, sharp = stretch_of(recording, span, bank), []
        scores: list[Floats] = []
        for score, deflected in _each_channel(stretch, picks, bank, params):
            progress((done + len(scores) / len(picks)) / len(spans), "Scoring Lx")
            scores.append(score.level)
            sharp.append(deflected)
            searched = searched or bool(score.valid.any())
        names = [recording.channels[pick].name for pick in picks]
        found = events_in(stretch, np.stack(scores), sharp, names, bank, LEAST_LEVEL, _INVOLVED)
        events += [replace(e, score=round(float(score_of(level)), 5)) for e, level in found]
    if not searched:
        raise InputError("Every channel is flat or missing, so there is nothing to search.")
    return one_a_discharge(events)


def one_a_discharge(events: Sequence[Event]) -> list[Event]:
    """The highest event of each moment, in order of time."""
    events = sorted(events, key=lambda event: event.onset)
    times, ranks = np.array([e.onset for e in events]), np.array([e.score for e in events])
    return [events[index] for index in strongest_apart(times, ranks)]


def bank_of_detector(recording: Recording, params: ScatterParams) -> FilterBank:
    """The wavelets that the detector reads, or a refusal of a recording that cannot hold spikes."""
    longest = max(stop - start for start, stop in recording.segments) / recording.sfreq
    if longest < _SHORTEST:
        raise InputError(
            f"The longest unbroken stretch lasts {longest:.3g} s; the Lx detector needs at least "
            f"{_SHORTEST:g} s."
        )
    bank = bank_for(recording, params)
    if bank.freqs1[0] < 2 * SPIKE_BAND[0]:
        raise InputError(
            f"Spikes cannot be found at {recording.sfreq:g} Hz: the fastest wavelet lies at "
            f"{bank.freqs1[0]:.2g} Hz, and must reach {2 * SPIKE_BAND[0]:.0f} Hz."
        )
    check_stretch(recording, detection_bank(bank), _MOST_BYTES)
    return detection_bank(bank)


def check_stretch(recording: Recording, bank: FilterBank, most: float) -> None:
    """Refuse, before any work, a bank whose S2 of one stretch would exceed so many bytes."""
    size = s2_bytes(recording, bank) / len(background_spans(recording))
    if size > most:
        raise InputError(
            f"S2 would take {size / 1e6:.0f} MB for each stretch of a channel; the limit is "
            f"{most / 1e6:.0f} MB. Lower Q, or raise the averaging time."
        )


def background_spans(recording: Recording) -> list[tuple[int, int]]:
    """Equal spans of about five minutes, in samples, without those that lie in a gap."""
    count = max(round(recording.duration / STRETCH), 1)
    edges = np.linspace(0, recording.n_times, count + 1).astype(int).tolist()
    return [
        (start, stop)
        for start, stop in pairwise(edges)
        if any(first < stop and last > start for first, last in recording.segments)
    ]


def stretch_of(recording: Recording, span: tuple[int, int], bank: FilterBank) -> Stretch:
    """A span with the margins that a bank needs."""
    first = max(span[0] - bank.pad, 0)
    return Stretch(*span, first, recording.crop(first, span[1] + bank.pad))


def scattered(stretch: Stretch, pick: int, bank: FilterBank) -> tuple[Coefficients, Deflections]:
    """All that the detector needs of one channel, whatever p, m and the reduction."""
    return coefficients(stretch.part, pick, bank), deflections(stretch.part, pick, bank.hop)


def calls_in(
    stretch: Stretch, levels: Floats, sharp: Sequence[Deflections], bank: FilterBank, least: float
) -> Calls:
    """The peaks of (n_channels, n_frames), each timed on its strongest channel."""
    top = levels.max(axis=0)
    frames = local_maxima(top, bank.sfreq / bank.hop)
    frames = frames[top[frames] >= least]
    rows = levels[:, frames].argmax(axis=0)
    times = np.array([sharp[row].times[frame] for row, frame in zip(rows, frames, strict=True)])
    own = np.flatnonzero(stretch.holds(times))
    own = own[np.argsort(times[own], kind="stable")]
    own = own[strongest_apart(times[own], top[frames[own]])]
    return Calls(frames[own].tolist(), times[own] + stretch.origin, top[frames[own]])


def events_in(
    stretch: Stretch,
    levels: Floats,
    sharp: Sequence[Deflections],
    names: Sequence[str],
    bank: FilterBank,
    least: float,
    involved: float,
) -> Iterator[tuple[Event, Floats]]:
    """The peaks from level `least` up as events without a score, each with its level.

    An event names the channels whose level is above the share `involved` of its main channel's.
    """
    calls = calls_in(stretch, levels, sharp, bank, least)
    peaks = peaks_over_channels(levels, calls.frames, bank.sfreq / bank.hop, involved)
    for (frame, rows), time, level in zip(peaks, calls.times, calls.levels, strict=True):
        polarity = -1 if sharp[rows[0]].heights[frame] < 0 else 1
        details = {"polarity": polarity, "lx": round(float(level), 2)}
        channels = tuple(names[row] for row in rows)
        yield Event(round(float(time), 4), channels=channels, details=details), level


def _each_channel(
    stretch: Stretch, picks: Sequence[int], bank: FilterBank, params: ScatterParams
) -> Iterator[tuple[Score, Deflections]]:
    def search(pick: int) -> tuple[Score, Deflections]:
        found, sharp = scattered(stretch, pick, bank)
        return spike_score(found, params), sharp

    return thread_stream(search, picks)
