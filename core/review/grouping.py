"""Groups of events that share a waveform and a field."""

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal
from .likeness import Shapes, likeness, unit

#: An event belongs with a group's template from this likeness up.
JOIN = 0.6
#: Two templates this alike are one group.
MERGE = 0.75
FEWEST = 3
MOST_GROUPS = 40
UNGROUPED = -1
_SEEDS = 1500


def group_events(shapes: Shapes, scores: Signal) -> NDArray[np.int_]:
    """A group for each event, 0 being the one with the most score in it, or `UNGROUPED`.

    Groups grow from the densest places among the best-scored events, so their number is found
    and not chosen, and time is linear in the events.
    """
    templates = _seeds(shapes.take(np.argsort(-scores, kind="stable")[:_SEEDS]))
    groups = _nearest(shapes, templates)
    for _ in range(3):
        templates = _distinct(_templates(shapes, groups, templates))
        groups = _nearest(shapes, templates)
    sizes = np.bincount(groups + 1, minlength=len(templates.waves) + 1)[1:]
    weights = np.bincount(groups + 1, scores + 1e-6, len(sizes) + 1)[1:]
    numbers = np.full(len(sizes) + 1, UNGROUPED)
    order = [group for group in np.argsort(-weights, kind="stable") if sizes[group] >= FEWEST]
    numbers[order] = np.arange(len(order))
    return numbers[groups]


def _seeds(shapes: Shapes) -> Shapes:
    """Events with many close neighbours, no two of them close to each other."""
    close = likeness(shapes, shapes) >= JOIN
    free = np.ones(len(close), bool)
    seeds: list[int] = []
    while free.any() and len(seeds) < MOST_GROUPS:
        neighbours = close[:, free].sum(axis=1) * free
        if neighbours.max() < 2:
            break
        seeds.append(int(neighbours.argmax()))
        free &= ~close[seeds[-1]]
    return shapes.take(seeds)


def _nearest(shapes: Shapes, templates: Shapes) -> NDArray[np.int_]:
    if not len(templates.waves):
        return np.full(len(shapes.waves), UNGROUPED)
    alike = likeness(shapes, templates)
    return np.where(alike.max(axis=1) >= JOIN, alike.argmax(axis=1), UNGROUPED)


def _templates(shapes: Shapes, groups: NDArray[np.int_], former: Shapes) -> Shapes:
    """The mean of each group, after aligning signs: a waveform and its field can flip together."""
    members = groups == np.arange(len(former.waves))[:, None]
    signs = members * np.sign(former.fields @ shapes.fields.T)
    return Shapes(unit(signs @ shapes.waves), unit(signs @ shapes.fields), former.shifts)


def _distinct(templates: Shapes) -> Shapes:
    alike = likeness(templates, templates)
    kept: list[int] = []
    for index in range(len(alike)):
        if not np.any(alike[index, kept] >= MERGE):
            kept.append(index)
    return templates.take(kept)
