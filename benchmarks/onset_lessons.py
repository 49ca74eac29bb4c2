"""What the seizure score learns from: real recordings varied, and planted ones."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
import onset_corpus as corpus
import onset_planted as planted
from numpy.random import Generator
from onset_corpus import Case, Span
from scipy import signal

from spikelens.core.onsets.baseline import Baseline
from spikelens.core.onsets.coefficients import RATE, CausalScattering
from spikelens.core.onsets.features import N_LEVELS, Recent, with_context
from spikelens.core.onsets.params import OnsetParams
from spikelens.core.onsets.reference import MedianReference
from spikelens.core.onsets.stream import OnsetStream
from spikelens.core.recording import Signal
from spikelens.core.sensors import montages
from spikelens.core.signal.resampling import CausalResampler
from spikelens.core.simulation.waveforms import add_at

#: A lesson's kind and fold, and its labels and features for each second.
Taught = tuple[str, int, np.ndarray, Signal]

#: A seizure is taught up to this many seconds after its onset; the later ones are easy.
TAUGHT = 40.0
#: Seconds after an onset that are taught as neither: features need 2 to show it. In Siena's files
#: the first 9 show little but the join.
SHOWS_AFTER, AFTER_JOIN = 2.0, 9.0
#: Seconds after a seizure that are taught as neither, since features still hold it.
FADES_AFTER = 4.0
#: The score that a baseline is told for each label, there being no network yet.
_SCORE_OF = {0: 1.0, -1: 3.0, 1: 10.0}
#: Lessons of the planted kinds that need more than 250.
_PLANTED = {
    "spike_and_wave": 700,
    "evolving_rhythm": 450,
    "gain_change": 700,
    "eyes_close": 700,
    "lead_in": 400,
    "chewing": 550,
}


@dataclass(frozen=True)
class Lesson:
    """Samples at `RATE`. The `doubted` stretch, counted from an onset, is not taught.

    Nor are the first `untaught` seconds, which other lessons already have.
    """

    kind: str
    fold: int
    data: Signal
    seizures: tuple[Span, ...] = ()
    doubted: Span = (0.0, SHOWS_AFTER)
    untaught: float = 0.0

    def cropped(self, start: float, stop: float) -> "Lesson":
        """The stretch between two times in seconds."""
        first = max(round(start * RATE), 0)
        spans = tuple((a - first / RATE, b - first / RATE) for a, b in self.seizures)
        return replace(self, data=self.data[:, first : round(stop * RATE)], seizures=spans)

    def labels(self) -> np.ndarray:
        """For the end of each second: 1 in a seizure, 0 outside, and -1 where it is in doubt."""
        ends = np.arange(1, self.data.shape[1] // RATE + 1)
        labels = np.where(ends > self.untaught, 0, -1).astype(np.int8)
        for onset, end in self.seizures:
            first, shown = np.add(onset, self.doubted)
            labels[(ends > first) & (ends <= end + FADES_AFTER)] = -1
            labels[(ends >= shown) & (ends <= min(onset + TAUGHT, end + 0.5))] = 1
        return labels

    def features(self, extra: bool = False) -> Signal:
        """(n_seconds, n_channels, n_features), NaN without a baseline. `extra` adds θ and Lx."""
        count, labels = len(self.data), replace(self, untaught=0).labels()
        rows: list[Signal] = []
        seconds, recent = CausalScattering(count).advance(_by_second(self.data)), Recent(count)
        baseline, usable = Baseline(count, N_LEVELS, OnsetParams.baseline), np.ones(count, bool)
        while len(rows) < len(labels):
            part = slice(len(rows), len(rows) + baseline.due)
            levels = recent.add(seconds[part], usable)
            rows += list(recent.features(baseline.background))
            for each, label in zip(levels, labels[part], strict=True):
                baseline.add(each, _SCORE_OF[label])
        features = with_context(np.array(rows))
        return np.dstack([features, self._of_the_paper()]) if extra else features

    def taught(self, extra: bool = False) -> Taught:
        """The seconds that are in no doubt, and have a baseline."""
        labels, features = self.labels(), self.features(extra)
        kept = (labels >= 0) & np.isfinite(features).all(axis=(1, 2))
        return self.kind, self.fold, labels[kept], features[kept].astype(np.float16)

    def _of_the_paper(self) -> Signal:
        """θ and its change; then the rise of Lx's energy and of the newest Lx. Each has 9 λ2.

        They are the paper's 60 s windows, 2 s apart, against the median of the earlier ones.
        """
        windows = OnsetStream(RATE).push(self.data)
        theta = np.array([window.theta for window in windows])
        energy = np.log(np.array([window.energy for window in windows]) + 1e-30) / 2
        newest = np.log(np.array([np.abs(window.lx).mean(axis=-1) for window in windows]) + 1e-30)
        earlier = [np.s_[: max(n - 4, 2 * n // 3, 1)] for n in range(len(windows))]
        usual_theta, usual = (
            [np.median(x[part], axis=0) for part in earlier] for x in (theta, energy)
        )
        rows = np.dstack([theta, theta - usual_theta, energy - usual, newest - usual])
        return rows[np.maximum(np.arange(1, self.data.shape[1] // RATE + 1) // 2 - 1, 0)]


def _by_second(data: Signal) -> Signal:
    return data[:, : data.shape[1] // RATE * RATE].reshape(len(data), -1, RATE).swapaxes(0, 1)


def views(case: Case) -> list[Lesson]:
    """A recording as the alarm reads it; one of many channels also as recorded, and bipolar."""
    resampler = CausalResampler(case.recording.sfreq, 1.0, RATE)
    resampler.add(case.recording.read())
    data = np.hstack([resampler.take()[0] for _ in range(int(case.recording.duration))])
    signals = [data]
    if len(data) > 2:
        chains = montages.derive(case.recording.channels, "longitudinal")
        bipolar = montages.apply(chains, data[montages.needed(chains)])
        reference, usable = MedianReference(case.recording.channels), np.ones(len(data), bool)
        signals = [np.hstack(list(reference.applied(_by_second(data), usable))), data, bipolar]
    doubted = (-case.early, AFTER_JOIN if case.name.startswith("siena") else SHOWS_AFTER)
    return [Lesson("", case.fold, each, case.seizures, doubted) for each in signals]


def varied(rng: Generator, lesson: Lesson, fewest: int = 1, stretch: float = 1.2) -> Lesson:
    """Some of the channels, a little faster or slower, through another amplifier."""
    count = len(lesson.data)
    kept = min(round(planted.between(rng, min(fewest, count) * 0.7, 1.6 * count)), count, 24)
    data = lesson.data[rng.permutation(count)[:kept]]
    ratio = Fraction(round(20 * planted.between(rng, 1 / stretch, stretch)), 20)
    data = signal.resample_poly(data, ratio.numerator, ratio.denominator, axis=1, padtype="mean")
    if rng.random() < 0.3:
        data = signal.lfilter(*signal.butter(4, rng.uniform(22, 40), fs=RATE), data - data[:, :1])
    if rng.random() < 0.3:
        edge = signal.butter(1, planted.between(rng, 0.5, 3), "highpass", fs=RATE)
        data = signal.lfilter(*edge, data - data[:, :1])
    if rng.random() < 0.3:
        size = np.median(np.abs(np.diff(data[:, : 10 * RATE])))
        data = data + rng.uniform(0, 0.8) * size * rng.standard_normal(data.shape)
    spans = tuple((a * float(ratio), b * float(ratio)) for a, b in lesson.seizures)
    return replace(lesson, data=data, seizures=spans)


def _one_of(rng: Generator, choices: list[Lesson]) -> Lesson:
    """Any of them, the first most often."""
    return choices[0 if rng.random() < 0.4 else rng.integers(len(choices))]


def real(rng: Generator) -> Iterator[Lesson]:
    """Every recording as it is, and then varied and begun later."""
    for case in [*corpus.patients(), *corpus.healthy(), *corpus.spiking()]:
        seen, ill = views(case), case in corpus.patients()
        kind = "patients" if ill else "healthy"
        yield replace(seen[0], kind=kind)
        for _ in range((12 if len(seen) > 1 else 7) if ill else 2):
            lesson = varied(rng, _one_of(rng, seen), 10 if case.seizures else 1)
            onset = lesson.seizures[0][0] if case.seizures else lesson.data.shape[1] / RATE
            start = rng.uniform(0, onset - 8) * (rng.random() < 0.7)
            yield replace(lesson.cropped(start, onset + TAUGHT), kind=kind)


def intracranial(rng: Generator) -> Iterator[Lesson]:
    """Bonn's clips, joined."""
    for _ in range(4):
        for case in corpus.bonn(int(rng.integers(1000)), (5, 8)):
            lesson = varied(rng, views(case)[0])
            yield replace(lesson.cropped(0, lesson.seizures[0][1] + 15), kind="bonn")
    for case in corpus.eyes_closing(int(rng.integers(1000)), 80):
        yield replace(varied(rng, views(case)[0], stretch=1.1), kind="bonn")


