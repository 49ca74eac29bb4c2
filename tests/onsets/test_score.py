import numpy as np
import pytest
from scipy import signal, stats

from spikelens.core.onsets.baseline import Background, Baseline
from spikelens.core.onsets.coefficients import FIRST, PATHS, RATE, SECOND, CausalScattering
from spikelens.core.onsets.doubts import Doubts
from spikelens.core.onsets.features import COLUMNS, N_FEATURES
from spikelens.core.onsets.flats import Flats
from spikelens.core.onsets.model import WEIGHTS, Model, shipped
from spikelens.core.onsets.params import THRESHOLD, OnsetParams
from spikelens.core.onsets.score import Scorer
from spikelens.core.scattering.bank import FilterBank
from spikelens.core.scattering.transform import transform
from spikelens.core.sensors.labels import named
from spikelens.core.simulation import waveforms

TIMES = np.arange(40 * RATE) / RATE


def scattered(data):
    return CausalScattering(len(data)).advance(np.array(np.split(data, 40, axis=1)))[4:]


def seizing(sfreq, seconds=45):
    rng = np.random.default_rng(0)
    data = 15e-6 * waveforms.background(rng, 2, round(seconds * sfreq), sfreq)
    wave = 200e-6 * waveforms.seizure(rng, sfreq, 20, first=6, last=3)
    waveforms.add_at(data[0], wave, round(25 * sfreq))
    return data


def scores(blocks, sfreq, **options):
    scorer = Scorer(sfreq, named(["C3-P3", "C4-P4"]), OnsetParams(), **options)
    return [score for block in blocks for score in scorer.push(block)]


def values(blocks, sfreq):
    return np.array([[s.time, s.value, *s.rise, *s.since] for s in scores(blocks, sfreq)])


def test_the_causal_coefficients_are_the_transforms():
    data = waveforms.background(np.random.default_rng(0), 1, len(TIMES), RATE)
    data += (1 + np.sin(2 * np.pi * 3 * TIMES)) * np.sin(2 * np.pi * 16 * TIMES)
    whole, seconds = transform(data, FilterBank(RATE, FIRST, SECOND, 0.25), 288), scattered(data)
    s1 = seconds.s1[:, 0].mean(axis=(0, 2))
    np.testing.assert_allclose(s1, whole.s1[0].mean(axis=-1), rtol=0.08)
    by_octave = whole.s2[0].mean(axis=-1).reshape(5, 2, 3).mean(axis=1)[PATHS]
    s2 = seconds.s2[:, 0].mean(axis=0)
    np.testing.assert_allclose(s2, by_octave, rtol=0.1, atol=0.03 * by_octave.max())


def test_a_rhythm_keeps_its_phase_and_pulses_swing_to_one_side():
    noise = np.random.default_rng(0).standard_normal(len(TIMES))
    pulses = signal.square(2 * np.pi * 2 * TIMES, 0.1)
    seconds = scattered(np.array([np.sin(2 * np.pi * 8 * TIMES), noise, pulses]))
    rhythm = np.abs(seconds.turn[..., FIRST.freqs.index(8)].mean(axis=0))
    assert rhythm[0] > 0.99 > 0.4 > rhythm[1]
    assert seconds.skew[-1, [0, 2], 0] == pytest.approx([0, 8 / 3], abs=0.2)
    assert seconds.repeat[:, 0].min() > 0.99 > 0.5 > seconds.repeat[:, 1].max()
    kurtosis = np.exp(seconds.sharpness[..., 0]).mean(axis=0)
    assert kurtosis == pytest.approx([1.5, 3, stats.kurtosis(pulses, fisher=False)], rel=0.1)


def test_spikes_a_second_apart_repeat_slowly_and_bursts_of_muscle_do_not():
    phase, noise = 1.2 * TIMES % 1, np.random.default_rng(0).standard_normal(len(TIMES))
    seconds = scattered(np.array([np.exp(-(((phase - 0.5) / 0.03) ** 2)), noise * (phase < 0.4)]))
    (slow, quick), (of_muscle, _) = np.median(seconds.repeat, axis=0)
    assert slow > 0.9 > 0.5 > max(quick, of_muscle)


def test_the_background_is_the_median_of_what_is_there():
    levels = np.random.default_rng(0).standard_normal((3, 2, 21)).astype(np.float32)
    levels[1, :, ::2] = levels[2, :, 3:] = np.nan
    background = Background.of(levels)
    np.testing.assert_allclose(background.median[:2], np.nanmedian(levels[:2], axis=-1), atol=1e-6)
    assert np.isnan(background.median[2]).all()


@pytest.mark.parametrize(("length", "expected"), [(30, 1), (300, 0)])
def test_the_baseline_forgets_what_is_older_than_its_length(length, expected):
    baseline = Baseline(1, 10, length)
    for level in [0] * 100 + [-1] * 40:
        baseline.add(np.full((1, 10), level, np.float32), 1)
    assert (baseline.background.median == -expected).all()


