"""The thesis's five factorisations, on TensorLy, each reduced to one shape of result."""

import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import tensorly as tl
from numpy.typing import NDArray
from tensorly import decomposition

from ..progress import Progress, silent
from .filters import TINY, Array

#: Iterations stop when one lessens the relative error by less than this.
_TOLERANCE = 1e-5
#: Iterations between two reports of progress.
_ROUND = 5
#: Randomised CP samples this many rows for each component.
_SAMPLES_A_COMPONENT = 40
#: The most iterations of the CP that PARAFAC2 starts from.
_START_ITERATIONS = 20
#: A spectrum that sums to less than this share of its norm says little of its size in the MEG.
_LEAST_SUM = 0.1


class Factors(NamedTuple):
    """A column for each component in each mode, and the share of the tensor's energy explained.

    Spectra and time courses have unit norm, so a component's size is in its channel column.
    """

    channels: Array
    spectra: Array
    courses: Array
    fit: float


def cp(
    tensor: Array, rank: int, iterations: int, seed: int, progress: Progress = silent
) -> Factors:
    """CP by alternating least squares (equation 2)."""
    model = decomposition.parafac(
        tensor,
        rank,
        n_iter_max=iterations,
        init=_start(tensor, rank, seed),
        tol=_TOLERANCE,
        l2_reg=1e-9,
        callback=_reporter(progress, iterations),
    )
    return _from_cp(model, tensor)


def randomised_cp(
    tensor: Array, rank: int, iterations: int, seed: int, progress: Progress = silent
) -> Factors:
    """CP whose least-squares problems see a random sample of their rows (algorithm 7)."""
    model = decomposition.randomised_parafac(
        tensor,
        rank,
        n_samples=_SAMPLES_A_COMPONENT * rank,
        n_iter_max=iterations,
        init=_start(tensor, rank, seed),
        random_state=seed,
        callback=_reporter(progress, iterations),
    )
    return _from_cp(model, tensor)


