"""A fitted decomposition: all that is needed to show its components and to remove them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..sensors.channels import Channel
from .params import LABELS, DecomposeParams, parse_choice

Array = NDArray[np.float64]


class Rule(Protocol):
    """How one component is subtracted selectively."""

    @property
    def reach(self) -> float:
        """How many seconds to either side an estimate depends on."""

    def estimate(self, data: Array, sfreq: float) -> Array:
        """The component's part of (n_channels, n_times) data, in the decomposition's scales."""


@dataclass(frozen=True)
class Component:
    """One component. `label` is a key of `LABELS`, or "" where it is like no known artefact.

    `field` (signed, of unit norm) and `weights` (its spatial filter) have a value for each of the
    decomposition's channels, in its scales; `spectrum` for each frequency; `course` for each time.
    `size` is its share of all components' energy.
    """

    label: str
    reason: str
    field: Array
    weights: Array
    spectrum: Array
    course: Array
    size: float
    rule: Rule

    @property
    def title(self) -> str:
        """The label in words."""
        return LABELS.get(self.label, "Other")


@dataclass(frozen=True)
class Decomposition:
    """Components of the channels `picks`, which were divided by `scales` (in SI units).

    `fit` is the share of the tensor's energy that the model explains (of the signal's, for ICA).
    `times` are the frames fitted on, and `blink_times` the blinks among them, tallest first.
    """

    params: DecomposeParams
    picks: tuple[int, ...]
    channels: tuple[Channel, ...]
    scales: Array
    freqs: Array
    times: Array
    components: tuple[Component, ...]
    rank: int
    fit: float
    fitted_seconds: float
    blink_times: Array

    def choose(self, remove: str) -> list[int]:
        """The indices of the components that a `remove` value names."""
        labels, numbers = parse_choice(remove)
        if max(numbers, default=0) > len(self.components):
            raise InputError(
                f"There is no component {max(numbers)}: the fit has {len(self.components)}."
            )
        return [
            index
            for index, component in enumerate(self.components)
            if component.label in labels or index + 1 in numbers
        ]

    def removal(self, wanted: str) -> str:
        """The kind of removal that a `removal` value means for this method."""
        automatic = "oblique" if self.params.method == "ica" else "selective"
        return automatic if wanted == "auto" else wanted
