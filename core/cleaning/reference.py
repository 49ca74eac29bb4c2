"""The robust average reference."""

import numpy as np

from ..recording import Recording, Signal, bridge_missing
from ..sensors.groups import is_bipolar, kind_of
from .params import RerefParams
from .robust import Flags, baseline

#: Against their own mean, two channels would be mirror images.
_FEWEST = 3
#: The mean of fewer intracranial contacts carries enough of a spike to be detected on the rest.
_FEWEST_CONTACTS = 32


def robust_mean(data: Signal, bad: Flags, sfreq: float) -> Signal:
    """The mean over the good channels at each time.

    A channel that drops out is stood in for at its own slow level, so that channels with
    different offsets make no step in the mean.
    """
    bad = bad | ~np.isfinite(data)
    rows = np.flatnonzero(bad.any(axis=1))
    if not rows.size:
        return data.mean(axis=0)
    bridged = np.where(bad, np.nan, data)
    bridge_missing(bridged)
    levels = baseline(bridged, sfreq)
    good = np.maximum(len(data) - bad.sum(axis=0), 1)
    present = ~bad.all(axis=1)
    slow = levels[present].sum(axis=0) / max(present.sum(), 1)
    return slow + np.where(bad, 0.0, bridged - levels).sum(axis=0) / good


def why_not(recording: Recording, rows: list[int], params: RerefParams) -> str:
    """Why these rows, all of one type, keep their reference; or "" if they get the average."""
    if len(rows) < (2 if params.scope == "all" else _FEWEST):
        return "too few channels"
    if params.scope == "all":
        return ""
    channels = [recording.channels[row] for row in rows]
    kind = kind_of(channels)
    if kind == "meg":
        return "MEG has no reference"
    if is_bipolar(channels):
        return "already bipolar"
    if kind != "scalp" and len(rows) < _FEWEST_CONTACTS:
        return "the mean of so few contacts would spread their spikes"
    return ""
