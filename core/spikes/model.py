"""The two small networks that weigh a candidate's measurements, and their fitted weights."""

import functools
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .params import WEIGHTS
from .traces import Floats


@dataclass(frozen=True)
class Network:
    """Log-odds from named measurements: a linear term plus one layer of softplus units.

    `weights` has a row for each name and one of biases; its last column is the linear term.
    """

    names: tuple[str, ...]
    weights: Floats
    output: Floats

    def __call__(self, features: Mapping[str, Floats] | NDArray[np.void]) -> Floats:
        sums = inputs(features, self.names) @ self.weights[:-1] + self.weights[-1]
        return np.asarray(np.logaddexp(0, sums[:, :-1]) @ self.output + sums[:, -1])


def inputs(features: Any, names: tuple[str, ...]) -> Floats:
    """Measurements as columns, compressed so that a huge artefact stays on the scale."""
    return np.arcsinh(np.column_stack([features[name] for name in names]) / 2)


@dataclass(frozen=True)
class Model:
    """`alone` judges a candidate by itself; `together` then adds what its kin say."""

    alone: Network
    together: Network

    def save(self, path: Path) -> None:
        plain = {
            stage: {
                "weights": dict(
                    zip((*net.names, "bias"), net.weights.round(4).tolist(), strict=True)
                ),
                "output": net.output.round(4).tolist(),
            }
            for stage, net in vars(self).items()
        }
        path.write_text(json.dumps(plain).replace("], ", "],\n") + "\n", encoding="utf-8")


@functools.cache
def load_model(path: Path = WEIGHTS) -> Model:
    """The model that `benchmarks/fit_detector.py` wrote."""
    networks = {
        stage: Network(
            tuple(plain["weights"])[:-1],
            np.array(list(plain["weights"].values())),
            np.array(plain["output"]),
        )
        for stage, plain in json.loads(path.read_text(encoding="utf-8")).items()
    }
    return Model(**networks)
