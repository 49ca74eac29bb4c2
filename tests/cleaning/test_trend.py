import numpy as np
import pytest

from spikelens.core.cleaning.params import DetrendParams
from spikelens.core.cleaning.trend import detrend, fit_trend


def plain_robust_fit(x, order, threshold, iterations):
    times, used = np.linspace(-1, 1, len(x)), np.ones(len(x), bool)
    for fits in range(iterations):
        trend = np.polynomial.Polynomial.fit(times[used], x[used], order)(times)
        if fits < iterations - 1:
            errors = x - trend
            used = np.abs(errors) <= threshold * np.sqrt(np.mean(errors[used] ** 2))
    return trend, used


def test_the_fit_equals_plain_reweighted_least_squares(rng):
    data = rng.standard_normal((3, 2000)) + np.linspace(-3, 2, 2000) ** 3
    data[:, 700:760] += 25
    params = DetrendParams(order=10, window=None)
    trend, used = fit_trend(data, params)
    for row in range(3):
        expected, kept = plain_robust_fit(data[row], 10, 3, 4)
        np.testing.assert_allclose(trend[row], expected, atol=1e-6)
        np.testing.assert_array_equal(used[row], kept)
    np.testing.assert_allclose(detrend(data, 100, params), data - trend, atol=1e-6)


def test_each_channel_has_its_own_threshold(rng):
    data = rng.standard_normal((2, 3000)) * [[1], [1000]]
    data[0, 1000:1050] += 20
    assert not fit_trend(data)[1][0, 1000:1050].any()


@pytest.mark.parametrize("basis", ["polynomial", "sinusoid"])
def test_drift_goes_and_a_glitch_does_not_bend_the_trend(rng, basis):
    times = np.arange(200 * 250) / 250
    kept = rng.standard_normal((2, len(times)))
    kept[:, 20_000:20_100] += 200
    drift = 1e4 + 3 * times + 30 * np.sin(2 * np.pi * times / 70)
    error = detrend(kept + drift, 250, DetrendParams(basis=basis)) - kept
    assert np.abs(error[:, 1000:-1000]).max() < 0.6
    plain = detrend(kept + drift, 250, DetrendParams(basis=basis, iterations=1)) - kept
    assert np.abs(plain).max() > 10


def test_delta_waves_are_kept():
    wave = np.sin(2 * np.pi * np.arange(25_000) / 250)[None]
    assert np.abs(detrend(wave, 250) - wave)[:, 2500:-2500].max() < 0.05


def test_missing_samples_stay_missing_and_do_not_spread(rng):
    data = rng.standard_normal((2, 10_000)) + 50
    data[0, 3000:3500] = data[1] = np.nan
    result = detrend(data, 250)
    np.testing.assert_array_equal(np.isnan(result), np.isnan(data))
    assert np.nanmax(np.abs(result - (data - 50))) < 0.5
