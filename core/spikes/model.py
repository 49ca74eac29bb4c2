"""The fitted networks in NumPy, which screen, judge and split candidates, and add recurrence."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .params import WEIGHTS
from .traces import Floats
from .views import Shown

Features = Mapping[str, Floats] | NDArray[np.void]
#: Each layer's weights, with the biases as their last row.
Layers = Sequence[Floats]
#: Candidates judged at a time, so that a layer's output stays in the processor's cache.
_BATCH = 256
#: The screen's log-odds under which no judge is asked, and the first judge's for the others.
DISMISSED, _SECOND_OPINION = -5.5, -4.0
#: The judge's log-odds under which no recurrence makes a discharge of a candidate.
HOPELESS = -9.0
#: The most log-odds that the other candidates, or their absence, can take from the judge's. So a
#: discharge that is plain by itself needs no second one like it.
MOST_DOUBT = 2.6
#: The Lx over the whole head from which a complex is doubted less, and from which not at all.
_CONSPICUOUS = (3.0, 6.0)


@dataclass(frozen=True)
class Network:
    """Log-odds from named measurements."""

    names: tuple[str, ...]
    dense: Layers

    def __call__(self, features: Features) -> Floats:
        return _dense(inputs(features, self.names), self.dense)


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
    """All that is fitted. Networks of different seeds err differently, so they are averaged."""

    screens: Sequence[Network]
    judges: Sequence[Judge]
    splitters: Sequence[Network] = ()
    combiners: Sequence[Combiner] = ()

    def screen(self, features: NDArray[np.void]) -> Floats:
        """Rough log-odds from the measurements alone, which spare the judges the dullest."""
        return np.asarray(np.mean([screen(features) for screen in self.screens], axis=0))

    def judge(self, features: NDArray[np.void], shown: Shown) -> Floats:
        """The judges' mean log-odds, or the screens' for what they dismiss."""
        odds = self.screen(features)
        if len(rows := np.flatnonzero(odds > DISMISSED)):
            close, wide = shown(rows)
            odds[rows] = self.judges[0](close, wide, features[rows])
            hopeful = odds[rows] > _SECOND_OPINION
            rows, close, wide = rows[hopeful], close[hopeful], wide[hopeful]
            others = [judge(close, wide, features[rows]) for judge in self.judges[1:]]
            odds[rows] = np.mean([odds[rows], *others], axis=0)
        return odds

    def split(self, pairs: Features) -> Floats:
        """The log-odds that two candidates of one moment are two discharges."""
        return np.asarray(np.mean([splitter(pairs) for splitter in self.splitters], axis=0))

    def combine(self, odds: Floats, context: Features) -> Floats:
        """The combiners' mean log-odds."""
        combined = np.mean([combiner(odds, context) for combiner in self.combiners], axis=0)
        doubt = np.interp(
            np.log(context["complex_head_lx"] + 1e-6), np.log(_CONSPICUOUS), (MOST_DOUBT, 0)
        )
        return np.asarray(np.maximum(combined, odds - doubt))

    def save(self, path: Path) -> None:
        """As plain arrays in a NumPy archive, named like "judges.0.close.2"."""
        arrays: dict[str, NDArray[np.generic]] = {}
        for kind, networks in vars(self).items():
            for number, network in enumerate(networks):
                parts = dict(vars(network))
                arrays[f"{kind}.{number}.names"] = np.array(parts.pop("names"))
                for part, layers in parts.items():
                    for depth, layer in enumerate(layers):
                        arrays[f"{kind}.{number}.{part}.{depth}"] = layer.astype(np.float16)
        np.savez_compressed(path, allow_pickle=False, **arrays)


@functools.cache
def load_model(path: Path = WEIGHTS) -> Model:
    """The model that `benchmarks/fit_detector.py` wrote."""
    with np.load(path) as held:
        keys = sorted(held)

        def layers(part: str) -> Layers:
            return [held[key].astype(np.float32) for key in keys if key.startswith(part)]

        def networks(kind: str, *parts: str) -> list[Any]:
            own = (k.removesuffix("names") for k in keys if re.fullmatch(rf"{kind}\.\d+\.names", k))
            return [
                (tuple(held[one + "names"].tolist()), *(layers(one + part) for part in parts))
                for one in own
            ]

        return Model(
            [Network(*parts) for parts in networks("screens", "dense")],
            [Judge(*parts) for parts in networks("judges", "close", "wide", "dense")],
            [Network(*parts) for parts in networks("splitters", "dense")],
            [Combiner(*parts) for parts in networks("combiners", "dense")],
        )


def inputs(features: Features, names: tuple[str, ...]) -> Floats:
    """Measurements as columns, compressed so that a huge artefact stays on the scale."""
    columns = np.array([features[name] for name in names], np.float32) / 2
    return np.ascontiguousarray(np.arcsinh(columns).T)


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
