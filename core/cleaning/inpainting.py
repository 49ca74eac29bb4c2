"""Rebuild samples of one channel from the others.

One inverse covariance P serves every pattern of bad channels: with the bad set S zeroed in x, the
regression on the good channels is -P[S, S]⁻¹ (P x)[S], and (P x)[i] / P[i, i] is what the others
leave unexplained of channel i.
"""

import numpy as np

from ..recording import Signal, bridge_missing
from ..signal.budget import batches
from ..threads import gram
from .params import InpaintParams
from .robust import (
    LEVEL_SPAN,
    Flags,
    Indices,
    baseline,
    median,
    row_batches,
    runs,
    shares,
    some_rows,
    spread,
    where,
)

#: A channel that is bad for this share of a block has too little to learn from.
MOSTLY = 0.75
_RIDGE = 1e-4
_MEMORY = 0.05  # s: the lag at which a channel's likeness to its own past is measured


def standardised(data: Signal, sfreq: float, span: float = LEVEL_SPAN) -> tuple[Signal, Signal]:
    """Finite data about its level over `span` s, as float32, and the robust SDs that scale it.

    A flat channel has an SD of 0.
    """
    scores, scales = np.empty(data.shape, np.float32), np.empty(len(data))
    for rows in row_batches(data):
        centred = data[rows] - baseline(data[rows], sfreq, span)
        scales[rows] = spread(centred)
        centred *= 1 / np.where(scales[rows] > 0, scales[rows], np.inf)[:, None]
        np.clip(centred, -1e6, 1e6, out=scores[rows])
    return scores, scales


def precision(scores: Signal, bad: Flags, ridge: float = _RIDGE) -> Signal:
    """The regularised inverse covariance of standardised channels, ignoring bad samples."""
    stride = scores.shape[1] // (4096 + 32 * len(scores)) | 1
    sample, bad = scores[:, ::stride].astype(float), bad[:, ::stride]
    sample[bad] = 0
    whole = ~bad.any(axis=0)
    if whole.sum() >= max(whole.size // 2, 20 * len(scores)):
        return _inverse_covariance(sample[:, whole], ridge)
    for _ in range(2):  # too few instants are good throughout: fill the others in, and refit
        sample = regress(sample, bad, _inverse_covariance(sample, ridge))
    return _inverse_covariance(sample, ridge)


def _inverse_covariance(sample: Signal, ridge: float) -> Signal:
    n_channels, n_times = sample.shape
    norms = np.sqrt(np.einsum("ct,ct->t", sample, sample))
    limit = 3 * float(median(norms)) + 1e-9
    tamed = sample * (limit / np.maximum(norms, limit))
    values, vectors = np.linalg.eigh(gram(tamed) / n_times)
    # An average reference or a loop of bipolar channels makes each channel an exact sum of the
    # others, glitches included. Such a direction would predict a glitch from its own echo.
    exact = values < 1e-5
    if exact.sum() <= max(n_channels // 4, 1):
        values[exact] = 1.0
    return (vectors / (values + ridge + 0.1 * (n_channels / n_times) ** 2)) @ vectors.T


def regress(scores: Signal, bad: Flags, inverse: Signal) -> Signal:
    """A copy with each bad sample replaced by its regression on the good channels at that time."""
    filled = scores.copy()
    times = np.flatnonzero(bad.any(axis=0))
    if not times.size:
        return filled
    patterns = bad.T[times]
    pulls = np.where(patterns, 0.0, scores.T[times]) @ inverse
    changes = np.flatnonzero(np.r_[True, (patterns[1:] != patterns[:-1]).any(axis=1), True])
    counts = patterns.sum(axis=1)
    for index in np.flatnonzero(np.diff(changes) >= 64):  # a lasting pattern is solved once
        span = slice(changes[index], changes[index + 1])
        rows = np.flatnonzero(patterns[span.start])
        solved = np.linalg.solve(inverse[np.ix_(rows, rows)], pulls[span, rows].T)
        filled[np.ix_(rows, times[span])] = -solved
        counts[span] = 0
    for count in np.unique(counts[counts > 0]):
        alike = np.flatnonzero(counts == count)
        for some in (alike[batch] for batch in batches(len(alike), count**2, copies=4)):
            sets = (np.flatnonzero(patterns[some]) % len(scores)).reshape(-1, count)
            systems = inverse[sets[:, :, None], sets[:, None, :]]
            solved = np.linalg.solve(systems, pulls[some[:, None], sets][..., None])[..., 0]
            filled[sets, times[some, None]] = -solved
    return filled


def unexplained(scores: Signal, inverse: Signal, rows: Indices | slice = slice(None)) -> Signal:
    """Each of these channels less its regression on all the others."""
    return (inverse / inverse.diagonal()[:, None])[rows].astype(scores.dtype) @ scores


def inpaint(
    data: Signal, bad: Flags, sfreq: float, params: InpaintParams | None = None
) -> tuple[Signal, Flags]:
    """Rebuild the bad and the missing samples of (n_channels, n_times) data.

    Returns the new data and which samples were replaced. The rest are left as they are: those at
    times with too few good channels, and those of a channel with too little to learn from.
    """
    params = params or InpaintParams()
    bad = bad | ~np.isfinite(data)
    result, replaced = np.array(data, float), np.zeros(data.shape, bool)
    if not bad.any():
        return result, replaced
    hit = np.flatnonzero(bad.any(axis=1))
    originals, bridged = result[hit], np.where(bad[hit], np.nan, result[hit])
    bridge_missing(bridged)
    result[hit] = bridged
    scores, scales = standardised(result, sfreq)
    usable = (scales > 0) & (shares(bad) < MOSTLY)
    if usable.sum() >= 2:
        scores[~usable] = 0
        holes = bad & usable[:, None]
        inverse = np.eye(len(data))
        inverse[np.ix_(usable, usable)] = precision(some_rows(scores, usable), holes[usable])
        filled = regress(scores, holes, inverse)
        own, filled = unexplained(filled, inverse, hit), filled[hit]
        _join_edges(filled, holes[hit], own, sfreq)
        needed = max(params.min_good / 100 * usable.sum(), 1)
        replaced[hit] = holes[hit] & (usable.sum() - holes[hit].sum(axis=0) >= needed)
        rows, times = where(replaced[hit])
        change = (filled[rows, times] - scores[hit[rows], times]) * scales[hit[rows]]
        originals[rows, times] = bridged[rows, times] + change
    result[hit] = originals
    return result, replaced


def _join_edges(filled: Signal, bad: Flags, own: Signal, sfreq: float) -> None:
    """Carry what is a channel's own into each hole from both ends, so that no jump is made.

    It fades at the rate at which it forgets itself: the mean of an AR(1) process between two
    known values.
    """
    lag = max(round(_MEMORY * sfreq), 1)
    kept = np.vecdot(own[:, lag:], own[:, :-lag]) / (np.vecdot(own, own) + 1e-20)
    memory = np.clip(kept.astype(float), 0.05, 0.99) ** (1 / lag)
    rows, starts, stops = runs(bad)
    lengths = stops - starts
    left = np.where(starts > 0, own[rows, starts - 1], 0)
    right = np.where(stops < own.shape[1], own[rows, stops % own.shape[1]], 0)
    run = np.repeat(np.arange(len(rows)), lengths)
    into = np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]
    rate = memory[rows[run]]
    near, far = rate ** (into + 1), rate ** (lengths[run] - into)
    carried = left[run] * near * (1 - far**2) + right[run] * far * (1 - near**2)
    filled[rows[run], starts[run] + into] += carried / (1 - (near * far) ** 2)
