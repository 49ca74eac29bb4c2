"""Which channels the others cannot account for, frame by frame.

An artefact on one electrode spoils the prediction of its neighbours too. So in each frame the
worst-predicted channel is set aside, the rest are predicted again without it, and so on:
orthogonal matching pursuit, with one atom for each electrode.
"""

import numpy as np

from ..recording import Signal
from .robust import Flags, baseline

#: Seconds. Shorter than any artefact that matters, and long enough to average a few samples.
FRAME = 0.03
#: Seconds. What is usual on a channel is its median over this long, so that several artefacts
#: in a row still stand out. What lasts half of it or more does not.
CONTEXT = 9.0
#: The RMS of a frame's residual, in the residual's usual SD, at which its channel is set aside.
_STANDS_OUT = 3.0
#: Of the residual's power. A channel that itself shows less only echoes an artefact elsewhere.
_SHOWN = 0.25
#: The most channels set aside in one frame: this many, and no more than half of all.
_MOST_ASIDE = 12


def frame_length(sfreq: float) -> int:
    """Samples in a frame."""
    return max(round(FRAME * sfreq), 2)


def framed(data: Signal, width: int) -> Signal:
    """(n_channels, n_frames, width); zeros complete the last frame."""
    if short := -data.shape[1] % width:
        data = np.pad(data, ((0, 0), (0, short)))
    return data.reshape(len(data), -1, width)


def power(frames: Signal) -> Signal:
    """The mean square of each frame."""
    return np.asarray(np.einsum("...t,...t->...", frames, frames) / frames.shape[-1])


def lasting_power(powers: Signal, sfreq: float) -> Signal:
    """The running median of frames' powers over `CONTEXT`, and at least 1.

    Muscle and seizures last, and so raise the bar for whatever happens during them.
    """
    return np.maximum(baseline(powers, sfreq / frame_length(sfreq), CONTEXT), 1)


def set_aside(scores: Signal, inverse: Signal, sfreq: float) -> Flags:
    """(n_channels, n_frames): where each standardised channel is not to predict the others."""
    width, inverse = frame_length(sfreq), inverse.astype(scores.dtype)
    pulls, own = framed(inverse @ scores, width), power(framed(scores, width)).T
    powers = power(pulls) / inverse.diagonal()[:, None]
    bars = _STANDS_OUT**2 * lasting_power(powers, sfreq)
    aside = np.zeros(own.shape, bool)
    frames = np.flatnonzero((powers > bars).any(axis=0))
    pulls = pulls.transpose(1, 0, 2)[frames]
    precisions = np.tile(inverse.diagonal(), (len(frames), 1))
    taken = np.zeros((len(frames), 0, len(scores)), scores.dtype)
    for _ in range(min(_MOST_ASIDE, max(len(scores) // 2, 1))):
        powers = power(pulls) / precisions
        eligible = (powers > bars.T[frames]) & (own[frames] * precisions > _SHOWN * powers)
        eligible &= ~aside[frames]
        going = np.flatnonzero(eligible.any(axis=1))
        if not going.size:
            break
        worst = (powers * eligible).argmax(axis=1)[going]
        frames, pulls = frames[going], pulls[going]
        precisions, taken = precisions[going], taken[going]
        aside[frames, worst] = True
        # Leaving a channel out changes each frame's inverse covariance by one outer product.
        each = np.arange(len(frames))
        pivots = np.sqrt(precisions[each, worst])[:, None]
        column = (inverse[worst] - np.einsum("fk,fkc->fc", taken[each, :, worst], taken)) / pivots
        pulls -= column[:, :, None] * (pulls[each, worst] / pivots)[:, None]
        precisions = np.maximum(precisions - column**2, 1e-6 * inverse.diagonal())
        taken = np.concatenate([taken, column[:, None]], axis=1)
    return aside.T
