"""The small convolutional network that reads a blink; `benchmarks/fit_riders.py` fits it."""

from functools import cache

import numpy as np

from .params import WEIGHTS
from .search import Single

#: Each residual layer looks this many samples to either side.
DILATIONS = (1, 2, 4, 8, 16, 2, 1)


@cache
def _weights() -> dict[str, Single]:
    with np.load(WEIGHTS) as stored:
        return {name: stored[name].astype(np.float32) for name in stored}


def network(features: Single) -> Single:
    """From (window, time, feature) to (window, time, output)."""
    weights = _weights()

    def linear(name: str, values: Single) -> Single:
        return values @ weights[f"{name}.weight"].T + weights[f"{name}.bias"]

    hidden = linear("first", features)
    for index, step in enumerate(DILATIONS):
        active = np.pad(np.maximum(hidden, 0), [(0, 0), (step, step), (0, 0)])
        taps = active[:, : -2 * step], active[:, step:-step], active[:, 2 * step :]
        hidden += linear(f"layers.{index}", np.concatenate(taps, axis=2))
    return linear("last", np.maximum(hidden, 0))
