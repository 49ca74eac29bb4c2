"""Flag the samples that the other channels do not account for."""

from collections.abc import Iterable

import numpy as np

from ..recording import Signal, bridge_missing
from .glitches import Glitch, find_glitches
from .inpainting import MOSTLY, precision, regress, standardised, unexplained
from .params import OutlierParams
from .robust import Flags, shares, some_rows


def find_outliers(data: Signal, sfreq: float, params: OutlierParams | None = None) -> Flags:
    """Which samples of (n_channels, n_times) data are outliers. Missing samples are not."""
    params = params or OutlierParams()
    data, missing = np.asarray(data, float), ~np.isfinite(data)
    if missing.any():
        data = data.copy()
        bridge_missing(data)
    scores, scales = standardised(data, sfreq)
    live = (scales > 0) & (shares(missing) < MOSTLY)
    flags = np.zeros(data.shape, bool)
    if live.any() and params.keep_spikes:
        flags[live] = _by_shape(some_rows(scores, live), missing[live], sfreq, params)
    elif live.any():
        flags[live] = _by_size(some_rows(scores, live), missing[live], params)
    return flags & ~missing


def _by_size(scores: Signal, missing: Flags, params: OutlierParams) -> Flags:
    """As published: flag whatever is rebuilt badly, rebuild without it, and repeat."""
    bad = missing
    for _ in range(params.iterations):
        inverse = precision(scores, bad)
        filled = regress(scores, bad, inverse)
        errors = scores - filled + unexplained(filled, inverse)
        flagged = missing | (np.abs(errors) > params.threshold * errors.std(axis=1, keepdims=True))
        if np.array_equal(flagged, bad):
            break
        bad = flagged
    return bad


def _by_shape(scores: Signal, missing: Flags, sfreq: float, params: OutlierParams) -> Flags:
    """Flag what is rebuilt badly and is also shaped like a glitch.

    Suspects are first found in each channel alone, so that they stay out of the covariance.
    """
    suspects = [g for g in find_glitches(scores, scores, sfreq, params.threshold) if not g.pop]
    bad = missing.copy()
    _flag(bad, suspects)
    inverse = precision(scores, bad)
    filled = regress(scores, bad, inverse)
    confirmed = [glitch for glitch in suspects if _unshared(glitch, scores, filled)]
    bad = missing.copy()
    _flag(bad, confirmed)
    for round_ in range(params.iterations):
        if round_:
            inverse = precision(scores, bad)
        if round_ or len(confirmed) < len(suspects):
            filled = regress(scores, bad, inverse)
        own = unexplained(filled, inverse)
        if not _flag(bad, find_glitches(own, filled, sfreq, params.threshold)):
            break
    return bad


def _unshared(glitch: Glitch, scores: Signal, predicted: Signal) -> bool:
    """Whether the other channels account for less than half of a deflection."""
    row, start, stop, _ = glitch
    signal = scores[row]
    level = signal[start:stop].mean()
    height = level - (signal[max(start - 1, 0)] + signal[min(stop, len(signal) - 1)]) / 2
    return bool((level - predicted[row, start:stop].mean()) * height > 0.5 * height**2)


def _flag(bad: Flags, glitches: Iterable[Glitch]) -> bool:
    """Add glitches to the flags, and say whether any sample is new."""
    new = False
    for row, start, stop, _ in glitches:
        new = new or not bad[row, start:stop].all()
        bad[row, start:stop] = True
    return new
