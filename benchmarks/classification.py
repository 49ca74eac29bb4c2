"""Every preset on the reference trials: `python benchmarks/classification.py [SET ...]`."""

import sys
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from spikelens.core.classify.api import classify
from spikelens.core.classify.evaluation import design, evaluate
from spikelens.core.classify.extraction import Blocks
from spikelens.core.classify.params import ClassifyParams
from spikelens.core.classify.sources import open_trials

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SEEDS = range(5)
#: Small enough for two cores: ResNet-18 stands in for EfficientNet, in four folds.
DEEP = {"folds": 4, "deep": {"image_model": "resnet18.a1_in1k", "image_size": 64}}

#: The data, the model, the measure, and the summaries to average.
Row = tuple[str, str, str, list[dict[str, Any]]]


def motor_imagery() -> Iterator[Row]:
    people = [sorted(DATA.glob(f"trials/eegmmidb/S{n:03}R*.edf")) for n in range(1, 8)]
    for model in ("auto", "tangent-space", "csp-lda", "ecog-vote"):
        params = ClassifyParams(labels="T1,T2", model=model)
        yield "eegmmidb", model, "accuracy", [classify(runs, params).summary() for runs in people]


def earthquakes() -> Iterator[Row]:
    """The features of a trial depend on no seed, so they are computed once."""
    trials, test = open_trials([DATA / "trials" / "earthquakes"], ClassifyParams())
    blocks = Blocks()
    for model in ("auto", "tsfresh-vote", "raw-forest"):
        found = []
        for seed in SEEDS:
            study = design(trials, ClassifyParams(model=model, seed=seed), test)
            result = evaluate(study, blocks=blocks)
            blocks = result.blocks
            found.append(result.summary())
        yield "earthquakes", model, "macro_f1", found


def clips() -> Iterator[Row]:
    for name in ("bonn", "delhi", "kramer-ecog"):
        for model in ("auto", "scattering-svm")[: 1 if name == "kramer-ecog" else 2]:
            result = classify(DATA / "clips" / name, ClassifyParams(model=model))
            yield name, model, "accuracy", [result.summary()]


def votes() -> Iterator[Row]:
    for name in ("hms-layout", "iiic-irr-examples"):
        for model in ("auto", "signature-linear"):
            result = classify(DATA / "clips" / name, ClassifyParams(model=model))
            yield name, model, "kl", [result.summary()]


def deep() -> Iterator[Row]:
    for model in ("signature-mlp", "images", "signature-images") if find_spec("timm") else ():
        params = ClassifyParams.from_dict({"model": model, **DEEP})
        yield "hms-layout", model, "kl", [classify(DATA / "clips" / "hms-layout", params).summary()]


def line(data: str, model: str, measure: str, summaries: list[dict[str, Any]]) -> str:
    values = [summary[measure] for summary in summaries]
    chance = np.mean([s.get(f"chance_{measure}", s["chance"]) for s in summaries])
    spread = "95 %: {:.2f} to {:.2f}".format(*summaries[0][f"{measure}_interval"])
    if len(values) > 1:
        spread = " ".join(f"{value:.2f}" for value in values)
    name = f"`{summaries[0]['model']}`" + " (default)" * (model == "auto")
    title = {"accuracy": "accuracy", "macro_f1": "macro F1", "kl": "KL"}[measure]
    return f"| {data} | {name} | {title} | {np.mean(values):.3f} | {chance:.3f} | {spread} |"


SETS: dict[str, Callable[[], Iterator[Row]]] = {
    part.__name__: part for part in (motor_imagery, earthquakes, clips, votes, deep)
}


def main() -> None:
    if not DATA.is_dir():
        sys.exit(f"The reference data are not at {DATA}.")
    if unknown := set(sys.argv[1:]) - set(SETS):
        sys.exit(f"There is no set {unknown.pop()!r}; choose from {', '.join(SETS)}.")
    print(
        "| Data | Preset | Measure | Result | Chance or prior | Interval, or each person or seed |"
    )
    print("|---|---|---|---|---|---|")
    for name in sys.argv[1:] or SETS:
        for row in SETS[name]():
            print(line(*row), flush=True)


if __name__ == "__main__":
    main()
