"""The transform, the factorisations and the choice of rank, against planted truths."""

import mne
import numpy as np
import pytest
import tensorly as tl

from spikelens.core.artefacts import factorisations
from spikelens.core.artefacts.consistency import corcondia, survey_ranks
from spikelens.core.artefacts.excerpts import take_excerpts
from spikelens.core.artefacts.params import DecomposeParams
from spikelens.core.artefacts.timefrequency import transform
from spikelens.core.recording import Recording


def planted(rank=3, noise=0.2, seed=0):
    rng = np.random.default_rng(seed)
    factors = [rng.random((size, rank)) ** 3 for size in (12, 15, 120)]
    tensor = np.einsum("ir,jr,kr->ijk", *factors)
    return tensor + noise * tensor.std() * rng.standard_normal(tensor.shape), factors


def congruence(found, truth):
    """The worst match of a planted column with its best found one."""
    found, truth = (matrix / np.linalg.norm(matrix, axis=0) for matrix in (found, truth))
    return np.abs(truth.T @ found).max(axis=1).min()


def noise_excerpts(params):
    data = np.random.default_rng(0).standard_normal((2, 1280))
    return take_excerpts(Recording.from_array(data, 128), params)


def test_the_morlet_tensor_is_that_of_mne():
    params = DecomposeParams()
    excerpts = noise_excerpts(params)
    ours = transform(excerpts, params)
    freqs = ours.freqs[4:16]
    theirs = mne.time_frequency.tfr_array_morlet(
        excerpts.data[None], 128, freqs, np.maximum(2.5, freqs / 2), zero_mean=False
    )[0][..., ours.columns]
    for row in range(len(freqs)):
        pair = np.abs([ours.coefficients[0, 4 + row], theirs[0, row]])
        assert np.corrcoef(pair)[0, 1] > 0.99


def test_the_stft_tensor_is_a_sum_under_one_gaussian_window():
    params = DecomposeParams(transform="stft")
    excerpts = noise_excerpts(params)
    ours = transform(excerpts, params)
    lags = (np.arange(1280) - ours.columns[:, None]) / 128
    for row in (8, 15):
        kernel = np.exp(-0.5 * (2 * np.pi * lags) ** 2 - 2j * np.pi * ours.freqs[row] * lags)
        pair = np.abs([ours.coefficients[0, row], kernel @ excerpts.data[0]])
        assert np.corrcoef(pair)[0, 1] > 0.999


@pytest.mark.parametrize("name", ["cp", "randomised_cp", "parafac2"])
def test_planted_factors_are_recovered(name):
    tensor, truth = planted()
    found = getattr(factorisations, name)(tensor, 3, 100, 0)
    assert min(map(congruence, found[:3], truth)) > 0.95
    assert found.fit > 0.95


def test_hooi_fits_at_least_as_well_as_hosvd_and_as_tensorly_alone():
    tensor, _ = planted(rank=6, noise=1.0)
    hosvd, hooi = (factorisations.tucker(tensor, 3, passes, 0).fit for passes in (0, 50))
    core, _ = tl.decomposition.tucker(tensor, [3, 3, 3], tol=1e-8)
    assert hosvd < hooi == pytest.approx(np.sum(core**2) / np.sum(tensor**2), abs=1e-3)


def test_tucker_by_time_recovers_overlapping_fields_of_events_at_different_times():
    rng = np.random.default_rng(0)
    fields, spectra = rng.random((12, 3)), rng.random((10, 3))
    courses = np.kron(np.diag([4.0, 2.0, 1.0]), rng.random((30, 1)))
    spectra = np.linalg.qr(spectra)[0]
    tensor = np.einsum("cr,fr,tr->cft", fields, spectra, courses)
    assert congruence(factorisations.tucker_by_time(tensor, 3, 10, 0).channels, fields) > 0.999
    assert congruence(factorisations.tucker(tensor, 3, 10, 0).channels, fields) < 0.9


def test_parafac2_fits_time_shifts_between_channels_that_cp_cannot():
    tensor, _ = planted(noise=0.0)
    shifted = np.array([np.roll(slab, lag, axis=1) for lag, slab in enumerate(tensor)])
    assert factorisations.cp(shifted, 3, 50, 0).fit < 0.8
    assert factorisations.parafac2(shifted, 3, 50, 0).fit > 0.95


def test_coupled_factorisation_finds_the_courses_that_eeg_and_meg_share():
    tensor, truth = planted(noise=0.05)
    found = factorisations.coupled(tensor, np.arange(12) >= 8, 3, 100, 0)
    assert congruence(found.courses, truth[2]) > 0.95


def test_corcondia_is_equation_7_with_a_least_squares_core():
    tensor, _ = planted(noise=1.0)
    found = factorisations.cp(tensor, 3, 3, 0)
    size = np.linalg.norm(found.channels, axis=0) ** (1 / 3)
    design = np.kron(np.kron(found.channels / size**2, found.spectra * size), found.courses * size)
    core = np.linalg.lstsq(design, tensor.ravel())[0].reshape(3, 3, 3)
    ideal = np.einsum("ir,jr,kr->ijk", *[np.eye(3)] * 3)
    assert corcondia(tensor, found) == pytest.approx(100 * (1 - np.sum((core - ideal) ** 2) / 3))


@pytest.mark.parametrize("rank", [2, 4])
def test_corcondia_is_near_100_at_the_true_rank_and_collapses_above_it(rank):
    survey = survey_ranks(planted(rank, noise=0.3, seed=rank)[0], range(1, rank + 3))
    assert survey.corcondia[rank - 1] > 98
    assert max(survey.corcondia[rank:]) < 50
    assert survey.suggested == rank
    assert survey.fit == sorted(survey.fit)
