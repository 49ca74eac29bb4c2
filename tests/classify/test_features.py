import numpy as np
import pytest
from planted_trials import SFREQ, planted_trials
from scipy import signal, stats

from spikelens.core.classify import steps
from spikelens.core.classify.datasets import from_arrays
from spikelens.core.classify.description import csp_patterns, vectors
from spikelens.core.classify.extraction import block_key, extract
from spikelens.core.classify.params import ClassifyParams
from spikelens.core.classify.preparation import prepare
from spikelens.core.classify.presets import FEATURES
from spikelens.core.scattering.bank import filter_bank

TIMES = np.arange(1000) / SFREQ


def features_of(data, key, sfreq=SFREQ, **params):
    trials = from_arrays(data, np.zeros(len(data)), sfreq)
    return extract(trials, [key], ClassifyParams(**params))[key]


def test_ar_coefficients_recover_a_planted_process():
    noise = np.random.default_rng(0).normal(size=(1, 1, 20_000))
    found = features_of(signal.lfilter([1], [1, -1.2, 0.6], noise), "ar")
    np.testing.assert_allclose(found.values[0], [1.2, -0.6], atol=0.02)


def test_band_power_is_the_variance_inside_the_band():
    wave = 3 * np.sin(2 * np.pi * 10 * TIMES) + 9 * np.sin(2 * np.pi * 30 * TIMES)
    assert np.exp(features_of(wave[None, None], "band-power").values) == pytest.approx(
        4.5, rel=0.01
    )


def test_detrend_standardise_and_band_pass_leave_the_rhythm_in_the_band():
    alpha = np.sin(2 * np.pi * 10 * TIMES)
    data = (40 + 5 * TIMES + 7 * alpha + 7 * np.sin(2 * np.pi * 35 * TIMES))[None, None]
    params = ClassifyParams(detrend=True, standardise=True, highpass=8, lowpass=14)
    found = prepare(data, from_arrays(data, [0], SFREQ).layout, params).data[0, 0]
    np.testing.assert_allclose(found[100:-100], alpha[100:-100], atol=0.02)


def test_the_scattering_vector_is_as_long_as_the_papers():
    found = features_of(planted_trials(2, 1)[0], "scattering")
    assert found.values.shape == (2, filter_bank(SFREQ, duration=2).n_features)


def test_the_first_csp_pattern_is_the_planted_field():
    rng, field = np.random.default_rng(0), np.array([1, 0.5, 0, -0.5])
    data, labels = rng.normal(size=(40, 4, 400)), np.arange(40) % 2
    data[labels == 1] += 3 * field[:, None] * rng.normal(size=(20, 1, 400))
    patterns = csp_patterns(features_of(data, "covariance").values, labels, ClassifyParams())
    np.testing.assert_allclose(patterns[0], field, atol=0.08)


@pytest.mark.parametrize("name", [name for name in FEATURES if name != "tsfresh"])
def test_features_are_finite_and_named_with_missing_samples_and_flat_channels(name):
    data, labels = planted_trials(8)
    data[0, 1, 50:90], data[1, 2], data[2], data[:, 3] = np.nan, np.nan, 0, 3e-5
    block = features_of(data, block_key(name), detrend=True, standardise=True)
    found = vectors(name, block, (labels == "a").astype(int), ClassifyParams())
    assert np.isfinite(found.values).all()
    assert len(found.names) == found.values.shape[1]


def test_a_trials_features_do_not_depend_on_the_other_trials():
    data = planted_trials(6)[0]
    for key in ("profile", "covariance", "quantiles", "signature", "waveform", "image"):
        together, alone = features_of(data, key).values, features_of(data[4:5], key).values
        np.testing.assert_allclose(alone[0], together[4], rtol=1e-6, atol=1e-12)


def test_shifted_priors_bring_a_rare_class_to_one_in_three():
    assert steps.prior_shift(np.repeat([0, 1, 2], [80, 10, 50]), 3) == (1, 4, 1)


def test_selection_ranks_by_mann_whitney_p_values():
    rng, labels = np.random.default_rng(0), np.arange(60) % 2
    values = rng.normal(size=(60, 12)) + labels[:, None] * np.linspace(0, 1.5, 12)
    p = [stats.mannwhitneyu(x[labels == 0], x[labels == 1]).pvalue for x in values.T]
    assert set(steps.MostRelevant(4).fit(values, labels).columns_) == set(np.argsort(p)[:4])


@pytest.mark.parametrize(
    ("how", "counts"), [("both", [132, 66]), ("smote", [264, 264]), ("undersample", [58, 58])]
)
def test_resampling_the_earthquakes_counts_gives_the_reports_198_for_both(how, counts):
    labels = np.repeat([0, 1], [264, 58])
    _, found = steps.resample(np.random.default_rng(0).normal(size=(322, 3)), labels, how, 0)
    assert np.bincount(found).tolist() == counts
