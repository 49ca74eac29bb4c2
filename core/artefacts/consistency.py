"""The choice of rank: core consistency (CORCONDIA) and fit, for CP models of growing rank."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import tensorly as tl

from ..progress import Progress, portion, silent
from ..recording import Recording
from ..sensors.unusable import usable
from .excerpts import take_excerpts
from .factorisations import Factors, cp, hosvd
from .filters import Array
from .params import DecomposeParams
from .tensors import tensor_of
from .timefrequency import transform

#: A model whose CORCONDIA reaches this is taken to be trilinear.
CONSISTENT = 80.0
#: A component must explain this share of the tensor's energy to count.
_LEAST_GAIN = 0.003
#: Compression keeps this many more directions than the highest rank tried.
_EXTRA_DIRECTIONS = 8
#: ALS can stop in a local minimum, so each rank is the best of a few starts.
_STARTS = 3
_ITERATIONS = 200
_MOST_RANKS = 12


class RankSurvey(NamedTuple):
    """CORCONDIA (per cent) and the share of energy explained, at each rank."""

    ranks: list[int]
    corcondia: list[float]
    fit: list[float]

    @property
    def suggested(self) -> int:
        """The highest rank that is consistent and adds to the fit. A tiny component that fits
        noise sometimes leaves CORCONDIA high."""
        rows = zip(self.ranks, self.corcondia, np.diff([0, *self.fit]), strict=True)
        good = [rank for rank, value, gain in rows if value >= CONSISTENT and gain >= _LEAST_GAIN]
        return max(good, default=self.ranks[0])


def corcondia(tensor: Array, factors: Factors) -> float:
    """Equation 7: how near the least-squares Tucker core of CP factors is to superdiagonal ones.

    The value depends on which mode holds a component's size; here all three share it equally.
    """
    sizes = np.linalg.norm(factors.channels, axis=0) ** (1 / 3) + 1e-100
    modes = (factors.channels / sizes**2, factors.spectra * sizes, factors.courses * sizes)
    core = tl.tenalg.multi_mode_dot(tensor, [np.linalg.pinv(mode) for mode in modes])
    core[np.diag_indices(len(sizes), ndim=3)] -= 1
    return float(100 * (1 - np.sum(core**2) / len(sizes)))


def survey_ranks(
    tensor: Array, ranks: Iterable[int], seed: int = 0, progress: Progress = silent
) -> RankSurvey:
    """Fit CP at each rank, the best of a few starts, to the tensor compressed by HOSVD."""
    ranks = list(ranks)
    core, _ = hosvd(tensor, max(ranks) + _EXTRA_DIRECTIONS)
    kept = float(np.vdot(core, core) / np.vdot(tensor, tensor))
    core *= np.sqrt(core.size) / np.linalg.norm(core)
    survey = RankSurvey(ranks, [], [])
    for done, rank in enumerate(ranks):
        progress(done / len(ranks), f"Trying rank {rank}")
        fits = (cp(core, rank, _ITERATIONS, seed + start) for start in range(_STARTS))
        best = max(fits, key=lambda factors: factors.fit)
        survey.corcondia.append(corcondia(core, best))
        survey.fit.append(kept * best.fit)
    return survey


def survey_recording(
    recording: Recording, params: DecomposeParams, progress: Progress = silent
) -> RankSurvey:
    """The survey of the tensor that a fit with these parameters would factorise."""
    excerpts = take_excerpts(
        usable(recording), params.updated({"method": "cp"}), portion(progress, 0, 0.2)
    )
    tensor = tensor_of(transform(excerpts, params), params)
    most = min(_MOST_RANKS, *tensor.shape)
    return survey_ranks(tensor, range(1, most + 1), params.seed, portion(progress, 0.2, 1))
