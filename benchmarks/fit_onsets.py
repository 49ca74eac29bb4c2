"""Fit the seizure alarm, and write core/onsets/weights.npz. It is seeded, and reads ../shared/data.

Run as `python benchmarks/fit_onsets.py CACHE`; it needs PyTorch, which the alarm does not. The
folder CACHE keeps the lessons' features, and for each fold a model whose networks, threshold and
calibration never saw that fold's people; those are what `benchmarks/onsets.py` scores. Empty it
after changing a feature or a lesson.
"""

import functools
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import numpy as np
import onset_corpus as corpus
import onset_lessons as lessons
from onset_corpus import N_FOLDS, Case
from onset_lessons import Taught
from onset_training import Seconds, fit
from sklearn.linear_model import LogisticRegression

from spikelens.core.onsets.doubts import Doubts
from spikelens.core.onsets.features import size_of
from spikelens.core.onsets.model import WEIGHTS, Model, margin, pooled, pooled_size
from spikelens.core.onsets.params import OnsetParams
from spikelens.core.onsets.score import Held
from spikelens.core.recording import Signal

FOLDS = tuple(range(N_FOLDS))
#: Confidence is calibrated on the events that reach this score.
CANDIDATE = 1.5


def cached(path: Path, make: Callable[[], Iterable[Taught]]) -> list[Taught]:
    """Lessons with their features, computed once."""
    if not path.exists():
        kinds, folds, labels, features = zip(*make(), strict=True)
        arrays = [*labels, *(each.astype(np.float16) for each in features)]
        np.savez(path, *arrays, kinds=kinds, folds=folds)
    with np.load(path) as stored:
        about = list(zip(stored["kinds"].tolist(), stored["folds"].tolist(), strict=True))
        arrays = [stored[f"arr_{n}"] for n in range(2 * len(about))]
    return [(*each, arrays[n], arrays[len(about) + n]) for n, each in enumerate(about)]


def taught(cache: Path, source: lessons.Source) -> list[Taught]:
    """The lessons of one source."""
    made = source(np.random.default_rng(lessons.SOURCES.index(source)))
    path = cache / f"{source.__name__}.npz"
    return cached(path, lambda: (each.taught() for each in made))


@dataclass(frozen=True)
class Whole:
    """A recording's features as the alarm would read it if it raised the right alarms."""

    case: Case
    features: Signal

    def held(self, model: Model, *, doubted: bool = True) -> Signal:
        """The pooled and held log-odds at the end of each second."""
        odds = model.log_odds(self.features)
        if doubted:
            odds = Doubts(self.case.recording.channels).applied(odds, self.features)
        odds[np.isnan(self.features).any(axis=-1)] = -np.inf
        held = Held(OnsetParams.sustain)
        return np.nan_to_num([held.after(each) for each in pooled(odds).tolist()], nan=-np.inf)

    def split(self, held: Signal) -> tuple[Signal, Signal]:
        """The seconds before any alarm would be right, and those of the seizure."""
        if not self.case.seizures:
            return held, held[:0]
        onset, end = self.case.seizures[0]
        first = int(np.ceil(onset - self.case.early)) - 1
        return held[:first], held[first : int(end + corpus.LATE)]


def wholes(cache: Path, extra: bool = False) -> list[Whole]:
    """The patients and the healthy; with `extra`, the patients alone, with θ and Lx too."""
    cases = corpus.patients() + ([] if extra else corpus.healthy())
    seen = (lessons.views(case)[0] for case in cases)
    found = cached(
        cache / f"wholes{'-extra' * extra}.npz",
        lambda: (("", 0, each.labels(), each.features(extra)) for each in seen),
    )
    return [Whole(case, each[-1]) for case, each in zip(cases, found, strict=True)]


def operating_point(judged: Iterable[tuple[Whole, Signal]]) -> float:
    """The log-odds at which a peak is as likely a seizure's as a seizure-free stretch's.

    It is read off a logistic curve through all peaks of both kinds, so that no one recording
    decides it, as the highest false peak would.
    """
    parts = [pair for whole, held in judged for pair in enumerate(whole.split(held))]
    truth, peaks = np.array([(ictal, part.max()) for ictal, part in parts if part.size]).T
    line = LogisticRegression().fit(peaks[:, None], truth)
    return float(-line.intercept_.item() / line.coef_.item())


def settled(networks: Model, judges: Mapping[int, Model], recordings: Sequence[Whole]) -> Model:
    """The networks with a threshold and a calibration, from folds that `judges` have not seen."""
    judged = [(w, w.held(judges[w.case.fold])) for w in recordings if w.case.fold in judges]
    model, events = replace(networks, default=operating_point(judged)), []
    for whole, held in judged:
        free, ictal = whole.split(model.score(held, pooled_size(size_of(whole.features))))
        above = np.flatnonzero(free >= CANDIDATE)
        runs = np.split(above, np.flatnonzero(np.diff(above) > OnsetParams.merge / 2) + 1)
        events += [(free[run].max(), 0) for run in runs if run.size]
        events += [(ictal.max(), 1)] if ictal.size else []
    peaks, truth = np.array([each for each in events if each[0] >= CANDIDATE]).T
    line = LogisticRegression().fit(margin(peaks)[:, None], truth)
    return replace(model, calibration=(line.intercept_.item(), line.coef_.item()))


@functools.cache
def _seconds(cache: Path) -> Seconds:
    return Seconds.of(each for source in lessons.SOURCES for each in taught(cache, source))


def networks_without(cache: Path, left_out: Sequence[int]) -> Model:
    """The networks that have not seen some folds, fitted once."""
    path = cache / f"networks-without-{''.join(map(str, left_out)) or 'none'}.npz"
    if not path.exists():
        fit(_seconds(cache), left_out).save(path)
    return Model.load(path)


def held_out(cache: Path) -> dict[int, Model]:
    """Each fold's model, and under -1 the one that saw everybody."""
    paths = {fold: cache / f"model{fold}.npz" for fold in (*FOLDS, -1)}
    if not all(path.exists() for path in paths.values()):
        cache.mkdir(parents=True, exist_ok=True)
        recordings = wholes(cache)
        networks = {
            frozenset(left_out): networks_without(cache, left_out)
            for count in (0, 1, 2)
            for left_out in combinations(FOLDS, count)
        }
        for fold, path in paths.items():
            unseen = frozenset({fold} - {-1})
            judges = {other: networks[unseen | {other}] for other in FOLDS if other != fold}
            settled(networks[unseen], judges, recordings).save(path)
    return {fold: Model.load(path) for fold, path in paths.items()}


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    final = held_out(Path(sys.argv[1]))[-1]
    final.save(WEIGHTS)
    print(f"Threshold at log-odds {final.default:.2f}, calibration {final.calibration}.")
