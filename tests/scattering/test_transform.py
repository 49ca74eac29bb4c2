"""The fast transform against a plain one: time-domain filters, full rate, float64, every path."""

import numpy as np
import pytest
from scipy.signal import fftconvolve, lfilter

from spikelens.core.errors import InputError
from spikelens.core.scattering.bank import filter_bank
from spikelens.core.scattering.params import ScatterParams
from spikelens.core.scattering.transform import transform


def gaussian(seconds, sfreq):
    times = np.arange(-round(6 * seconds * sfreq) - 1, round(6 * seconds * sfreq) + 2) / sfreq
    bell = np.exp(-0.5 * (times / seconds) ** 2)
    return times, bell / bell.sum()


def morlets(freqs, q, sfreq):
    for freq in freqs:
        crossing = freq * (2 ** (1 / q) - 1) / (2 ** (1 / q) + 1)
        times, bell = gaussian(np.sqrt(np.log(2)) / (2 * np.pi * crossing), sfreq)
        wave = np.exp(2j * np.pi * freq * times)
        yield bell * (wave - bell @ wave)


def plain(x, bank):
    def convolve(signals, taps):
        return fftconvolve(signals, taps.reshape(1, -1), mode="same", axes=-1)

    pad = 2 * bank.pad
    u0 = np.pad(x, pad, mode="reflect")[None]
    u1 = np.vstack([abs(convolve(u0, w)) for w in morlets(bank.freqs1, bank.first.q, bank.sfreq)])
    u2 = [abs(convolve(u1, w)) for w in morlets(bank.freqs2, bank.second.q, bank.sfreq)]
    _, phi = gaussian(bank.averaging / 2, bank.sfreq)
    s0, s1, *s2 = (convolve(u, phi)[:, pad : pad + len(x) : bank.hop] for u in (u0, u1, *u2))
    return s0[0], s1, np.stack(s2, axis=1)


def eeg_like(n_times, seed=0):
    x = lfilter([1], [1, -0.95], np.random.default_rng(seed).standard_normal(n_times))
    return 1e-5 * (x + 30 * np.exp(-0.5 * ((np.arange(n_times) - n_times // 2) / 3) ** 2))


def error(found, wanted, axis=None):
    return np.sqrt(((found - wanted) ** 2).sum(axis) / (wanted**2).sum(axis))


@pytest.mark.parametrize(
    ("sfreq", "values"),
    [
        (256, {}),
        (1000, {"j1": 7, "j2": 8}),
        (173.61, {"q1": 4, "q2": 1, "j1": 5, "averaging": 0.1}),
        (128, {"q1": 1, "averaging": 0.002}),
        (128, {"j1": 6, "j2": 6, "averaging": 2}),
    ],
)
def test_every_path_matches_the_plain_transform(sfreq, values):
    x, bank = eeg_like(4001), filter_bank(sfreq, ScatterParams(**values))
    found, (s0, s1, s2) = transform(x[None], bank), plain(x, bank)
    assert error(found.s0[0], s0) < 1e-3
    assert error(found.s1[0], s1, -1).max() < 1e-3
    assert error(found.s2[0], s2) < 5e-3
    sizes = np.linalg.norm(s2, axis=-1)
    floor = 0.02 * sizes.max(axis=0)  # paths far weaker than their λ2's strongest are rounding
    assert (np.linalg.norm(found.s2[0] - s2, axis=-1) < 0.03 * np.maximum(sizes, floor)).all()


def test_the_paths_that_can_be_left_out_are_negligible():
    x, bank = eeg_like(4001), filter_bank(256, ScatterParams(all_paths=False))
    found, (_, _, s2) = transform(x[None], bank).s2[0], plain(x, bank)
    assert (s2[~bank.paths] ** 2).sum() < 1e-3 * (s2**2).sum()
    assert not found[~bank.paths].any()
    assert error(found[bank.paths], s2[bank.paths]) < 5e-3


def test_a_bank_limited_to_bands_is_the_same_at_any_rate():
    banks = [filter_bank(sfreq, band1=(10, 40), band2=(2, 8)) for sfreq in (128, 2000)]
    for bank in banks:
        np.testing.assert_allclose(bank.freqs1, [40, 28.28, 20, 14.14, 10], rtol=1e-3)
        x = eeg_like(6000)
        assert error(transform(x[None], bank).s2[0], plain(x, bank)[2]) < 5e-3


def test_the_default_bank_at_1_khz_gives_the_papers_861_features():
    bank = filter_bank(1000)
    assert (len(bank.first), len(bank.second), bank.n_features) == (20, 20, 861)
    assert bank.freqs1[0] < 500 and 0.4 < bank.freqs1[-1] < 1


def test_block_borders_leave_no_trace():
    x, bank = eeg_like(140_000)[None], filter_bank(256, ScatterParams(j1=6, j2=6))
    whole, part = transform(x, bank), transform(x, bank, 64_000, 76_000)
    assert abs(whole.s2[..., 8000:9500] - part.s2).max() < 1e-3 * part.s2.max()
    np.testing.assert_allclose(whole.times[8000:9500], part.times)


def test_channels_units_and_offsets_do_not_matter():
    x, bank = eeg_like(2000), filter_bank(256)
    s2 = transform(np.stack([x, x * 1e-9, x + 10.0, 0 * x]), bank).s2.astype(float)
    assert error(s2[1] * 1e9, s2[0]) < 1e-4
    assert error(s2[2], s2[0]) < 1e-4
    assert not s2[3].any()


def test_a_short_signal_lowers_an_automatic_j_and_refuses_a_chosen_one():
    assert len(filter_bank(256, duration=1).first) == 10
    with pytest.raises(InputError, match=r"shorter than the longest wavelet.*Lower J2 to 5"):
        filter_bank(256, ScatterParams(j2=8), duration=1)
    with pytest.raises(InputError, match="Use a longer recording"):
        filter_bank(256, duration=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_any_bank_length_and_excerpt_matches_the_plain_transform(seed):
    rng = np.random.default_rng(seed)
    params = ScatterParams(
        **{name: int(rng.integers(1, 5)) for name in ("j1", "j2", "q1", "q2")},
        averaging=float(rng.choice([1, 2, 3, 5, 7, 12, 45]) / 100),
    )
    x, bank = eeg_like(int(rng.integers(200, 1500)), seed), filter_bank(100, params)
    skipped = int(rng.integers(4))
    found = transform(np.stack([-x, x]), bank, skipped * bank.hop)
    _, s1, s2 = (part[..., skipped:] for part in plain(x, bank))
    assert error(found.s1[1], s1) < 1e-3
    assert error(found.s2[1], s2) < 1e-2
