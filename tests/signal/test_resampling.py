"""Resampling against sines, whose value is known at any time, and against SciPy."""

import numpy as np
import pytest
from scipy.signal import resample_poly

from spikelens.core.signal.resampling import CAUSAL_DELAY, CausalResampler, hold, resample


def sine(freq, times):
    return np.sin(2 * np.pi * freq * times)


@pytest.mark.parametrize(("old", "new"), [(256, 160), (200, 500), (1000, 200), (511, 256)])
def test_a_sine_keeps_its_phase_and_an_offset_leaves_no_ripple(old, new):
    found = resample(1e4 + sine(17, np.arange(4 * old) / old), new, old)
    wanted = 1e4 + sine(17, np.arange(4 * new) / new)
    np.testing.assert_allclose(found[new:-new], wanted[new:-new], atol=1e-3, rtol=0)


def test_what_the_lower_rate_cannot_hold_is_removed():
    assert np.abs(resample(sine(130, np.arange(4000) / 1000), 1, 5)[100:-100]).max() < 1e-3


def test_a_window_is_that_part_of_the_whole():
    data = np.random.default_rng(0).normal(size=(3, 999))
    np.testing.assert_allclose(resample(data, 5, 8, 13, 402), resample(data, 5, 8)[:, 13:402])


def test_with_scipys_settings_it_decimates_as_scipy_does():
    data = np.random.default_rng(0).normal(size=(2, 1001))
    found = resample(data, 1, 4, half_width=40, beta=5.0, beyond="constant")
    np.testing.assert_allclose(found, resample_poly(data, 1, 4, axis=1), atol=1e-12)


def test_a_trigger_of_one_sample_survives():
    assert hold(np.array([0, 0, 0, 0, 0, 7, 0, 0]), 1, 4, 0, 2).tolist() == [0, 7]


@pytest.mark.parametrize("block", [7, 333, 5000])
def test_live_resampling_only_delays_a_sine_whatever_the_blocks(block):
    data = sine(9, np.arange(2000) / 250.5)[None]
    resampler, steps = CausalResampler(250.5, 0.5, 48), []
    for start in range(0, 2000, block):
        resampler.add(data[:, start : start + block])
        while resampler.ready:
            steps.append(resampler.take()[0])
    found = np.hstack(steps)[0]
    wanted = sine(9, np.arange(len(found)) / 96 - CAUSAL_DELAY)
    np.testing.assert_allclose(found[48:], wanted[48:], atol=0.01)
