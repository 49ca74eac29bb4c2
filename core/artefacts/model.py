"""A fitted decomposition: all that is needed to show its components and to remove them."""

from __future__ import annotations

from dataclasses import dataclass, field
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


class JointRule(Rule, Protocol):
    """How several components of one artefact are subtracted together."""

    def main_sources(self) -> tuple[Array, Array]:
        """The fields and filters, both (n_channels, k), that hold nearly all of the artefact."""


@dataclass(frozen=True)
class Effect:
    """What one kind of `removal` of a component, alone, takes from the fitted stretches.

    `share` is of the power of the channels that its card maps. `density` is their mean power
    spectral density at the decomposition's `effect_freqs`, in SI units squared per Hz.
    """

    removal: str
    share: float
    density: Array


@dataclass(frozen=True)
class Component:
    """One component. `label` is a key of `LABELS`, or "" where it is like no known artefact.

    `field` (of unit norm) and `weights` (its spatial filter) have a value for each of the
    decomposition's channels, in its scales; `spectrum` for each frequency; `course` for each time.
    For a tensor method, field, spectrum and course are its three factors as fitted. `size` is its
    norm in the model. `by_rules` says that it was found without a factorisation, and `local` that
    it lies on one scalp electrode.
    """

    label: str
    reason: str
    field: Array
    weights: Array
    spectrum: Array
    course: Array
    size: float
    rule: Rule
    effects: tuple[Effect, ...] = ()
    by_rules: bool = False
    local: bool = False

    @property
    def title(self) -> str:
        """The label in words."""
        return LABELS.get(self.label, "One electrode" if self.local else "Probably brain")

    def effect(self, removal: str) -> Effect | None:
        """What a kind of removal takes. A fit stored by release 0.1.0 does not say."""
        return next((effect for effect in self.effects if effect.removal == removal), None)


@dataclass(frozen=True)
class Decomposition:
    """Components of the channels `picks`, which were divided by `scales` (in SI units).

    `fit` is the share of the tensor's energy that the model explains (of the signal's, for ICA).
    `times` are the frames fitted on. `blink_times` are the blinks among them, tallest first, and
    `blinks_left` the pulses like them that the rules leave alone. `joint_blinks` removes the
    blink factors together.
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
    blinks_left: Array = field(default_factory=lambda: np.zeros(0))
    joint_blinks: JointRule | None = None
    effect_freqs: Array = field(default_factory=lambda: np.zeros(0))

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
        if wanted != "auto":
            return wanted
        if self.params.method == "ica":
            return "oblique"
        return "nullspace" if self.params.as_published else "selective"

    @property
    def description(self) -> str:
        """What made the components, and why there are as many as there are."""
        asked, count = self.params.rank, f"{self.rank} component{'s' * (self.rank != 1)}"
        fewer = f" (the data allow no more; {asked} were asked for)" * (self.rank < (asked or 0))
        if self.params.method == "ica":
            return f"ICA: {count}{fewer}, with {self.fit:.0%} of the variance."
        fitted = f"of rank {self.rank}{fewer}"
        if not self.params.by_rules:
            return (
                f"{self.params.title} {fitted}: {count}, explaining {self.fit:.0%} of the tensor."
            )
        found = [c.title.lower() for c in self.components if c.by_rules]
        first = f"{len(found)} component{'s' * (len(found) > 1)} ({', '.join(found)})"
        return (
            f"Rule-based: rules found {first if found else 'no blinks or line noise'}. "
            f"CP {fitted} then split what they leave into {count}."
        )
