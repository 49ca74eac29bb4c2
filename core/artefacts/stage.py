"""Fit, choose and remove in one call: the command, and the cleaning pipeline's optional stage."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypedDict

from ..progress import Progress, portion, silent
from ..recording import Recording
from ..sensors.unusable import coverage, with_marks
from .fitting import fit
from .model import Decomposition
from .params import LABELS, DecomposeParams, parse_choice
from .removal import without
from .survey import survey_blinks

#: Of the progress. The rest is the listing of the blinks.
_FITTING = 0.8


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

    `not_found` lists the labels asked for that no component has. `blinks_left` are the times (s)
    of pulses like blinks that the rules leave alone.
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
    recording: Recording,
    params: DecomposeParams,
    progress: Progress = silent,
    *,
    read_all: bool = True,
) -> tuple[Recording, RemovalReport]:
    """A recording whose windows are cleaned as they are read, and a report for JSON.

    Without `read_all`, the blinks that are left alone are listed for the fitted stretches only.
    """
    model = fit(recording, params, portion(progress, 0, _FITTING), measure=[params.removal])
    chosen, left = model.choose(params.remove), []
    if model.removal(params.removal) == "selective" and set(chosen) & set(model.choose("blinks")):
        left = sorted(model.blinks_left.tolist())
        if read_all:
            listing = portion(progress, _FITTING, 1)
            left = survey_blinks(recording, model, chosen, progress=listing).left
    cleaned = marked(without(recording, model, chosen, params.removal), recording)
    return cleaned, report(model, chosen, params, left, coverage(recording).sentence("Usable:"))


def marked(cleaned: Recording, original: Recording) -> Recording:
    """A cleaned signal with the original's faults as marks: subtraction would hide them."""
    return replace(cleaned, annotations=with_marks(original))


def report(
    model: Decomposition,
    chosen: Sequence[int],
    params: DecomposeParams,
    blinks_left: list[float],
    usable_time: str,
) -> RemovalReport:
    """The report of a removal."""
    found, wanted = {c.label for c in model.components}, parse_choice(params.remove)[0]
    removal = model.removal(params.removal)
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
        "blinks_left": [round(time, 2) for time in blinks_left],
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
