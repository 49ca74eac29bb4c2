"""The stages that use all channels of a group together: outliers, inpainting, re-referencing."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..recording import Recording, Signal
from ..sensors.groups import rows_by_group
from .discharges import Layout
from .inpainting import inpaint
from .outliers import score_outliers
from .params import CleanParams
from .reasons import Reason
from .reference import robust_mean, why_not
from .robust import Flags
from .stretches import Verdict

_REASONS = {Verdict.NO_FIELD: Reason.NO_FIELD, Verdict.NOT_A_DISCHARGE: Reason.NOT_A_DISCHARGE}


@dataclass(frozen=True)
class Group:
    """The rows of one group. `referenced` rows lose the mean of the `averaged` ones, if any."""

    name: str
    layout: Layout
    rows: list[int]
    averaged: list[int]
    referenced: list[int]
    kept_reference: str


class Repaired(NamedTuple):
    """For each sample of a block: whether it was marked and rebuilt, its score and its `Reason`.

    `references` holds what was subtracted from each group, (n_groups, n_times).
    """

    flagged: Flags
    replaced: Flags
    scores: Signal
    reasons: NDArray[np.uint8]
    references: Signal


def plan_groups(brain: Recording, suspects: dict[str, str], params: CleanParams) -> list[Group]:
    """Dead channels stay as they are, and noisy ones are kept out of the average."""
    groups = []
    for name, rows in rows_by_group(brain.channels).items():
        verdicts = {row: suspects.get(brain.channels[row].name) for row in rows}
        referenced = [row for row in rows if verdicts[row] != "flat"]
        averaged = [row for row in referenced if verdicts[row] not in ("noisy", "missing")]
        reason = why_not(brain, averaged, params.reref)
        if reason or not params.reref.enabled:
            averaged, referenced = [], []
        layout = Layout.of([brain.channels[row] for row in rows])
        groups.append(Group(name, layout, rows, averaged, referenced, reason))
    return groups


def repair(
    data: Signal,
    unusable: NDArray[np.uint8],
    sfreq: float,
    groups: list[Group],
    params: CleanParams,
    *,
    search: bool = True,
    any_threshold: bool = False,
) -> Repaired:
    """Clean a block in place. Without `search`, no outliers are looked for.

    Samples with a reason to be `unusable` count as missing, but stay if they cannot be rebuilt.
    With `any_threshold`, the scores hold for lower thresholds too.
    The reference is robust even with the outlier stage off: outliers are then found for its sake
    alone, and neither marked nor replaced.
    """
    spoilt = np.flatnonzero(unusable)
    recorded = data.flat[spoilt]
    data.flat[spoilt] = np.nan
    missing, replaced = ~np.isfinite(data), np.zeros(data.shape, bool)
    flagged, scores = missing.copy(), np.zeros(data.shape, np.float32)
    usual = Reason.SINGLE_SAMPLES if params.outliers.keep_spikes else Reason.AS_PUBLISHED
    reasons = np.full(data.shape, usual, np.uint8)
    references = np.zeros((len(groups), data.shape[1]))
    untrusted = np.zeros(data.shape, bool)
    for group, reference in zip(groups, references, strict=True):
        rows = _index(group.rows)
        if search and (params.outliers.enabled or group.averaged):
            found = score_outliers(
                data[rows], sfreq, params.outliers, group.layout, any_threshold=any_threshold
            )
            untrusted[rows] = found.scores > params.outliers.threshold
        if search and params.outliers.enabled:
            flagged[rows] |= untrusted[rows]
            scores[rows] = found.scores
            for row, start, stop, size, verdict in found.stretches:
                if size > params.outliers.threshold:
                    reasons[group.rows[row], start:stop] = _REASONS[verdict]
        if params.inpaint.enabled and flagged[rows].any():
            data[rows], replaced[rows] = inpaint(data[rows], flagged[rows], sfreq, params.inpaint)
        if group.averaged:
            rows = _index(group.averaged)
            reference[:] = robust_mean(data[rows], untrusted[rows] & ~replaced[rows], sfreq)
    data.flat[spoilt] = np.where(replaced.flat[spoilt], data.flat[spoilt], recorded)
    for group, reference in zip(groups, references, strict=True):
        if group.averaged:
            data[_index(group.referenced)] -= reference
    reasons[missing] = Reason.MISSING
    reasons.flat[spoilt] = unusable.flat[spoilt]
    return Repaired(flagged, replaced, scores, reasons, references)


def _index(rows: list[int]) -> slice | list[int]:
    """A slice where the rows are consecutive, which spares a copy."""
    return slice(rows[0], rows[-1] + 1) if rows[-1] + 1 - rows[0] == len(rows) else rows
