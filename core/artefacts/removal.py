"""Take components out of a recording, as its windows are read."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..errors import InputError
from ..recording import Recording, Signal, bridge_missing
from ..sensors.channels import BRAIN_TYPES
from ..signal.budget import how_many
from ..signal.chunks import window_chunks
from .model import Array, Component, Decomposition


def without(
    recording: Recording, model: Decomposition, chosen: Sequence[int], removal: str = "auto"
) -> Recording:
    """The recording without the chosen components. Nothing is computed until it is read.

    EOG and ECG channels lose only line noise; bad, flat and other channels stay as they are.
    """
    fitted = _locate(model, recording)
    if not len(chosen):
        return recording
    components = [model.components[index] for index in sorted(set(chosen))]
    is_brain = np.array([channel.type in BRAIN_TYPES for channel in model.channels])
    artefact, reach = _estimator(components, model.removal(removal), is_brain, recording.sfreq)
    pad = int(np.ceil(reach * recording.sfreq))
    step = max(how_many(len(fitted)), 2 * pad)
    row_of = {pick: row for row, pick in enumerate(fitted)}

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        cleaned = recording.read(start, stop, picks)
        changed = [(place, row_of[pick]) for place, pick in enumerate(picks) if pick in row_of]
        for chunk in window_chunks(recording.segments if changed else (), start, stop, pad, step):
            data = recording.read(chunk.first, chunk.last, fitted) / model.scales[:, None]
            bridge_missing(data)
            found = artefact(data)[:, chunk.inner]
            for place, row in changed:
                cleaned[place, chunk.place(start)] -= model.scales[row] * found[row]
        return cleaned

    return replace(recording, source=source)


def nullspace_projector(fields: Array) -> Array:
    """Equation 6's A A⁺: subtracting it projects onto the null space of the artefacts' fields."""
    return fields @ np.linalg.pinv(fields, rcond=1e-6)


def oblique_projector(fields: Array, weights: Array) -> Array:
    """A (WᵀA)⁺ Wᵀ: it removes the same fields, but along what the spatial filters pass."""
    return fields @ np.linalg.pinv(weights.T @ fields, rcond=1e-3) @ weights.T


def _locate(model: Decomposition, recording: Recording) -> list[int]:
    """Where the fitted channels are in a recording, which may have others besides."""
    names, fitted = recording.ch_names, [channel.name for channel in model.channels]
    if [names[pick] for pick in model.picks if pick < len(names)] == fitted:
        return list(model.picks)
    if absent := [name for name in fitted if name not in names]:
        raise InputError(f"These components need the channel {absent[0]}. Fit them again.")
    return [names.index(name) for name in fitted]


def _estimator(
    components: list[Component], removal: str, is_brain: np.ndarray, sfreq: float
) -> tuple[Callable[[Array], Array], float]:
    """A function from data to their artefact, and how many seconds it looks to either side."""
    if removal == "selective":
        ordered = sorted(components, key=lambda c: (c.label != "line", c.label != "blinks"))
        reach = sum(component.rule.reach for component in ordered)
        return lambda data: _in_turn(ordered, data, is_brain, sfreq), reach
    fields = np.array([component.field for component in components]).T
    if removal == "nullspace":
        projector = nullspace_projector(fields * is_brain[:, None])
    else:
        weights = np.array([component.weights for component in components]).T
        projector = oblique_projector(fields, weights) * is_brain[:, None]
    return lambda data: projector @ data, 0.0


def _in_turn(components: list[Component], data: Array, is_brain: np.ndarray, sfreq: float) -> Array:
    """Each component is estimated on what the others left, so nothing is subtracted twice."""
    total = np.zeros_like(data)
    for component in components:
        part = component.rule.estimate(data, sfreq)
        data -= part
        if component.label != "line":
            part[~is_brain] = 0.0
        total += part
    return total
