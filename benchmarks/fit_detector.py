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

from spikelens.core.spikes.model import Combiner, Model
from spikelens.core.spikes.params import WEIGHTS

N_RECORDINGS, N_STEPS = 3000, 3500


def fit_folds(
    made: Sequence[Example], steps: int, seed: int = 0, names: tuple[str, ...] = ()
) -> tuple[list[Model], Combiner]:
    """A model without each fold, and the combiner for a judge that is fitted on them all."""
    judges = [fit_judge([e for e in made if e.fold != k], steps, seed) for k in range(FOLDS)]
    lessons = [(e.fold, lesson(e, judges[e.fold])) for e in made]

    def combiner(without: int | None) -> Combiner:
        return fit_combiner([one for fold, one in lessons if fold != without], names, seed)

    return [Model(judge, combiner(k)) for k, judge in enumerate(judges)], combiner(None)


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
    models, combiner = fit_folds(made, args.steps, args.seed)
    whole = Model(fit_judge(made, args.steps * FOLDS // (FOLDS - 1), args.seed), combiner)
    paths = [*map(held_out_weights, range(FOLDS)), WEIGHTS]
    for model, path in zip([*models, whole], paths, strict=True):
        model.save(args.into / path.name if args.into else path)


if __name__ == "__main__":
    main()