def backgrounds() -> list[list[Lesson]]:
    """The views of each seizure-free stretch."""
    found = []
    for case in [*corpus.patients(), *corpus.healthy()]:
        stop = case.seizures[0][0] - corpus.EARLY if case.seizures else case.recording.duration
        found.append([replace(view.cropped(0, stop), seizures=()) for view in views(case)])
    return found


def drawn(rng: Generator) -> Iterator[Lesson]:
    """Planted seizures and lookalikes."""
    pool = backgrounds()
    for plant in [*planted.SEIZURES, *planted.LOOKALIKES]:
        for _ in range(_PLANTED.get(plant.__name__, 250)):
            lesson = _one_of(rng, pool[rng.integers(len(pool))])
            length = lesson.data.shape[1] / RATE
            onset = rng.uniform(7, min(45, length / 1.1 - 12))
            start = rng.uniform(0, max(length - onset - 18, 0))
            lesson = varied(rng, lesson.cropped(start, start + onset + 18), stretch=1.1)
            data = lesson.data - lesson.data.mean(axis=1, keepdims=True)
            duration = plant(rng, data, RATE, round(onset * RATE))
            spans = ((onset, onset + duration),) if duration else ()
            yield Lesson(plant.__name__, lesson.fold, data, spans, untaught=onset)


