"""Rules that hold whatever the networks say, also on signals unlike any that they know."""

from collections.abc import Mapping

import numpy as np

from .layout import Layout
from .measuring import Measured
from .traces import Flags, Floats

#: Measurements that only these rules read.
RULES_ONLY = ("on_qrs", "kin_on_qrs", "kin_in_step", "kin_width", "kin_slow_wave")
_VETOED = -10.0
#: Gaussian noise reaches this many standard deviations about once in a minute on a few channels.
_NOISE_REACH = 4.3


def restrained(odds: Floats, found: Measured, kin: Mapping[str, Floats], layout: Layout) -> Floats:
    """Log-odds, lowered for what noise, a step, the heart or a blink explains."""
    if layout.kind in ("scalp", "meg") and (layout.places is None or len(layout.places) < 6):
        odds = odds - np.clip(100 * (found.widths - 0.15), 0, 6)  # no field to tell blinks by
    odds = np.minimum(odds, 3 * (found.prominence - _NOISE_REACH))
    step = found.feature("site_pop") > 1.3 * found.prominence
    return np.where(step | _heartbeat(found, kin), _VETOED, odds)


def _heartbeat(found: Measured, kin: Mapping[str, Floats]) -> Flags:
    """A family that coincides with the ECG, or is narrow, regular and without a slow wave."""
    with_ecg = (found.feature("on_qrs") > 0) & (kin["kin_on_qrs"] > 0.6)
    like_qrs = (kin["kin_width"] < 0.08) & (kin["kin_slow_wave"] < 3)
    return np.asarray(with_ecg | (like_qrs & (kin["kin_in_step"] > 0.5)))
