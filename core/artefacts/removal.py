"""Take components out of a recording, as its windows are read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..recording import Recording, Signal, bridge_missing
from ..sensors.channels import BRAIN_TYPES
from ..signal.budget import how_many
from ..signal.chunks import Chunk, window_chunks
from .model import Array, Decomposition, Rule


def without(
    recording: Recording, model: Decomposition, chosen: Sequence[int], removal: str = "auto"
) -> Recording:
    """The recording without the chosen components. Nothing is computed until it is read.

    EOG and ECG channels lose only line noise; bad, flat and other channels stay as they are.
    """
    fitted = _locate(model, recording)
    if not len(chosen):
        return recording
    artefact, reach = estimator(model, chosen, model.removal(removal), recording.sfreq)
    row_of = {pick: row for row, pick in enumerate(fitted)}

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        cleaned = recording.read(start, stop, picks)
        changed = [(place, row_of[pick]) for place, pick in enumerate(picks) if pick in row_of]
        for chunk, data in scaled_chunks(recording, model, start, stop, reach) if changed else ():
            found = artefact(data)[:, chunk.inner]
            for place, row in changed:
                cleaned[place, chunk.place(start)] -= model.scales[row] * found[row]
        return cleaned

    return replace(recording, source=source)


def scaled_chunks(
    recording: Recording, model: Decomposition, start: int, stop: int, reach: float
) -> Iterator[tuple[Chunk, Array]]:
    """The fitted channels in the model's scales, chunk by chunk, with margins of `reach` s."""
    fitted, pad = _locate(model, recording), int(np.ceil(reach * recording.sfreq))
    step = max(how_many(len(fitted)), 2 * pad)
    for chunk in window_chunks(recording.segments, start, stop, pad, step):
        data = recording.read(chunk.first, chunk.last, fitted) / model.scales[:, None]
        bridge_missing(data)
        yield chunk, data


def estimator(
    model: Decomposition, chosen: Sequence[int], removal: str, sfreq: float
) -> tuple[Callable[[Array], Array], float]:
    """A function from scaled data, which it may change, to the chosen components' part of them;
    and how many seconds it looks to either side."""
    components = [model.components[index] for index in sorted(set(chosen))]
    is_brain = np.array([channel.type in BRAIN_TYPES for channel in model.channels])
    if removal == "nullspace":
        fields = np.column_stack([component.field for component in components])
        projector = nullspace_projector(fields * is_brain[:, None])
        return lambda data: projector @ data, 0.0
    joint = model.joint_blinks if set(model.choose("blinks")) <= set(chosen) else None
    singles = [c for c in components if not (joint and c.label == "blinks")]
    if removal == "oblique":
        sources = [(c.field, c.weights) for c in singles] + (
            [joint.main_sources()] if joint else []
        )
        fields, weights = (np.column_stack(columns) for columns in zip(*sources, strict=True))
        projector = oblique_projector(fields, weights) * is_brain[:, None]
        return lambda data: projector @ data, 0.0
    rules: list[tuple[str, Rule]] = [(c.label, c.rule) for c in singles]
    rules += [("blinks", joint)] if joint else []
    rules.sort(key=lambda entry: (entry[0] != "line", entry[0] != "blinks"))
    return lambda data: _in_turn(rules, data, is_brain, sfreq), sum(r.reach for _, r in rules)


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


def _in_turn(
    rules: list[tuple[str, Rule]], data: Array, is_brain: NDArray[np.bool_], sfreq: float
) -> Array:
    """Each labelled rule works on what the others left, so nothing is subtracted twice."""
    total = np.zeros_like(data)
    for label, rule in rules:
        part = rule.estimate(data, sfreq)
        data -= part
        if label != "line":
            part[~is_brain] = 0.0
        total += part
    return total