def clustered(rng: Generator) -> Iterator[Lesson]:
    """Absences that follow each other closely, so that each has others in its baseline."""
    pool = backgrounds()
    for _ in range(300):
        lesson = _one_of(rng, pool[rng.integers(len(pool))])
        start = rng.uniform(0, max(lesson.data.shape[1] / RATE - 70, 0))
        lesson = varied(rng, lesson.cropped(start, start + 70), stretch=1.1)
        data = lesson.data.copy()
        duration = planted.spike_and_wave(rng, data, RATE, 0)
        wave, data = data - lesson.data, lesson.data.copy()
        onset, spans = rng.uniform(5, 14), []
        while onset + 3 < data.shape[1] / RATE:
            length = rng.uniform(3, duration)
            add_at(data, wave[:, : round(length * RATE)], round(onset * RATE))
            spans.append((onset, onset + length))
            onset += length + rng.uniform(6, 20)
        yield Lesson("spike_and_wave", lesson.fold, data, tuple(spans))


def _joins(
    rng: Generator, kind: str, count: int, fits: Callable[[Case, Case], bool]
) -> Iterator[Lesson]:
    """Two patients' seizure-free stretches that `fits` allows, joined as Siena's files are."""
    cases, pool = corpus.patients(), backgrounds()
    for _ in range(count):
        first = rng.integers(len(cases))
        second = rng.choice([n for n, case in enumerate(cases) if fits(case, cases[first])])
        view, parts = rng.integers(len(pool[first])) * rng.integers(2), []
        for lesson, length in ((pool[first][view], rng.uniform(15, 45)), (pool[second][view], 25)):
            start = rng.uniform(0, max(lesson.data.shape[1] / RATE - length, 0))
            data = lesson.cropped(start, start + length).data
            parts.append(data - data.mean(axis=1, keepdims=True))
        data, _ = corpus.joined((parts, [], []), RATE, 0.5)
        lesson = Lesson(kind, cases[first].fold, data, untaught=parts[0].shape[1] / RATE - 5)
        yield varied(rng, lesson, 2)


def rejoined(rng: Generator) -> Iterator[Lesson]:
    """Two stretches of one patient: a change of state."""
    return _joins(rng, "rejoined", 700, lambda a, b: a.person == b.person)


def strangers(rng: Generator) -> Iterator[Lesson]:
    """Stretches of two patients of one fold and montage: a greater change of state."""
    return _joins(rng, "strangers", 400, lambda a, b: (a.fold, a.early) == (b.fold, b.early))


Source = Callable[[Generator], Iterator[Lesson]]
SOURCES: tuple[Source, ...] = (real, intracranial, drawn, rejoined, clustered, strangers)
