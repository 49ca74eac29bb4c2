"""Re-rank undecided events by their likeness to those that were accepted and rejected."""

import numpy as np
from numpy.typing import NDArray

from ..recording import Signal
from .likeness import Shapes, likeness

#: Decisions of each kind that are learnt from; more are thinned evenly, which bounds the time.
MOST_EXAMPLES = 100
#: Prior variances of the change in log-odds that all events share, and that like events share.
_COMMON, _ALIKE = 0.3, 16.0
#: No score counts as surer than this, so that a few decisions can overturn it.
_DOUBT = 0.02
#: Newton's method ends after this many steps, or once no log-odds change by more than this.
_MOST_STEPS, _CONVERGED = 30, 1e-2
#: The longest step, in log-odds; a longer one can overshoot the mode.
_LONGEST_STEP = 2.0
#: Log-odds beyond this are certainty, and would overflow single precision.
_CERTAIN = 30


def rerank(
    shapes: Shapes, scores: Signal, decided: NDArray[np.int_], accepted: NDArray[np.bool_]
) -> Signal:
    """Scores from 0 to 1, given the rows that were `decided` and which of them were `accepted`.

    A Gaussian-process classifier whose prior mean is the detector's log-odds, at its posterior
    mode. With no decision the order is the detector's.
    """
    if not len(decided):
        return scores
    chances = _DOUBT + (1 - 2 * _DOUBT) * np.clip(scores, 0, 1)
    prior = np.log(chances / (1 - chances))
    kept = np.concatenate([_thinned(np.flatnonzero(accepted == side)) for side in (True, False)])
    rows = decided[kept]
    kernel = _kernel(likeness(shapes, shapes.take(rows)))
    weights = _posterior_mode(kernel[rows].astype(float), prior[rows], accepted[kept])
    return _logistic(prior + kernel @ weights.astype(np.float32))


def _kernel(alike: Signal) -> Signal:
    """A polynomial in the likeness with positive coefficients, and so a covariance."""
    return _COMMON + _ALIKE * alike**2 * (1 + alike) / 2


def _posterior_mode(kernel: Signal, prior: Signal, accepted: NDArray[np.bool_]) -> Signal:
    """The weights w of the log-odds `prior + kernel @ w`, by Newton steps of bounded length."""
    weights = np.zeros(len(prior))
    for _ in range(_MOST_STEPS):
        chance = _logistic(prior + kernel @ weights)
        hessian = np.eye(len(prior)) + (chance * (1 - chance))[:, None] * kernel
        step = np.linalg.solve(hessian, accepted - chance - weights)
        change = np.abs(kernel @ step).max()
        weights += step / max(change / _LONGEST_STEP, 1)
        if change < _CONVERGED:
            break
    return weights


def _thinned(rows: NDArray[np.int_]) -> NDArray[np.int_]:
    count = min(len(rows), MOST_EXAMPLES)
    return rows[np.linspace(0, len(rows) - 1, count).round().astype(int)]


def _logistic(log_odds: Signal) -> Signal:
    return 1 / (1 + np.exp(-np.clip(log_odds, -_CERTAIN, _CERTAIN)))
