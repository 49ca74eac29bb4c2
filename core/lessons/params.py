"""The controls of each lesson."""

from dataclasses import dataclass
from typing import Any, TypeVar

from ..params import Params, param

N = TypeVar("N", int, float)

#: Components of the lesson's tensor.
TENSOR_RANK = 4


def _slider(default: N, label: str, help: str, low: N, high: N, **details: Any) -> N:
    return param(default, label, help, low=low, high=high, primary=True, **details)


@dataclass(frozen=True)
class Detrending(Params):
    glitch: float = _slider(60.0, "Size of the glitch", "Over the background.", 0, 100, unit="SD")
    order: int = _slider(6, "Order of the polynomial", "How much the trend may bend.", 1, 15)
    threshold: float = _slider(
        3.0, "Threshold", "Samples further off are left out.", 1.5, 8, unit="SD"
    )


@dataclass(frozen=True)
class Steps(Params):
    size: float = _slider(60.0, "Size of the step", "Over the background.", 1, 100, unit="SD")
    cycles: float = _slider(
        3.0, "Length of the ringing", "Until it falls to 37 %.", 0.5, 5, unit="cycles"
    )
    ringing: bool = param(True, "Remove the ringing too", "Otherwise only the level is restored.")


@dataclass(frozen=True)
class Outliers(Params):
    threshold: float = _slider(
        3.0, "Threshold", "The residual that flags a sample.", 1.5, 10, unit="SD"
    )
    glitch: float = _slider(10.0, "Size of the artefact", "Over the background.", 0, 20, unit="SD")
    shape: str = param(
        "bump",
        "Its shape",
        "Whatever it is, one electrode alone shows it.",
        choices=("box", "bump", "spike"),
        labels=("Box", "Bump", "Spike"),
    )
    keep_spikes: bool = param(True, "Keep spikes", "Off is the method as published.")


@dataclass(frozen=True)
class Wavelets(Params):
    j: int = _slider(7, "Octaves J", "How far down the bank reaches.", 1, 8)
    q: int = _slider(
        2, "Wavelets an octave Q", "Frequency detail, at the cost of time detail.", 1, 12
    )


@dataclass(frozen=True)
class Scattering(Params):
    step: int = _slider(1, "Step", "Filter, take the modulus, average, and do it again.", 1, 4)
    flutter: int = _slider(80, "Flutter", "Of the tone's strength, after 4 s.", 0, 100, unit="%")


@dataclass(frozen=True)
class Lx(Params):
    p: float = _slider(2.0, "Exponent p", "How much the largest excursions are favoured.", 0.5, 5)
    size: float = _slider(
        12.0, "Size of the spikes", "The largest, over the background.", 0, 20, unit="SD"
    )


@dataclass(frozen=True)
class Invariance(Params):
    frequency: float = _slider(
        50.0, "Frequency of the bursts", "The reference is at 25 Hz.", 15, 80, unit="Hz"
    )
    reduction: str = param(
        "pca",
        "Reduction over λ1",
        "How λ1 is folded away.",
        choices=("pca", "max"),
        labels=("PCA", "Max-pooling"),
    )
    shuffled: bool = param(False, "Shuffle the rows of λ1", "Lx must not change at all.")


@dataclass(frozen=True)
class Eigenvalues(Params):
    rate: int = _slider(20, "Spikes before the seizure", "In its last minute.", 0, 60)
    window: int = _slider(60, "Window", "How much of the past θ is taken from.", 10, 90, unit="s")


@dataclass(frozen=True)
class States(Params):
    k: int = _slider(2, "States k", "How many kinds of moment there are to be.", 2, 4)
    size: float = _slider(12.0, "Size of the spikes", "Over the background.", 0, 20, unit="SD")
    bursts: float = _slider(4.0, "Size of the bursts", "Over the background.", 0, 10, unit="SD")


@dataclass(frozen=True)
class Tensors(Params):
    component: int = _slider(1, "Component on show", "Artefacts come first.", 1, TENSOR_RANK)
    removal: str = param(
        "selective",
        "Removal of the blinks' component",
        "Only where it is active, or by the thesis's projection of the whole signal.",
        choices=("selective", "nullspace"),
        labels=("Selective", "Null space"),
    )


@dataclass(frozen=True)
class Csp(Params):
    mixing: float = _slider(
        0.0, "Mixing", "How much each electrode sees of the other source.", 0, 0.6
    )
    contrast: float = _slider(1.5, "Contrast", "The weak source in class A, over class B.", 1, 3)


@dataclass(frozen=True)
class Signatures(Params):
    lag: int = _slider(45, "Lag of the second channel", "Behind the first.", -90, 90, unit="°")
    warp: float = _slider(1.0, "Time warp", "The same path, walked at an uneven speed.", 0.5, 3)
