"""The stages that use all channels of a type together: outliers, inpainting, re-referencing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..recording import Recording, Signal
from ..sensors.groups import rows_by_group
from .inpainting import inpaint
from .outliers import find_outliers
from .params import CleanParams
from .reference import robust_mean, why_not
from .robust import Flags


@dataclass(frozen=True)
class Group:
    """The rows of one type. `referenced` rows lose the mean of the `averaged` ones, if any."""

    type: str
    rows: list[int]
    averaged: list[int]
    referenced: list[int]
    kept_reference: str


class Repaired(NamedTuple):
    """What was marked in a block, and what of that was rebuilt."""

    flagged: Flags
    replaced: Flags


def plan_groups(brain: Recording, suspects: dict[str, str], params: CleanParams) -> list[Group]:
    """Dead channels stay as they are, and noisy ones are kept out of the average."""
    groups = []
    for ch_type, rows in rows_by_group(brain.channels).items():
        verdicts = {row: suspects.get(brain.channels[row].name) for row in rows}
        referenced = [row for row in rows if verdicts[row] != "flat"]
        averaged = [row for row in referenced if verdicts[row] not in ("noisy", "missing")]
        reason = why_not(brain, averaged, params.reref)
        if reason or not params.reref.enabled:
            averaged, referenced = [], []
        groups.append(Group(ch_type, rows, averaged, referenced, reason))
    return groups


def repair(data: Signal, sfreq: float, groups: list[Group], params: CleanParams) -> Repaired:
    """Clean a block in place.

    The reference is robust even with the outlier stage off: outliers are then found for its sake
    alone, and neither marked nor replaced.
    """
    flagged, replaced = ~np.isfinite(data), np.zeros(data.shape, bool)
    for group in groups:
        rows = _index(group.rows)
        untrusted = np.zeros(data.shape, bool)
        if params.outliers.enabled or group.averaged:
            untrusted[rows] = find_outliers(data[rows], sfreq, params.outliers)
        if params.outliers.enabled:
            flagged |= untrusted
        if params.inpaint.enabled and flagged[rows].any():
            data[rows], replaced[rows] = inpaint(data[rows], flagged[rows], sfreq, params.inpaint)
        if group.averaged:
            rows = _index(group.averaged)
            mean = robust_mean(data[rows], untrusted[rows] & ~replaced[rows], sfreq)
            data[_index(group.referenced)] -= mean
    return Repaired(flagged, replaced)


def _index(rows: list[int]) -> slice | list[int]:
    """A slice where the rows are consecutive, which spares a copy."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] + 1 - rows[0] == len(rows) else rows
