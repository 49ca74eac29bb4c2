"""Fit, choose and remove in one call: the command, and the cleaning pipeline's optional stage."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict

from ..progress import Progress, silent
from ..recording import Recording
from ..sensors.unusable import coverage, with_marks
from .fitting import fit
from .model import Decomposition
from .params import LABELS, DecomposeParams, parse_choice
from .removal import without


class ComponentReport(TypedDict):
    """One component, numbered from 1. `size` is the share of the power that removing it takes."""

    number: int
    label: str
    title: str
    found_by: str
    reason: str
    size: float
    removed: bool


class RemovalReport(TypedDict):
    """What was fitted and removed.

    `not_found` lists the labels asked for that no component has. `blinks_left` are the times (s),
    within the fitted stretches, of pulses like blinks that the rules leave alone.
    """

    method: str
    preset: str
    description: str
    rank: int
    fit: float
    fitted_seconds: float
    coverage: str
    removal: str
    removed: list[int]
    not_found: list[str]
    blinks_left: list[float]
    components: list[ComponentReport]


def remove_artefacts(
    recording: Recording, params: DecomposeParams, progress: Progress = silent
) -> tuple[Recording, RemovalReport]:
    """A recording whose windows are cleaned as they are read, and a report for JSON."""
    model = fit(recording, params, progress, measure=[params.removal])
    chosen = model.choose(params.remove)
    cleaned = marked(without(recording, model, chosen, params.removal), recording)
    return cleaned, report(model, chosen, params, coverage(recording).sentence("Usable:"))


def marked(cleaned: Recording, original: Recording) -> Recording:
    """A cleaned signal with the original's faults as marks: subtraction would hide them."""
    return replace(cleaned, annotations=with_marks(original))


def report(
    model: Decomposition, chosen: Sequence[int], params: DecomposeParams, usable_time: str
) -> RemovalReport:
    """The report of a removal."""
    found, wanted = {c.label for c in model.components}, parse_choice(params.remove)[0]
    removal = model.removal(params.removal)
    selective_blinks = removal == "selective" and set(chosen) & set(model.choose("blinks"))
    return {
        "method": params.method if params.by_rules else params.factorisation,
        "preset": params.preset,
        "description": model.description,
        "rank": model.rank,
        "fit": model.fit,
        "fitted_seconds": model.fitted_seconds,
        "coverage": usable_time,
        "removal": removal,
        "removed": [index + 1 for index in chosen],
        "not_found": [label for label in LABELS if label in wanted - found],
        "blinks_left": sorted(model.blinks_left.round(2).tolist()) if selective_blinks else [],
        "components": [
            {
                "number": index + 1,
                "label": component.label or "other",
                "title": component.title,
                "found_by": "rules" if component.by_rules else params.factorisation,
                "reason": component.reason,
                "size": effect.share if (effect := component.effect(removal)) else 0.0,
                "removed": index in chosen,
            }
            for index, component in enumerate(model.components)
        ],
    }
