"""The two fitted networks, in NumPy: the judge of a waveform, and the one that adds recurrence."""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .params import WEIGHTS
from .traces import Floats

Features = Mapping[str, Floats] | NDArray[np.void]
#: Each layer's weights, with the biases as their last row.
Layers = Sequence[Floats]
#: Candidates judged at a time, so that a layer's output stays in the processor's cache.
_BATCH = 256
#: The most log-odds that the other candidates, or their absence, can take from the judge's. So a
#: discharge that is plain by itself needs no second one like it.
MOST_DOUBT = 1.6


@dataclass(frozen=True)
class Judge:
    """Log-odds that a candidate is a discharge, from its two views and its named measurements."""

    names: tuple[str, ...]
    close: Layers
    wide: Layers
    dense: Layers

    def __call__(self, close: Floats, wide: Floats, features: Features) -> Floats:
        measurements = inputs(features, self.names)
        odds = np.empty(len(close), np.float32)
        for start in range(0, len(odds), _BATCH):
            rows = slice(start, start + _BATCH)
            seen = [_convolved(close[rows], self.close), _convolved(wide[rows], self.wide)]
            odds[rows] = _dense(np.hstack([*seen, measurements[rows]]), self.dense)
        return odds


@dataclass(frozen=True)
class Combiner:
    """Calibrated log-odds: the judge's, corrected by what the other candidates say."""

    names: tuple[str, ...]
    dense: Layers

    def __call__(self, odds: Floats, context: Features) -> Floats:
        support = np.logaddexp(0, _dense(inputs(context, self.names), self.dense))
        return np.asarray(odds - MOST_DOUBT + support)


@dataclass(frozen=True)
class Model:
    """All that is fitted."""

    judge: Judge
    combiner: Combiner

    def save(self, path: Path) -> None:
        """As plain arrays in a NumPy archive."""
        arrays: dict[str, NDArray[np.generic]] = {}
        for network, parts in vars(self).items():
            for part, values in vars(parts).items():
                if part == "names":
                    arrays[f"{network}.names"] = np.array(values)
                    continue
                for number, layer in enumerate(values):
                    arrays[f"{network}.{part}.{number}"] = layer.astype(np.float16)
        np.savez_compressed(path, allow_pickle=False, **arrays)


@functools.cache
def load_model(path: Path = WEIGHTS) -> Model:
    """The model that `benchmarks/fit_detector.py` wrote."""
    with np.load(path) as held:

        def layers(part: str) -> Layers:
            return [held[key].astype(np.float32) for key in sorted(held) if key.startswith(part)]

        judge = [layers(f"judge.{part}") for part in ("close", "wide", "dense")]
        return Model(
            Judge(tuple(held["judge.names"].tolist()), *judge),
            Combiner(tuple(held["combiner.names"].tolist()), layers("combiner.dense")),
        )


def inputs(features: Features, names: tuple[str, ...]) -> Floats:
    """Measurements as columns, compressed so that a huge artefact stays on the scale."""
    return np.arcsinh(np.column_stack([features[name] for name in names]) / 2, dtype=np.float32)


def _convolved(view: Floats, layers: Layers) -> Floats:
    """Rectified convolutions with a stride of two over (n, n_rows, n_times), flattened."""
    values = np.ascontiguousarray(view.swapaxes(1, 2), np.float32)
    for layer in layers:
        count, _, depth = values.shape
        flat = values.reshape(count, -1)
        taken = np.lib.stride_tricks.sliding_window_view(flat, len(layer) - 1, axis=1)
        taken = np.ascontiguousarray(taken[:, :: 2 * depth])
        values = _rectified(taken.reshape(-1, len(layer) - 1), layer).reshape(*taken.shape[:2], -1)
    return values.reshape(len(values), -1)


def _dense(values: Floats, layers: Layers) -> Floats:
    for layer in layers[:-1]:
        values = _rectified(values, layer)
    return np.asarray(values @ layers[-1][:-1, 0] + layers[-1][-1, 0])


def _rectified(values: Floats, layer: Floats) -> Floats:
    sums = values @ layer[:-1]
    sums += layer[-1]
    return np.asarray(np.maximum(sums, 0, out=sums))
