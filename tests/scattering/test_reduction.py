"""ρ, Lx, θ and the clustering, against the paper's equations and scikit-learn."""

import numpy as np
import pytest
from sklearn.decomposition import PCA
from sklearn.metrics import silhouette_score

from spikelens.core.scattering.clustering import cluster
from spikelens.core.scattering.reduction import (
    ambient,
    max_pool,
    principal,
    rho,
    theta_clusters,
    weighted,
)


def s2_like(seed=0, n_frames=500):
    rng = np.random.default_rng(seed)
    s2 = rng.gamma(4, size=(6, 3, n_frames))
    s2[..., ::50] += 20 * rng.uniform(0.5, 1, (6, 3, 1))
    return s2.astype(np.float32)


def rx_of(s2, p=2.0, window=None):
    return rho(s2, ambient(s2, 0.5, window), p, window)


@pytest.mark.parametrize("share", [0, 0.5, 0.9])
@pytest.mark.parametrize("n_frames", [1, 100, 101])
def test_m_is_each_paths_quantile(share, n_frames):
    s2 = s2_like(n_frames=n_frames)
    np.testing.assert_allclose(ambient(s2, share)[..., 0], np.quantile(s2, share, axis=-1), 1e-5)


@pytest.mark.parametrize("p", [0.5, 1, 2, 3.5])
def test_rho_zeroes_half_of_each_path_and_keeps_its_maximum(p):
    s2 = s2_like()
    powered = np.clip(s2.astype(float) - np.median(s2, -1, keepdims=True), 0, None) ** p
    wanted = powered * (s2.max(-1) / powered.max(-1))[..., None]
    np.testing.assert_allclose(rx_of(s2, p), wanted, atol=1e-3)
    assert ((rx_of(s2, p) == 0).mean(axis=-1) >= 0.5).all()


def test_a_moving_median_follows_the_background_and_contains_an_artefact():
    s2 = s2_like(n_frames=4000)
    s2[..., 2000:] += 30
    s2[..., 3900] = 1e5
    moving, fixed = rx_of(s2, window=400), rx_of(s2)
    assert fixed[..., 500].max() < 0.01 < 5 < moving[..., 500].min()
    assert 0.4 < (moving[..., 2600:3400] == 0).mean() < 0.6


def test_lx_is_the_first_principal_component_and_theta_its_share():
    rx = rx_of(s2_like())
    lx, theta = principal(rx)
    for index in range(3):
        pca = PCA(1).fit(rx[:, index].T)
        assert theta[index] == pytest.approx(pca.explained_variance_ratio_[0], abs=1e-5)
        np.testing.assert_allclose(lx[index], abs(pca.components_[0] @ rx[:, index]), atol=1e-3)
    np.testing.assert_allclose(weighted(lx, theta)[1], lx[1] * theta[1], rtol=1e-6)


@pytest.mark.parametrize("seed", range(5))
def test_permuting_lambda1_leaves_lx_unchanged(seed):
    s2 = s2_like(seed)
    rx, shuffled = rx_of(s2), rx_of(np.random.default_rng(seed).permutation(s2))
    np.testing.assert_array_equal(max_pool(shuffled), max_pool(rx))
    for found, wanted in zip(principal(shuffled), principal(rx), strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-4, atol=1e-5)


def test_teslas_do_not_underflow_and_silence_gives_zero():
    s2 = s2_like()
    lx, theta = principal(rx_of(s2 * np.float32(1e-20), p=4))
    wanted = principal(rx_of(s2, p=4))
    np.testing.assert_allclose(lx * 1e20, wanted[0], atol=1e-3)
    np.testing.assert_allclose(theta, wanted[1], atol=1e-5)
    assert not any(part.any() for part in principal(rx_of(0 * s2)))


def test_theta_splits_at_deep_valleys_only():
    theta = np.array([0.8, 0.9, 0.88, 0.89, 0.3, 0.5, 0.7, 0.6])
    assert theta_clusters(theta) == [(0, 4, 1), (4, 8, 6)]
    assert theta_clusters(np.zeros(3)) == [(0, 3, 0)]


@pytest.mark.parametrize("k", [1, 2, 3, 5])
def test_the_silhouette_finds_the_planted_k_and_orders_the_states(k):
    rng = np.random.default_rng(k)
    truth = rng.integers(k, size=500)
    points = 10.0 * truth + rng.standard_normal((8, 500))
    found = cluster(points)
    np.testing.assert_array_equal(found.labels, truth)
    if k > 1:
        wanted = silhouette_score(points.T, truth, metric="cityblock")
        assert found.silhouettes[k - 1] == pytest.approx(wanted)


def test_k_can_be_forced_but_not_beyond_the_distinct_points():
    assert cluster(np.random.default_rng(0).standard_normal((4, 200)), 4).k == 4
    assert cluster(np.zeros((4, 200)), 4).k == 1
