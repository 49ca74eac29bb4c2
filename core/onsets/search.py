"""One pass of the detector over arriving samples or a recording, and what it leaves unsearched."""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..progress import Progress, silent
from ..recording import Recording, Signal
from ..sensors.channels import Channel
from ..sensors.unusable import stretches, usable
from ..signal.budget import how_many
from ..threads import single_threaded_blas
from .alarms import Alarms, Scale, Score
from .baseline import OPENING
from .flats import Flats
from .inputs import FOUND_LIVE, Inputs, Verdict
from .model import Model
from .paper import RiseScorer
from .params import OnsetParams
from .score import Scorer
from .stream import OnsetStream, Window

#: Seconds that are read at a time, at most; progress is reported as often.
_BLOCK = 60


class Search:
    """Scores blocks of samples by `params.method`, and follows the scores with `alarms`.

    θ and Lx cost several times as much as the learnt score, which does not need them. They are
    computed with `windows`, and for the paper's method. `explain` is as for `Scorer`.
    """

    def __init__(
        self,
        sfreq: float,
        channels: Sequence[Channel],
        params: OnsetParams,
        model: Model | None = None,
        *,
        windows: bool = False,
        explain: bool = False,
    ) -> None:
        self.params, self.stream = params, OnsetStream(sfreq, params)
        self.learnt = params.method != "paper"
        self._windows = windows or not self.learnt
        self._scorer = Scorer(sfreq, channels, params, model, explain=explain)
        self._flats = Flats(sfreq, len(channels))
        self._paper = RiseScorer(len(channels), params)
        self._inputs = Inputs(channels, self.stream.bank.sfreq, params.step)
        self.scale = (
            Scale.learnt(self._scorer.model) if self.learnt else Scale.of_ratios(params.step)
        )
        self.alarms = Alarms([channel.name for channel in channels], params, self.scale)

    def push(self, block: Signal) -> tuple[list[Score], list[Window]]:
        """The scores and windows that the next (n_channels, n_times) samples complete."""
        block = self._flats.masked(block)
        windows = self.stream.push(block) if self._windows else []
        if self.learnt:
            with single_threaded_blas():  # its products are too small to share out
                scores = list(self._scorer.push(block))
        else:
            scores = [self._by_the_paper(window) for window in windows]
        for score in scores:
            self.alarms.update(score)
        return scores, windows

    def restart(self, time: float) -> None:
        """Go on after a gap, with the same baseline: the next sample lies at `time` seconds."""
        self.stream.restart(time)
        self._scorer.restart(time)
        self._flats.restart()

    def through(
        self, recording: Recording, progress: Progress = silent
    ) -> Iterator[tuple[list[Score], list[Window]]]:
        """Push a whole recording. One that could never be scored is refused, not passed."""
        _check_length(recording, self.params)
        size = min(how_many(len(recording.channels), copies=4), round(_BLOCK * recording.sfreq))
        starts, done, scored = {start for start, _ in recording.segments}, 0, False
        for chunk in recording.chunks(size):
            if chunk.start in starts:
                self.restart(chunk.start / recording.sfreq)
            progress(done / recording.n_stored, "Searching for seizures")
            scores, windows = self.push(recording.read(chunk.start, chunk.stop))
            scored = scored or not all(np.isnan(score.value) for score in scores)
            yield scores, windows
            done += chunk.stop - chunk.start
        if not scored:
            raise InputError("No channel has the signal that a baseline needs: flat or missing.")

    def _by_the_paper(self, window: Window) -> Score:
        verdict = self._inputs.verdict(window.samples, window.alive)
        if verdict is Verdict.BEGIN:
            self._paper = RiseScorer(len(window.alive), self.params)
        usable = window.alive & (verdict is Verdict.READ)
        level = np.where(usable, np.sqrt(window.energy.sum(axis=-1)), np.nan)
        return self._paper.read(window.time, level)


def searched(recording: Recording) -> Recording:
    """The good brain channels, without the stretches marked bad; `Search` finds the faults.

    After such a stretch the signal resumes on a whole second, as a live monitor counts them.
    """
    if not (picks := recording.brain_picks()):
        raise InputError("There is no good EEG, intracranial or MEG channel to search for onsets.")
    if (stored := usable(recording).n_stored / recording.sfreq) < OPENING:
        raise InputError(
            f"Onsets need {OPENING} s to learn a baseline; the recording has {stored:.4g} s of "
            "usable signal."
        )
    told = tuple(event for event in stretches(recording) if event.label not in FOUND_LIVE)
    kept, sfreq = usable(replace(recording, unusable=told)), recording.sfreq
    origins, segments = [start for start, _ in recording.segments], []
    for start, stop in kept.segments:
        origin = origins[bisect_right(origins, start) - 1]
        whole = origin + round(math.ceil((start - origin) / sfreq) * sfreq)
        segments.append((whole if whole < stop else start, stop))
    return replace(kept.pick(picks), segments=tuple(segments), unusable=kept.unusable)


def _check_length(recording: Recording, params: OnsetParams) -> None:
    longest = max(stop - start for start, stop in recording.segments) / recording.sfreq
    if longest < params.sustain:
        raise InputError(
            f"Onsets need {params.sustain:g} s without a break; the longest stretch has "
            f"{longest:.4g} s."
        )
