"""Make the detector's weights from a seed: `python benchmarks/fit_detector.py`. It needs PyTorch.

It fits a judge without each fold of people, and a combiner to the judges' verdicts on the people
whom they have not seen. The models without each fold are kept for `spikes.py`. The one that ships
is fitted on everyone.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import torch
from spike_examples import Example, examples
from spike_fitting import fit_combiner, fit_judge, lesson
from spike_sources import FOLDS, held_out_weights

from spikelens.core.spikes.model import Model
from spikelens.core.spikes.params import WEIGHTS

N_RECORDINGS, N_STEPS = 3000, 6000
#: The networks of each kind in a model.
N_JUDGES, N_COMBINERS = 2, 4


def fit_judges(made: Sequence[Example], steps: int, seed: int = 0, count: int = N_JUDGES) -> Model:
    return Model([fit_judge(made, steps, count * seed + n) for n in range(count)])


def without_each_fold(
    made: Sequence[Example], steps: int, seed: int = 0, count: int = N_JUDGES
) -> list[Model]:
    """Judges that have not seen the people of each fold in turn."""
    people = ([e for e in made if e.fold != fold] for fold in range(FOLDS))
    return [fit_judges(own, steps, seed, count) for own in people]


def with_combiners(
    made: Sequence[Example], models: Sequence[Model], seed: int = 0, names: tuple[str, ...] = ()
) -> list[Model]:
    """Complete the `models`: those without each fold in turn, and any that has seen them all."""
    lessons = [(e.fold, lesson(e, models[e.fold])) for e in made if e.lifelike]
    seeds = range(N_COMBINERS * seed, N_COMBINERS * (seed + 1))
    taught = ([one for fold, one in lessons if fold != k] for k in range(len(models)))
    return [
        Model(model.judges, [fit_combiner(own, names, n) for n in seeds])
        for model, own in zip(models, taught, strict=True)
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
