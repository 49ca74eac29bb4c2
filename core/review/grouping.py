"""Groups of events that share a waveform and a field."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal
from .likeness import RATE, Shapes, likeness, unit

#: An event belongs with a group's template from this likeness up.
JOIN = 0.65
#: Two templates this alike are one group.
MERGE = 0.75
FEWEST = 3
MOST_GROUPS = 40
UNGROUPED = -1
_SEEDS = 1500
#: Samples that an event may slide to fit a template: 50 ms.
_REACH = round(0.05 * RATE)


class Grouping(NamedTuple):
    """Each event's group, and the seconds from its mark at which it lines up with that group."""

    groups: NDArray[np.int_]
    shifts: Signal


def group_events(shapes: Shapes, scores: Signal) -> Grouping:
    """A group for each event, 0 being the one with the most score in it, or `UNGROUPED`.

    Groups grow from the densest places among the best-scored events, so their number is found
    and not chosen, and time is linear in the events.
    """
    templates = _seeds(shapes.take(np.argsort(-scores, kind="stable")[:_SEEDS]))
    groups, lags = _nearest(shapes, templates)
    for _ in range(3):
        templates = _distinct(_templates(shapes, groups, lags, templates))
        groups, lags = _nearest(shapes, templates)
    sizes = np.bincount(groups + 1, minlength=len(templates.waves) + 1)[1:]
    weights = np.bincount(groups + 1, scores + 1e-6, len(sizes) + 1)[1:]
    numbers = np.full(len(sizes) + 1, UNGROUPED)
    order = [group for group in np.argsort(-weights, kind="stable") if sizes[group] >= FEWEST]
    numbers[order] = np.arange(len(order))
    return Grouping(numbers[groups], shapes.shifts + lags / RATE)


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


def _slid(waves: Signal, lags: NDArray[np.int_]) -> Signal:
    """Each waveform read `lags` samples later, with zeros beyond its ends."""
    padded = np.pad(waves, ((0, 0), (_REACH, _REACH)))
    return np.take_along_axis(padded, _REACH + lags[:, None] + np.arange(waves.shape[1]), axis=1)


def _best_fit(shapes: Shapes, templates: Shapes) -> tuple[Signal, NDArray[np.int_]]:
    """Each event's likeness to each template at its best lag, and that lag."""
    fields = shapes.fields @ templates.fields.T
    best, lags = np.zeros_like(fields), np.zeros(fields.shape, int)
    for lag in range(-_REACH, _REACH + 1):
        slid = _slid(templates.waves, np.full(len(templates.waves), -lag))
        alike = fields * (shapes.waves @ slid.T)
        lags[alike > best] = lag
        np.maximum(best, alike, out=best)
    return best, lags


def _nearest(shapes: Shapes, templates: Shapes) -> tuple[NDArray[np.int_], NDArray[np.int_]]:
    """Each event's group, and its lag behind that group's template."""
    if not len(templates.waves):
        return np.full(len(shapes.waves), UNGROUPED), np.zeros(len(shapes.waves), int)
    alike, lags = _best_fit(shapes, templates)
    nearest = alike.argmax(axis=1)
    groups = np.where(alike.max(axis=1) >= JOIN, nearest, UNGROUPED)
    return groups, lags[np.arange(len(lags)), nearest]


def _templates(
    shapes: Shapes, groups: NDArray[np.int_], lags: NDArray[np.int_], former: Shapes
) -> Shapes:
    """The mean of each group, after aligning signs: a waveform and its field can flip together."""
    members = groups == np.arange(len(former.waves))[:, None]
    signs = members * np.sign(former.fields @ shapes.fields.T)
    waves = _slid(shapes.waves, lags)
    return Shapes(unit(signs @ waves), unit(signs @ shapes.fields), former.shifts)


def _distinct(templates: Shapes) -> Shapes:
    alike, _ = _best_fit(templates, templates)
    kept: list[int] = []
    for index in range(len(alike)):
        if not np.any(alike[index, kept] >= MERGE):
            kept.append(index)
    return templates.take(kept)