@pytest.mark.parametrize(("score", "expected"), [(1, [2, 0]), (3, [0, 0])])
def test_the_baseline_follows_a_calm_rise_of_all_bands_at_once(score, expected):
    baseline, risen = Baseline(2, 10, 300), np.full((2, 10), 2, np.float32)
    risen[1, 5:] = 0
    for second in range(224):
        baseline.add(risen * (second >= 200), score)
    assert baseline.background.median[:, 0].tolist() == expected


@pytest.mark.parametrize("seed", range(3))
def test_a_held_value_is_left_out_from_a_quarter_of_a_second_on(seed):
    rng = np.random.default_rng(seed)
    data = rng.standard_normal((2, 1000))
    data[0, 100:200], data[1, 300:324] = 1, 1
    data[1, 600:700] = np.repeat([9, -9] * 5, 10)
    flats, blocks = Flats(100, 2), np.split(data, np.sort(rng.integers(0, 1000, 30**seed)), axis=1)
    masked = np.hstack([flats.masked(block) for block in blocks])
    assert np.flatnonzero(np.isnan(masked)).tolist() == [*range(124, 250), *range(1624, 1752)]
    assert np.isfinite(data).all()


def test_the_networks_are_averaged_and_their_shares_add_up(tmp_path):
    first = np.array([[[1, 0], [0, -1], [0, 0]], [[2, 0], [0, 1], [0, 0]]], np.float32)
    last = np.array([[[1], [3], [0.5]], [[1], [-2], [-1.5]]], np.float32)
    Model(np.array([1, 0]), np.array([0.5, 1]), (first, last)).save(tmp_path / "two.npz")
    model, rows = Model.load(tmp_path / "two.npz"), np.array([[1, 0], [5, 1], [5, -1], [999, 0]])
    assert model.log_odds(rows).tolist() == [-0.5, 1.5, 4, 11.5]
    assert model.shares(rows[1]).tolist() == [3, -1]


@pytest.mark.parametrize("seed", range(3))
def test_the_shipped_shares_add_up_to_the_log_odds_over_the_backgrounds(seed):
    model = shipped()
    row = model.centre + np.random.default_rng(seed).standard_normal(N_FEATURES) / model.scale
    usual, odds = model.log_odds(np.array([model.centre, row]))
    assert model.shares(row).sum() == pytest.approx(odds - usual, abs=0.3)


def doubted(names, *rises):
    """What the first channel loses if it and the others have risen so, from 32 Hz down."""
    features = np.zeros((1, len(names), N_FEATURES), np.float32)
    features[0, : len(rises), COLUMNS["rise"]] = features[0, : len(rises), COLUMNS["long rise"]] = (
        rises
    )
    return 20 - Doubts(named(names)).applied(np.full((1, len(names)), 20), features)[0, 0]


def test_a_channel_is_doubted_for_no_rise_an_even_one_alpha_or_blinks_and_not_for_theta():
    theta, alpha, slow = (np.roll([1, 2, 1, *[0] * 7], by) for by in (4, 2, 6))
    scalp, depth = ["Fp1", "Fp2", "C3", "C4"], [f"LH{n}" for n in range(1, 9)]
    assert doubted(scalp, theta) == doubted(depth, alpha) == doubted(scalp, slow) == 0
    assert doubted(scalp, 0 * theta, theta) == 20
    for rises in ([theta / 3], [np.ones(10)], [alpha], [slow, slow]):
        assert doubted(scalp, *rises) >= 1.5


def test_the_weights_are_small_plain_arrays_that_fit_the_features():
    assert WEIGHTS.stat().st_size < 200_000
    with np.load(WEIGHTS, allow_pickle=False) as stored:
        assert stored["layer0"].shape[1] == N_FEATURES + 1
    model = shipped()
    assert model.score(model.default) == pytest.approx(THRESHOLD)
    assert model.confidence(2) < 0.2 < model.confidence(4) < 0.9 < model.confidence(12)


@pytest.mark.parametrize("seed", range(3))
def test_block_size_changes_no_bit(seed):
    data = seizing(173.61)
    data[1, 1000:1500] = np.nan
    cuts = np.sort(np.random.default_rng(seed).integers(0, data.shape[1], 8 * 10**seed))
    pieces = values(np.split(data, cuts, axis=1), 173.61)
    np.testing.assert_array_equal(pieces, values([data], 173.61))


def test_later_samples_change_no_earlier_score():
    data = seizing(200)
    changed = data.copy()
    changed[:, 30 * 200 :] *= -3
    before, after = values([data], 200), values([changed], 200)
    np.testing.assert_array_equal(before[:30], after[:30])
    assert before[30, 1] != after[30, 1]


@pytest.mark.parametrize("spoil", [lambda x: 1e-9 * x, lambda x: 1e6 * x, lambda x: 0.05 - x])
def test_unit_polarity_and_offset_change_nothing(spoil):
    data = seizing(200)
    np.testing.assert_allclose(
        values([spoil(data)], 200)[:, 1], values([data], 200)[:, 1], rtol=0.05
    )


def test_the_bands_that_drove_a_score_are_the_seizures():
    found = [s for s in scores([seizing(200)], 200, explain=True) if s.value > THRESHOLD]
    added = np.mean([score.bands for score in found[:4]], axis=0)
    assert 4 <= FIRST.freqs[added.argmax()] <= 12
