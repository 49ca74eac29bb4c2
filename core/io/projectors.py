"""Apply the signal-space projectors (SSP) that MNE's files hold, but leave to their readers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..recording import Recording, Signal
from .draft import listed

if TYPE_CHECKING:
    import mne


def note_on(info: mne.Info) -> list[str]:
    """What to tell the user if there are projectors to apply."""
    waiting = [projector["desc"] for projector in info["projs"] if not projector["active"]]
    note = (
        f"The file's SSP projectors were applied, as MNE's viewer applies them: {listed(waiting)}. "
        "Turn them off (--no-projectors) for the signal as stored."
    )
    return [note] if waiting else []


def projected(recording: Recording, info: mne.Info) -> Recording:
    """The recording with its projectors applied. Bad channels stay out of them, as in MNE."""
    if not (notes := note_on(info)):
        return recording
    import mne

    identity = np.eye(len(recording.channels))
    applied = mne.io.RawArray(identity.copy(), info.copy(), verbose="error")
    matrix = applied.apply_proj(verbose="error").get_data()
    mixed = np.flatnonzero((matrix != identity).any(axis=1)).tolist()
    if not mixed:
        return recording
    stored = recording.source

    def source(start: int, stop: int, picks: Sequence[int]) -> Signal:
        changed = np.isin(picks, mixed)
        if not changed.any():
            return stored(start, stop, picks)
        rows = sorted({*mixed, *picks})
        data = stored(start, stop, rows)
        result, inputs = data[np.searchsorted(rows, picks)], data[np.searchsorted(rows, mixed)]
        weights = matrix[np.asarray(picks)[changed]][:, mixed]
        values = weights @ np.where(np.isfinite(inputs), inputs, 0.0)
        result[changed] = np.where(np.isfinite(result[changed]), values, np.nan)
        return result

    warnings = (*recording.warnings, *notes)
    return replace(recording, source=source, info=lambda: applied.info, warnings=warnings)
