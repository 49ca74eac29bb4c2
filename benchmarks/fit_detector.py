"""Make the detector's weights from a seed: `python benchmarks/fit_detector.py`. It needs PyTorch.

It fits a screen and judges without each fold of people. Splitters and combiners are fitted to their
verdicts on the people whom they have not seen. The models without each fold are kept for
`spikes.py`. The one that ships is fitted on everyone.
"""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import torch
from spike_examples import Example, examples
from spike_fitting import fit_combiner, fit_judge, fit_screen, fit_splitter
from spike_lessons import Lesson, judged, lesson, pair_lesson
from spike_sources import FOLDS, held_out_weights

from spikelens.core.spikes.model import Model
from spikelens.core.spikes.params import WEIGHTS

N_RECORDINGS, N_STEPS = 3000, 9000
#: The networks of each kind in a model.
N_JUDGES, N_SPLITTERS, N_COMBINERS = 2, 2, 6


def fit_judges(made: Sequence[Example], steps: int, seed: int = 0, count: int = N_JUDGES) -> Model:
    made = [example for example in made if example.for_judges]
    screen = fit_screen(made, seed)
    screened = [screen(e.found.features) for e in made]
    seeds = range(count * seed, count * (seed + 1))
    return Model([screen], [fit_judge(made, screened, steps, n) for n in seeds])


def without_each_fold(
    made: Sequence[Example], steps: int, seed: int = 0, count: int = N_JUDGES
) -> list[Model]:
    """Judges that have not seen the people of each fold in turn."""
    people = ([e for e in made if e.fold != fold] for fold in range(FOLDS))
    return [fit_judges(own, steps, seed, count) for own in people]


def with_combiners(
    made: Sequence[Example],
    models: Sequence[Model],
    seed: int = 0,
    names: tuple[str, ...] = (),
    count: int = N_COMBINERS,
) -> list[Model]:
    """Complete the `models`: those without each fold in turn, and any that has seen them all."""
    seeds = range(count * seed, count * (seed + 1))
    verdicts = [(e, judged(e, models[e.fold])) for e in made]

    def without_each(lessons: Sequence[tuple[int, Lesson]]) -> Iterator[tuple[Model, list[Lesson]]]:
        for left_out, model in enumerate(models):
            yield model, [one for fold, one in lessons if fold != left_out]

    models = [
        replace(model, splitters=[fit_splitter(own, n) for n in seeds[:N_SPLITTERS]])
        for model, own in without_each([(e.fold, pair_lesson(e, v)) for e, v in verdicts])
    ]
    lessons = [(e.fold, lesson(e, v, models[e.fold])) for e, v in verdicts if e.worth]
    return [
        replace(model, combiners=[fit_combiner(own, names, n) for n in seeds])
        for model, own in without_each(lessons)
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=0, help="of the fit; the corpus has its own")
    parser.add_argument("--recordings", type=int, default=N_RECORDINGS)
    parser.add_argument("--steps", type=int, default=N_STEPS)
    parser.add_argument("--into", type=Path, help="a folder to write to, instead of the checkout")
    args = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    made = list(examples(args.recordings))
    judges = without_each_fold(made, args.steps, args.seed)
    judges.append(fit_judges(made, args.steps * FOLDS // (FOLDS - 1), args.seed))
    paths = [*map(held_out_weights, range(FOLDS)), WEIGHTS]
    for model, path in zip(with_combiners(made, judges, args.seed), paths, strict=True):
        model.save(args.into / path.name if args.into else path)


if __name__ == "__main__":
    main()
