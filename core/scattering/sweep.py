"""The `lx` detector over a grid of p, J and Q: chosen on one part, reported on the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from ..events import Event
from ..io.mne_bridge import as_recording, events_of
from ..progress import Progress, portion, silent
from ..recording import Recording
from ..threads import thread_stream
from .bank import FilterBank, Floats
from .detector import (
    LEAST_LEVEL,
    Stretch,
    background_spans,
    bank_of_detector,
    calls_in,
    scattered,
    stretch_of,
)
from .features import bank_for
from .grid import EXPONENTS, PER_OCTAVE, Sweep, Trial
from .marks import Marks, marks_among, tally
from .methods import searched
from .params import ScatterParams
from .peaks import Deflections, strongest_apart
from .score import score_of, spike_score

if TYPE_CHECKING:
    import mne

#: The thresholds that each setting may choose from, in the steps of the dashboard's slider.
_THRESHOLDS = np.arange(22, 100) / 100

#: J is swept from the automatic one down by this many octaves: below that λ2 misses spikes.
_FEWER_OCTAVES = 3

#: Marks that each part needs for its F1 to mean anything, and settings that one sweep may try.
_FEWEST_MARKS, _MOST_SETTINGS = 3, 1000


def sweep_scattering(
    data: "mne.io.BaseRaw | Recording | ArrayLike",
    marks: "mne.Annotations | Iterable[Event] | Iterable[float] | Marks | None" = None,
    params: ScatterParams | None = None,
    *,
    p: Sequence[float] = EXPONENTS,
    j: Sequence[int] | None = None,
    q: Sequence[int] = PER_OCTAVE,
    choose_on: float = 0.5,
    threshold: float = 0.5,
    kind: str = "auto",
    sfreq: float | None = None,
    progress: Progress = silent,
) -> Sweep:
    """Find the p, J, Q and threshold at which the `lx` detector best matches marked spikes.

    Parameters
    ----------
    data : mne.io.BaseRaw | Recording | array, shape (n_channels, n_times)
        The signal, in SI units.
    marks : mne.Annotations | list of Event | list of float | None
        The spikes: times in seconds from the first sample, or annotations, of which those whose
        label says spike count. None takes the recording's own annotations.
    params : ScatterParams | None
        The setting to start from. The sweep replaces its p, J and Q, and keeps the rest.
    p, j, q : sequence
        The values to try; J and Q are set in both layers. By default J takes the automatic value
        and the three below it.
    choose_on : float
        The share of the marks, from the start, on which settings and thresholds are chosen.
    threshold : float
        The threshold of the setting to start from, which the result is compared with.
    kind : {"auto", "scalp", "depth", "grid", "meg"}
        Which sensors are searched, as in `DetectParams`.
    sfreq : float | None
        The sampling rate in Hz. Only an array needs it.
    progress : callable
        Called with the share done, from 0 to 1, and a few words. It may raise, which cancels.

    Returns
    -------
    Sweep
        `best` and `start` are trials, and `trials` holds all. A trial has `params`, `threshold`,
        and the `hits`, `misses`, `false` and `f1` of the `chosen_on` part, before `split`
        seconds, and of the `held_out` rest.

    Notes
    -----
    A call is a hit within 0.15 s of a mark, on any channel. Only `best.held_out` is a fair figure,
    and with a few dozen marks it is uncertain by about 0.1. Unmarked spikes count as false calls.

    Examples
    --------
    >>> from spikelens import core
    >>> made = core.simulate_recording("depth", duration=60, sfreq=128, include=["spikes"])
    >>> sweep = core.sweep_scattering(made.recording, made.truth, p=[1, 2], j=[3, 7], q=[2])
    >>> len(sweep.trials), sweep.best.params.j1
    (4, 7)
    """
    whole, start = as_recording(data, sfreq), params or ScatterParams()
    recording = searched(whole, kind)
    spans = [(a / recording.sfreq, b / recording.sfreq) for a, b in recording.segments]
    known = _as_marks(marks, whole, data if hasattr(data, "first_time") else None).within(spans)
    split = _split(known, choose_on)
    settings = _settings(recording, start, p, j, q)
    by_bank: dict[FilterBank, list[ScatterParams]] = {}
    for setting in dict.fromkeys([*settings, start]):
        by_bank.setdefault(bank_of_detector(recording, setting), []).append(setting)
    calls: dict[ScatterParams, tuple[Floats, Floats]] = {}
    for done, (bank, alike) in enumerate(by_bank.items()):
        report = portion(progress, done / len(by_bank), (done + 1) / len(by_bank))
        calls |= zip(alike, _calls(recording, bank, alike, report), strict=True)
    trials = [_trial(setting, *calls[setting], known, split, _THRESHOLDS) for setting in settings]
    return Sweep(trials, _trial(start, *calls[start], known, split, np.array([threshold])), split)


def _as_marks(marks: object, recording: Recording, raw: "mne.io.BaseRaw | None") -> Marks:
    if isinstance(marks, Marks):
        return marks
    if hasattr(marks, "orig_time"):
        return marks_among(events_of(marks, raw))
    if marks is None:
        return marks_among(recording.annotations)
    if isinstance(marks, str) or not isinstance(marks, Iterable):
        raise InputError(f"The marks must be annotations, events or times, not {marks!r}.")
    return marks_among(m if isinstance(m, Event) else Event(float(m), 0, "spike") for m in marks)


def _split(marks: Marks, share: float) -> float:
    """The time between two marks that leaves a share of them before it."""
    if not 0 < share < 1:
        raise InputError(f"The share to choose on must lie between 0 and 1, not {share:g}.")
    times = marks.times
    before = round(share * len(times))
    if min(before, len(times) - before) < _FEWEST_MARKS:
        raise InputError(
            f"A sweep needs {_FEWEST_MARKS} marked spikes to choose on and {_FEWEST_MARKS} to "
            f"report on; there are {before} and {len(times) - before}."
        )
    return float(times[before - 1 : before + 1].mean())


def _settings(
    recording: Recording,
    start: ScatterParams,
    exponents: Sequence[float],
    octaves: Sequence[int] | None,
    per_octave: Sequence[int],
) -> list[ScatterParams]:
    if octaves is None:
        automatic = len(bank_for(recording, ScatterParams()).second) // ScatterParams().q2
        octaves = range(max(automatic - _FEWER_OCTAVES, 1), automatic + 1)
    count = len(exponents) * len(octaves) * len(per_octave)
    if not 0 < count <= _MOST_SETTINGS:
        raise InputError(f"A sweep tries from 1 to {_MOST_SETTINGS} settings, not {count}.")
    return [
        replace(start, p=p, j1=j, j2=j, q1=q, q2=q)
        for q in sorted(set(per_octave))
        for j in sorted(set(octaves))
        for p in sorted(set(exponents))
    ]


def _calls(
    recording: Recording, bank: FilterBank, settings: Sequence[ScatterParams], progress: Progress
) -> list[tuple[Floats, Floats]]:
    """The times and scores of each setting's calls. All share a bank, and so one transform."""
    spans, picks = background_spans(recording), range(len(recording.channels))
    found: list[list[Floats]] = [[] for _ in settings]
    message = f"Trying J = {settings[0].j1 or 'auto'}, Q = {settings[0].q1}"
    for done, span in enumerate(spans):
        stretch, sharp = stretch_of(recording, span, bank), []
        levels: list[Floats] = []
        for level, deflected in thread_stream(partial(_levels, stretch, bank, settings), picks):
            progress((done + len(levels) / len(picks)) / len(spans), message)
            levels.append(level)
            sharp.append(deflected)
        for parts, of_setting in zip(found, np.stack(levels, axis=1), strict=True):
            calls = calls_in(stretch, of_setting, sharp, bank, LEAST_LEVEL)
            parts.append(np.stack([calls.times, score_of(calls.levels)]))
    joined = [np.hstack(parts) for parts in found]
    return [tuple(both[:, strongest_apart(*both)]) for both in joined]


def _levels(
    stretch: Stretch, bank: FilterBank, settings: Sequence[ScatterParams], pick: int
) -> tuple[Floats, Deflections]:
    found, sharp = scattered(stretch, pick, bank)
    return np.stack([spike_score(found, setting).level for setting in settings]), sharp


def _trial(
    params: ScatterParams,
    times: Floats,
    scores: Floats,
    marks: Marks,
    split: float,
    thresholds: Floats,
) -> Trial:
    """The middle one of the thresholds that do best before `split`, and what it gives after."""
    verdicts, early = marks.judge(times, scores), marks.times < split
    before = np.where(verdicts >= 0, early[verdicts], times < split)
    tallies = [tally(verdicts[before & (scores >= t)], int(early.sum())) for t in thresholds]
    figures = np.array([found.f1 for found in tallies])
    tied = np.flatnonzero(figures == figures.max())
    best = tied[len(tied) // 2]
    rest = tally(verdicts[~before & (scores >= thresholds[best])], int((~early).sum()))
    return Trial(params, float(thresholds[best]), tallies[best], rest)
