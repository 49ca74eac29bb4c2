"""Which channels hold spikes, and when: the `lx` detector's score over channels and time."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..progress import Progress, silent
from ..recording import Recording
from ..threads import thread_map
from .bank import Floats
from .detector import background_spans, stretch_of
from .features import bank_for, coefficients
from .params import ScatterParams
from .peaks import local_maxima
from .score import detection_bank, spike_score

#: A quick guess looks at this many samples over all channels, and at no more than five minutes.
_GUESS_SAMPLES, _GUESS_SECONDS = 1_500_000, 300.0

#: A channel is ranked by the median of so many of its highest peaks, so that no artefact decides.
_GUESS_PEAKS = 15

#: A channel whose peaks reach this share of the best one's shows the spikes nearly as well.
_NEARLY = 0.5


class Example(NamedTuple):
    """A channel, and the time in seconds of one of its clear transients."""

    pick: int
    time: float


def transient_map(
    recording: Recording,
    picks: Sequence[int],
    n_bins: int,
    progress: Progress = silent,
    params: ScatterParams | None = None,
) -> Floats:
    """The highest score in each bin of time, (n_picks, n_bins); NaN without a signal."""
    values = params or ScatterParams()
    bank, spans = detection_bank(bank_for(recording, values)), background_spans(recording)
    peaks = np.full((len(picks), n_bins), np.nan)

    def fill(done: int, row: int) -> None:
        progress((done + row / len(picks)) / len(spans), "Scoring Lx")
        stretch = stretch_of(recording, spans[done], bank)
        score = spike_score(coefficients(stretch.part, picks[row], bank), values)
        own = score.valid & stretch.holds(score.times)
        bins = ((score.times[own] + stretch.origin) / recording.duration * n_bins).astype(int)
        np.fmax.at(peaks[row], bins, score.values[own])

    for done in range(len(spans)):
        thread_map(partial(fill, done), range(len(picks)))
    return peaks


def clearest(recording: Recording, picks: Sequence[int]) -> list[Example]:
    """A quick guess, from the recording's beginning, at the channels with the clearest spikes.

    The best comes first, and those far behind it are left out.
    """
    start, params = recording.segments[0][0], ScatterParams()
    length = min(_GUESS_SAMPLES // len(picks), round(_GUESS_SECONDS * recording.sfreq))
    beginning = recording.crop(start, start + length)
    try:
        bank = detection_bank(bank_for(beginning, params))
    except InputError:
        return [Example(picks[0], start / recording.sfreq)]

    def typical(pick: int) -> tuple[float, Example]:
        score = spike_score(coefficients(beginning, pick, bank), params)
        frames = local_maxima(score.level, bank.sfreq / bank.hop)
        best = frames[np.argsort(-score.level[frames])][:_GUESS_PEAKS]
        frame = best[len(best) // 2] if len(best) else 0
        time = float(score.times[frame] + start / bank.sfreq)
        return float(score.level[frame]), Example(pick, time)

    ranked = sorted(thread_map(typical, picks), key=lambda pair: -pair[0])
    return [example for level, example in ranked if level >= _NEARLY * ranked[0][0]]
