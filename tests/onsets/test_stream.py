import numpy as np
import pytest

from spikelens.core.errors import InputError
from spikelens.core.onsets.params import OnsetParams
from spikelens.core.onsets.stream import OnsetStream
from spikelens.core.scattering.reduction import ambient, principal, rho
from spikelens.core.scattering.transform import transform
from spikelens.core.simulation import waveforms

SHORT = OnsetParams(window=20)


def noise(seconds, sfreq, n_channels=2, seed=0):
    rng = np.random.default_rng(seed)
    return 30e-6 * waveforms.background(rng, n_channels, round(seconds * sfreq), sfreq)


def assert_same(windows, others):
    assert len(windows) == len(others) > 0
    for window, other in zip(windows, others, strict=True):
        for name, value in vars(window).items():
            np.testing.assert_array_equal(value, getattr(other, name))


@pytest.mark.parametrize(("sfreq", "step"), [(100, 2), (173.61, 2), (1000, 0.7), (50, 5)])
def test_a_window_comes_at_every_step_at_any_rate(sfreq, step):
    windows = OnsetStream(sfreq, OnsetParams(step=step)).push(noise(10.1, sfreq))
    np.testing.assert_allclose([w.time for w in windows], np.arange(step, 10.1, step))
    assert windows[-1].theta.shape == windows[-1].energy.shape == (2, 9)
    assert 0 < windows[-1].theta.min() <= windows[-1].theta.max() <= 1


def test_changing_later_samples_changes_no_earlier_output():
    data = noise(40, 173.61)
    changed = data.copy()
    changed[:, int(np.ceil(30 * 173.61)) :] = 1.0
    before, after = (OnsetStream(173.61, SHORT).push(x) for x in (data, changed))
    assert_same(before[:15], after[:15])
    assert not np.array_equal(before[15].theta, after[15].theta)


@pytest.mark.parametrize("seed", range(3))
def test_block_size_changes_nothing(seed):
    data = noise(26, 173.61, seed=seed)
    data[0, 1000:1500] = np.nan
    cuts = np.sort(np.random.default_rng(seed).integers(0, data.shape[1], 10**seed * 8))
    stream = OnsetStream(173.61, SHORT)
    pieces = [window for block in np.split(data, cuts, axis=1) for window in stream.push(block)]
    assert_same(pieces, OnsetStream(173.61, SHORT).push(data))


def test_a_block_may_be_overwritten_once_it_is_pushed():
    data, stream, windows = noise(4, 100), OnsetStream(100), []
    buffer = np.empty((2, 50))
    for block in np.split(data, 8, axis=1):
        buffer[:] = block
        windows += stream.push(buffer)
    assert_same(windows, OnsetStream(100).push(data))


def test_reusing_the_overlap_gives_what_scattering_everything_anew_would():
    stream = OnsetStream(256, SHORT)
    windows = stream.push(noise(40, 256))
    samples = np.hstack([window.samples for window in windows])
    s2 = transform(samples, stream.bank, stream.bank.hop // 2).s2[..., -80:]
    lx, theta = principal(rho(s2, ambient(s2), 2.0))
    np.testing.assert_allclose(windows[-1].theta, theta, atol=0.01)
    np.testing.assert_allclose(windows[-1].energy, np.mean(lx.astype(float) ** 2, -1), rtol=0.03)


def test_a_transient_raises_theta_and_energy_for_as_long_as_the_window_holds_it():
    data = noise(60, 256, 1)
    waveforms.add_at(data, 1e-3 * waveforms.spike(256), 256 * 25)
    windows = {window.time: window for window in OnsetStream(256, SHORT).push(data)}
    for outside in (24, 52):
        assert windows[40].theta.mean() > windows[outside].theta.mean() + 0.2
        assert windows[40].energy.sum() > 5 * windows[outside].energy.sum()


@pytest.mark.parametrize("sfreq", [100, 173.61, 2048])
def test_every_rate_gives_the_same_amplitude_and_mains_is_shut_out(sfreq):
    times = np.arange(round(10.5 * sfreq)) / sfreq
    data = np.sin(2 * np.pi * np.array([[8], [50], [60]]) * times + 1)[: 1 if sfreq == 100 else 3]
    samples = OnsetStream(sfreq).push(data)[-1].samples
    expected = np.sin(2 * np.pi * 8 * (8 + np.arange(192) / 96 - 0.125) + 1)
    np.testing.assert_allclose(samples[0], expected, atol=0.01)
    assert np.abs(samples[1:]).max(initial=0) < 0.01


def test_teslas_give_the_same_theta_as_volts():
    volts, teslas = (OnsetStream(200).push(noise(10, 200) * scale)[-1] for scale in (1, 1e-9))
    np.testing.assert_allclose(teslas.theta, volts.theta, atol=1e-3)
    np.testing.assert_allclose(teslas.energy, volts.energy * 1e-18, rtol=1e-2)


def test_faster_wavelets_are_added_as_far_as_the_rate_allows():
    params = OnsetParams(highest=512)
    assert [OnsetStream(rate, params).bank.freqs1[0] for rate in (100, 400, 2000)] == [32, 128, 512]


def test_bad_input_names_its_cause():
    with pytest.raises(InputError, match="at least 50 Hz"):
        OnsetStream(20)
    with pytest.raises(InputError, match="longer than the window"):
        OnsetParams(window=10, step=20)
    stream = OnsetStream(100)
    stream.push(np.zeros((2, 5)))
    with pytest.raises(InputError, match=r"\(2, n_times\)"):
        stream.push(np.zeros((3, 5)))
