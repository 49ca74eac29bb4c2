"""Constructed recordings as the detector measures them, with the truth about each candidate."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import spike_corpus as corpus
from numpy.typing import NDArray
from spike_made import Made
from spike_sources import FOLDS, RATE

from spikelens.core.recording import Recording
from spikelens.core.sensors.groups import sensor_groups
from spikelens.core.spikes.candidates import HOP, lx
from spikelens.core.spikes.layout import Layout, survey
from spikelens.core.spikes.measuring import CONTEXT, Exhibits, Measured, measure
from spikelens.core.spikes.traces import Floats, Traces

#: What `truth` holds for a candidate that is no discharge, and for one that counts for nothing.
NONE, UNSURE = -1, -2
#: Seconds from a planted peak, or from a mark, within which a candidate may stand for it.
_AT_PEAK, _AT_MARK = 0.075, 0.13
#: Seconds from either within which any other candidate may be part of the same discharge.
_BESIDE = 0.2
#: Shares of a planted field: from the first a site shows it, and under the second it does not.
_SHOWN, _ABSENT = 0.45, 0.1
#: Each kind of recording: how many times fewer there are of it than of the first, and what it is
#: worth as a lesson in recurrence.
_KINDS = {
    corpus.make: (1, 1.0),
    corpus.make_assorted: (2, 0.0),
    corpus.make_deceptive: (4, 0.5),
    corpus.make_paired: (8, 0.0),
    corpus.make_subtle: (5, 0.5),
    corpus.make_irritable: (3, 1.0),
    corpus.make_busy: (6, 0.0),
    corpus.make_blinking: (16, 0.5),
}


@dataclass
class Example:
    """A recording's candidates. `truth` has the number of the discharge that each may stand for.

    `sizes` has each planted discharge's height in standard deviations. `worth` weighs it as a
    lesson in recurrence; one that is not `for_judges` teaches nothing else.
    """

    fold: int
    found: Measured
    close: NDArray[np.float16]
    wide: NDArray[np.float16]
    layout: Layout
    duration: float
    truth: NDArray[np.intp]
    marked: bool = False
    sizes: Sequence[float] = ()
    worth: float = 1.0
    for_judges: bool = True


def _no_lx(data: Floats) -> Floats:
    return np.zeros((len(data), -(-data.shape[1] // HOP)), np.float32)


def measured(recording: Recording, kind: str, fold: int, without: str = "") -> Example:
    """The first group's candidates, `without` "lx", "beamformer" or "waveform" if so asked."""
    group = sensor_groups(recording, kind)[0]
    traces = Traces(recording, group.picks)
    layout = survey(traces, group.kind)
    assert layout is not None
    if without == "beamformer":
        count = len(layout.beams)
        usual = np.tile(layout.usual[:count], (2, 1))
        layout = replace(layout, beams=np.eye(count, dtype=np.float32), usual=usual)
    parts: Sequence[Exhibits] = [
        measure(traces, layout, block, None, _no_lx if without == "lx" else lx)
        for block in traces.blocks(300 * RATE, CONTEXT)
    ]
    shown = (part.shown(np.arange(len(part.found))) for part in parts)
    close, wide = (np.concatenate(view, dtype=np.float16) for view in zip(*shown, strict=True))
    if without == "waveform":
        close[:], wide[:] = 0, 0
    found = Measured.join([part.found for part in parts])
    return Example(fold, found, close, wide, layout, recording.duration, np.full(len(found), NONE))


def example(make: Callable[[int], Made], seed: int, without: str = "") -> Example:
    """The recording that is made of a seed."""
    made = make(seed)
    result = measured(made.recording(), made.kind, seed % FOLDS, without)
    return replace(
        result,
        truth=_truth(made, result),
        marked=made.marked,
        sizes=made.sizes,
        worth=_KINDS[make][1],
        for_judges=make is not corpus.make_subtle,
    )


def examples(count: int, without: str = "") -> Iterator[Example]:
    """`count` recordings, and smaller numbers of the other kinds."""
    for make, (part, _) in _KINDS.items():
        yield from (example(make, seed, without) for seed in range(count // part))


def _truth(made: Made, example: Example) -> NDArray[np.intp]:
    times, sites = example.found.times * made.sfreq / RATE, example.found.sites
    truth = np.full(len(times), NONE)
    for time in made.unsure:
        truth[np.abs(times - time) < _BESIDE] = UNSURE
    bipolar = (example.layout.derivations < 0).any()
    for number, time in enumerate(made.spikes):
        lags, shares = np.abs(times - time), np.ones(len(times))
        if not made.marked and not bipolar:
            shares = (made.extents[number] @ example.layout.derivations)[sites]
        elsewhere = (shares < _ABSENT) & (made.kind == "depth")
        truth[(lags < _BESIDE) & (truth == NONE) & ~elsewhere] = UNSURE
        truth[(lags < (_AT_MARK if made.marked else _AT_PEAK)) & (shares >= _SHOWN)] = number
    return truth