def hosvd(tensor: Array, rank: int) -> tuple[Array, list[Array]]:
    """The core and the orthonormal factors of the higher-order SVD, cut to `rank` in each mode."""
    ranks = [min(rank, size, tensor.size // size) for size in tensor.shape]
    factors = [_leading(tl.unfold(tensor, mode), size) for mode, size in enumerate(ranks)]
    return tl.tenalg.multi_mode_dot(tensor, factors, transpose=True), factors


def tucker(
    tensor: Array, rank: int, iterations: int, seed: int, progress: Progress = silent
) -> Factors:
    """Tucker (equation 3): HOSVD, then up to `iterations` passes of HOOI.

    A component is a channel factor, with the leading spectrum and time course of its core slice.
    """
    core, factors = hosvd(tensor, rank)
    for passes in _rounds(iterations, progress):
        before = np.linalg.norm(core)
        core, factors = decomposition.tucker(
            tensor, core.shape, init=(core, factors), n_iter_max=passes, random_state=seed
        )
        if np.linalg.norm(core) - before < _TOLERANCE * before:
            break
    left, sizes, right = np.linalg.svd(core, full_matrices=False)
    return _oriented(
        factors[0] * sizes[:, 0],
        factors[1] @ left[:, :, 0].T,
        factors[2] @ right[:, 0].T,
        float(np.sum(core**2) / np.sum(tensor**2)),
    )


def tucker_by_time(
    tensor: Array, rank: int, iterations: int, seed: int, progress: Progress = silent
) -> Factors:
    """The same model, in which a component is a time factor with the leading field and spectrum
    of its core slice. Events at different times are orthogonal; their fields seldom are."""
    found = tucker(np.ascontiguousarray(tensor.T), rank, iterations, seed, progress)
    return _oriented(found.courses, found.spectra, found.channels, found.fit)


def parafac2(
    tensor: Array, rank: int, iterations: int, seed: int, progress: Progress = silent
) -> Factors:
    """PARAFAC2 (equation 5): each channel has its own version of every time course.

    It starts from CP. The course reported is the channels' mean, weighted by their share. The
    model leaves each channel's sign free; it is that of the channel's course against the mean.
    """
    rank = min(rank, *tensor.shape[1:])
    start = cp(
        tensor, rank, min(iterations, _START_ITERATIONS), seed, lambda _, text: progress(0.0, text)
    )
    slices = tensor.transpose(0, 2, 1)
    basis, mixing = np.linalg.qr(start.courses)
    model: Any = (np.ones(rank), [start.channels, mixing, start.spectra], [basis] * len(slices))
    error = np.inf
    for passes in _rounds(iterations, progress):
        model, errors = decomposition.parafac2(
            slices, rank, passes, model, random_state=seed, return_errors=True, linesearch=False
        )
        gain, error = error - errors[-1], errors[-1]
        if gain < 100 * _TOLERANCE:
            break
    weights, (channels, mixing, spectra), projections = model
    fields, courses = np.empty_like(channels), np.empty((tensor.shape[2], rank))
    for term in range(rank):
        own = np.array([basis @ mixing[:, term] for basis in projections]) * channels[:, [term]]
        field = _leading(own, 1)[:, 0]
        fields[:, term] = np.sign(field) * np.linalg.norm(own, axis=1) * weights[term]
        courses[:, term] = field @ own / max(np.linalg.norm(field @ own), TINY)
    return _oriented(fields, spectra, courses, float(1 - error**2))


def coupled(
    tensor: Array,
    is_meg: NDArray[np.bool_],
    rank: int,
    iterations: int,
    seed: int,
    progress: Progress = silent,
) -> Factors:
    """The EEG's tensor and the MEG's time × channel matrix, sharing time courses.

    The matrix is the MEG's tensor summed over frequency, which keeps it linear in the factors.
    """
    eeg = np.ascontiguousarray(tensor[~is_meg].transpose(2, 0, 1))
    meg = tensor[is_meg].sum(axis=1).T / np.sqrt(tensor.shape[1])
    model = _start(eeg, rank, seed)
    for passes in _rounds(iterations, progress):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Reached maximum iteration")
            model, matrix, errors = decomposition.coupled_matrix_tensor_3d_factorization(
                eeg, meg, rank, init=model, n_iter_max=passes
            )
        if errors[0] - errors[-1] < 100 * _TOLERANCE * errors[0]:
            break
    courses, eeg_channels, spectra = model.factors
    summed = spectra.sum(axis=0) / np.sqrt(len(spectra))
    least = _LEAST_SUM * np.linalg.norm(spectra, axis=0) + TINY
    channels = np.empty((len(tensor), rank))
    channels[~is_meg] = eeg_channels
    channels[is_meg] = matrix.factors[1] / np.copysign(np.maximum(np.abs(summed), least), summed)
    return _oriented(channels, spectra, courses, float(1 - errors[-1] / np.sum(tensor**2)))


def random(
    tensor: Array, rank: int, iterations: int, seed: int, progress: Progress = silent
) -> Factors:
    """Factors drawn at random, as a control. They are positive where the tensor is."""
    draw = np.random.default_rng(seed)
    channels, spectra, courses = (draw.standard_normal((size, rank)) for size in tensor.shape)
    if tensor.min() >= 0:
        channels, courses = np.abs(channels), np.abs(courses)
    return _oriented(channels, np.abs(spectra) ** 3, courses, 0.0)


def _start(tensor: Array, rank: int, seed: int) -> Any:
    random = np.random.default_rng(seed)
    return tl.cp_tensor.CPTensor(
        (None, [random.random((size, rank)) ** 3 for size in tensor.shape])
    )


def _leading(matrix: Array, count: int) -> Array:
    """Leading left singular vectors, from the smaller of the two Gram matrices."""
    if len(matrix) <= matrix.shape[1]:
        return np.linalg.eigh(matrix @ matrix.T)[1][:, ::-1][:, :count]
    return np.linalg.qr(matrix @ _leading(matrix.T, count))[0]


def _reporter(progress: Progress, iterations: int) -> Callable[..., None]:
    done = iter(range(iterations + 1))
    return lambda *_: progress(next(done) / iterations, "Factorising")


def _rounds(iterations: int, progress: Progress) -> Iterator[int]:
    """Iterations a few at a time, for the functions of TensorLy that take no callback."""
    for done in range(0, iterations, _ROUND):
        progress(done / iterations, "Factorising")
        yield min(_ROUND, iterations - done)


def _from_cp(model: Any, tensor: Array) -> Factors:
    residual = tl.cp_to_tensor(model)
    residual -= tensor
    channels, spectra, courses = model.factors
    fit = float(1 - np.vdot(residual, residual) / np.vdot(tensor, tensor))
    return _oriented(channels, spectra, courses, fit)


def _oriented(channels: Array, spectra: Array, courses: Array, fit: float) -> Factors:
    """Settle each component's free signs and scales, and put the largest first."""
    for_spectra, for_courses = (
        np.maximum(np.linalg.norm(factor, axis=0), 1e-300)
        * np.where(np.sum(factor**3, axis=0) < 0, -1.0, 1.0)
        for factor in (spectra, courses)
    )
    channels = channels * for_spectra * for_courses
    order = np.argsort(-np.linalg.norm(channels, axis=0))
    return Factors(
        channels[:, order],
        (spectra / for_spectra)[:, order],
        (courses / for_courses)[:, order],
        fit,
    )
