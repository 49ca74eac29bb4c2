"""Recordings with known events and finished detections, for the review's tests and benchmark."""

import itertools
from dataclasses import dataclass

import numpy as np

from spikelens.core.events import Event
from spikelens.core.recording import Recording
from spikelens.workspace.engine.request import Request
from spikelens.workspace.engine.selection import Selection
from spikelens.workspace.review import log

SFREQ = 200.0
NAMES = "Fp1 F7 T7 P7 O1 F3 C3 P3 Fz Cz Pz Fp2 F8 T8 P8 O2 F4 C4 P4".split()  # noqa: SIM905
FOCI = ({"T7": 1, "F7": 0.6, "P7": 0.6}, {"C4": 1, "F4": 0.6, "P4": 0.6})
_TOKENS = itertools.count()


def two_foci(count, names=NAMES, every=2.0, **details):
    """A spike `every` 2 s from 6 s on, by turns at T7 and C4; scores fall from 0.99 to 0.6.

    Six at one focus, at most 4 s apart, are a run of periodic discharges.
    """
    rng, t = np.random.default_rng(0), np.arange(-40, 80) / SFREQ
    wave = -120e-6 * np.exp(-0.5 * (t / 0.014) ** 2) - 40e-6 * np.exp(
        -0.5 * ((t - 0.17) / 0.06) ** 2
    )
    data = 6e-6 * rng.standard_normal((len(NAMES), round((every * count + 12) * SFREQ)), np.float32)
    events = []
    for number, score in enumerate(np.linspace(0.99, 0.6, count)):
        onset, rows = 6.0 + every * number, [NAMES.index(name) for name in FOCI[number % 2]]
        first = round(onset * SFREQ) - 40
        data[rows, first : first + len(t)] += np.outer(list(FOCI[number % 2].values()), wave)
        channels, sizes = tuple(names[row] for row in rows), {"amplitude": 120e-6, "width": 0.033}
        events.append(Event(onset, 0.0, "spike", channels, float(score), sizes))
    return Recording.from_array(data, SFREQ, names, **details), events


def finish_detection(workspace, recording, events, task="detect", **params):
    """Store events as a finished run's, as if the detector had found them."""

    @dataclass(frozen=True)
    class Search(Request[None]):
        name = task
        signal: Selection
        params: dict
        serial: int

    return workspace.runs.adopt(Search(Selection(recording), params, next(_TOKENS)), events).id


def note(workspace, review, index, after, field="verdict", before=None):
    """Write one change to the event at an index of a review; returns the conflicts."""
    change = log.Change(review.items[index].id, field, before, after)
    shown = review.detection and review.detection.id
    step = log.Step(f"token {next(_TOKENS)}", review.reviewer, [change], review_set=shown)
    return log.append(workspace, review.recording, step)
