"""Fit, choose and remove in one call: the command, and the cleaning pipeline's optional stage."""

from collections.abc import Sequence
from typing import TypedDict

from ..progress import Progress, silent
from ..recording import Recording
from .fitting import fit
from .model import Decomposition
from .params import LABELS, DecomposeParams, parse_choice
from .removal import without


class ComponentReport(TypedDict):
    """One component, numbered from 1."""

    number: int
    label: str
    reason: str
    size: float
    removed: bool


class RemovalReport(TypedDict):
    """What was fitted and removed. `not_found` lists the labels asked for that no component has."""

    method: str
    rank: int
    fit: float
    fitted_seconds: float
    removal: str
    removed: list[int]
    not_found: list[str]
    components: list[ComponentReport]


def remove_artefacts(
    recording: Recording, params: DecomposeParams, progress: Progress = silent
) -> tuple[Recording, RemovalReport]:
    """A recording whose windows are cleaned as they are read, and a report for JSON."""
    model = fit(recording, params, progress)
    chosen = model.choose(params.remove)
    return without(recording, model, chosen, params.removal), report(model, chosen, params)


def report(model: Decomposition, chosen: Sequence[int], params: DecomposeParams) -> RemovalReport:
    """The report of a removal."""
    found, wanted = {c.label for c in model.components}, parse_choice(params.remove)[0]
    return {
        "method": model.params.method,
        "rank": model.rank,
        "fit": model.fit,
        "fitted_seconds": model.fitted_seconds,
        "removal": model.removal(params.removal),
        "removed": [index + 1 for index in chosen],
        "not_found": [label for label in LABELS if label in wanted - found],
        "components": [
            {
                "number": index + 1,
                "label": component.label or "other",
                "reason": component.reason,
                "size": component.size,
                "removed": index in chosen,
            }
            for index, component in enumerate(model.components)
        ],
    }
